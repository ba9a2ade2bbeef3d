"""The kinds of shock, and how each is derived from a model and its draws."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, Shocks, check_choice
from jaxcoint._linalg import LANEWISE
from jaxcoint._methods.diagnostics import WARNING_LEVEL
from jaxcoint._methods.dynamics.drawing import Ensemble
from jaxcoint._methods.dynamics.estimates import Refittable, Var
from jaxcoint._methods.dynamics.propagation import Effects, generalised
from jaxcoint._methods.dynamics.rotation import structural_impact
from jaxcoint._methods.dynamics.structure import Structure, Zeros, identify
from jaxcoint._model import chi2_pvalues
from jaxcoint._report import written_pvalue

_WORDS = {
    "cholesky": "Cholesky, in the order of the series; one standard deviation",
    "plain": "plain; 1 is added to one equation",
    "generalised": "generalised; one standard deviation, in any order of the series",
    "structural": "structural, numbered from 0; one standard deviation",
    "system-wide": "system-wide; the variance that they leave in each relation, over that on impact",
}


class Identification(NamedTuple):
    """What a result says about its shocks."""

    kind: str
    names: tuple[str, ...] = ()
    impact: tuple[pd.DataFrame, ...] = ()  # of a structure: the estimate, and the ends of any band
    long_run: tuple[pd.DataFrame, ...] = ()
    statistic: float | None = None
    df: int | None = None
    unconverged: int = 0  # draws

    @property
    def description(self) -> str:
        return _WORDS[self.kind]

    @property
    def pvalue(self) -> float | None:
        return (
            None
            if self.statistic is None or self.df is None
            else float(chi2_pvalues(self.statistic, self.df))
        )

    def warnings(self) -> Iterator[str]:
        if self.pvalue is not None and self.pvalue < WARNING_LEVEL / 3:
            yield (
                "The data reject the zeros beyond those that identify the shocks "
                f"({written_pvalue(self.pvalue)}). Remove {'it' if self.df == 1 else 'some'}."
            )
        if self.unconverged:
            yield (
                f"The structure's estimator did not converge in {self.unconverged:,} draws. The bands use "
                "their last steps."
            )


def checked_shocks(shocks: Any, fitted: Refittable) -> Shocks | Zeros:
    """Check the user's shocks, before any draws are made."""
    if isinstance(shocks, Structure):
        return identify(shocks, fitted)
    kind: Any = "generalised" if isinstance(shocks, str) and shocks == "generalized" else shocks
    check_choice("shocks", kind, Shocks)
    return kind


def _structural(
    zeros: Zeros, var: Var, fitted: Refittable, drawn: Ensemble
) -> tuple[Effects, Identification]:
    impact, loss, converged = structural_impact(var, zeros)
    if not converged[0]:
        raise InputError("The structure's estimator did not converge. Remove a zero that is not needed.")
    series = list(fitted.problem.table.names)
    names = [f"shock_{j}" for j in range(len(series))]
    lasting = LANEWISE.matmul(var.long_run_impact(), impact)
    lasting = np.where(zeros.asked[len(series) :, :, None], 0, lasting)

    def frames(effects: Effects) -> tuple[pd.DataFrame, ...]:
        return tuple(
            pd.DataFrame(fitted.scales[:, None] * x, series, names) for x in drawn.summarised(effects)
        )

    found = Identification(
        "structural", tuple(names), frames(impact), frames(lasting), unconverged=int((~converged).sum())
    )
    return impact, found._replace(
        statistic=fitted.problem.terms.nobs * loss, df=zeros.df
    ) if zeros.df else found


def impact_of(
    shocks: Shocks | Zeros, var: Var, fitted: Refittable, drawn: Ensemble
) -> tuple[Effects, Identification]:
    """Return the shocks' effects in their own period, in `Var`'s units."""
    if isinstance(shocks, Zeros):
        return _structural(shocks, var, fitted, drawn)
    plain = np.diag(1 / fitted.scales)[..., None]
    impact = var.root if shocks == "cholesky" else plain if shocks == "plain" else generalised(var)
    return impact, Identification(shocks, fitted.problem.table.names)
