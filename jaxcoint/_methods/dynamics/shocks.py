"""The kinds of shock, and how each is derived from a model and its draws."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, Shocks, check_choice
from jaxcoint._methods.diagnostics import WARNING_LEVEL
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
    impact: pd.DataFrame | None = None
    long_run: pd.DataFrame | None = None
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


def _structural(zeros: Zeros, var: Var, fitted: Refittable) -> tuple[Effects, Identification]:
    impact, loss, converged = structural_impact(var, zeros)
    if not converged[0]:
        raise InputError("The structure's estimator did not converge. Remove a zero that is not needed.")
    series, scales = list(fitted.problem.table.names), fitted.scales[:, None]
    names = tuple(f"shock_{j}" for j in range(len(series)))
    lasting = np.where(zeros.asked[len(series) :], 0, fitted.var.long_run_impact()[..., 0] @ impact[..., 0])
    frames = (pd.DataFrame(scales * x, series, list(names)) for x in (impact[..., 0], lasting))
    found = Identification(
        "structural", names, next(frames), next(frames), unconverged=int((~converged).sum())
    )
    return impact, found._replace(
        statistic=fitted.problem.terms.nobs * loss, df=zeros.df
    ) if zeros.df else found


def impact_of(shocks: Shocks | Zeros, var: Var, fitted: Refittable) -> tuple[Effects, Identification]:
    """Return the shocks' effects in their own period, in `Var`'s units."""
    if isinstance(shocks, Zeros):
        return _structural(shocks, var, fitted)
    plain = np.diag(1 / fitted.scales)[..., None]
    impact = var.root if shocks == "cholesky" else plain if shocks == "plain" else generalised(var)
    return impact, Identification(shocks, fitted.problem.table.names)
