"""Bootstrap intervals for a model's beta and alpha."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import (
    RANK_BOOTSTRAP,
    Bootstrap,
    Device,
    InputError,
    check_choice,
    check_coverage,
    check_seed,
    refuse_auto_draws,
)
from jaxcoint._bootstrap import most_exceeding, resolve_recursion
from jaxcoint._engine import (
    MODEL_FIELDS,
    Computed,
    Provenance,
    SampleResult,
    provenance_fact,
    resampling_words,
)
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._methods.dynamics import Refittable
from jaxcoint._methods.vecm.errors import normalisation_warnings
from jaxcoint._methods.vecm.percentile_t import HalfWidths, half_widths
from jaxcoint._report import Document, TextTable, band_cells, figure, in_words, intervals_panel, percent


def _checked(bootstrap: Bootstrap, level: float, fitted: Refittable) -> Bootstrap:
    if (
        not isinstance(bootstrap, Bootstrap)
        or bootstrap.estimates != "restricted"
        or bootstrap.recursion == "zero"
    ):
        raise InputError(
            "Intervals draw from the fitted model itself. Give a jc.Bootstrap, and leave its estimates and "
            "recursion as they are."
        )
    refuse_auto_draws(bootstrap, "An interval")
    if most_exceeding(round(1 - level, 12), bootstrap._count) < 0:
        least = math.ceil(1 / (1 - level) - 1 - 1e-6)
        raise InputError(f"An interval of level {level:g} needs at least {least:,} draws.")
    return resolve_recursion(bootstrap, fitted.problem.terms.deterministic, prefer_zero=False)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Intervals(SampleResult, Computed):
    """The result of a model's `intervals`. Ends are shaped like the estimates, and equal any fixed ones.

    Attributes
    ----------
    alpha, beta
        The model's estimates.
    level
        The coverage of each interval by itself.
    bootstrap
        The settings used.

    Examples
    --------
    >>> out = jc.fit(jc.datasets.denmark(), rank=1, lags=2).intervals()
    >>> out.beta_lower.shape, out.alpha_upper.shape
    ((5, 1), (4, 1))
    """

    alpha: pd.DataFrame
    beta: pd.DataFrame
    level: float
    bootstrap: Bootstrap
    _fitted: Refittable
    _widths: HalfWidths

    _exported = (
        *("beta", "beta_lower", "beta_upper", "alpha", "alpha_lower", "alpha_upper", "level", "rank"),
        *("bootstrap", "seed", "device", "backend", "failed_draws", *MODEL_FIELDS),
    )

    @classmethod
    def _of(
        cls,
        fitted: Refittable,
        estimates: tuple[pd.DataFrame, pd.DataFrame],
        level: float,
        bootstrap: Bootstrap,
        seed: int,
        device: Device,
        progress: bool,
    ) -> "Intervals":
        level = check_coverage(level)
        bootstrap = _checked(bootstrap, level, fitted)
        check_choice("device", device, Device)
        if fitted.freedom is None:
            raise InputError(
                "The restrictions do not identify each vector, so alpha and beta have no intervals. Add "
                "restrictions."
            )
        if not fitted.shares_loadings:
            raise InputError(
                "There are no bootstrap intervals when the columns of alpha have restrictions of their own. "
                "Use the standard errors, test a value with beta_test, or fit without those restrictions."
            )
        return cls(
            alpha=estimates[0],
            beta=estimates[1],
            level=level,
            bootstrap=bootstrap,
            _problem=fitted.problem,
            _fitted=fitted,
            _widths=half_widths(fitted, level, bootstrap, check_seed(seed), device, progress),
        )

    @property
    def _provenance(self) -> Provenance:
        return self._widths.provenance

    @property
    def rank(self) -> int:
        """The cointegration rank, which the intervals take as known."""
        return self._fitted.rank

    @property
    def seed(self) -> int:
        """The seed of the draws."""
        return self._provenance.seed

    @property
    def failed_draws(self) -> int:
        """Draws that overflowed or lost their precision. They widen the intervals."""
        return self._widths.failed

    @property
    def beta_lower(self) -> pd.DataFrame:
        """The lower ends for beta."""
        return self.beta - self._widths.beta

    @property
    def beta_upper(self) -> pd.DataFrame:
        """The upper ends for beta."""
        return self.beta + self._widths.beta

    @property
    def alpha_lower(self) -> pd.DataFrame:
        """The lower ends for alpha."""
        return self.alpha - self._widths.alpha + np.minimum(self._widths.shift, 0)

    @property
    def alpha_upper(self) -> pd.DataFrame:
        """The upper ends for alpha."""
        return self.alpha + self._widths.alpha + np.maximum(self._widths.shift, 0)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        found = [
            *normalisation_warnings(self._fitted),
            *model_warnings(self._problem, self.rank, RANK_BOOTSTRAP),
        ]
        if self.failed_draws:
            found.insert(
                0, f"{self.failed_draws:,} draws overflowed or lost their precision, and widen the intervals."
            )
        return tuple(found)

    def _parts(self, name: str) -> list[pd.DataFrame]:
        return [getattr(self, name + end) for end in ("", "_lower", "_upper")]

    def to_frame(self) -> pd.DataFrame:
        """Return one row per coefficient."""
        rows = [
            (name, row, column, *(x.iat[i, j] for x in parts))
            for name, parts in (("beta", self._parts("beta")), ("alpha", self._parts("alpha")))
            for i, row in enumerate(parts[0].index)
            for j, column in enumerate(parts[0].columns)
        ]
        return pd.DataFrame(rows, columns=["matrix", "row", "column", "value", "lower", "upper"])

    def _tables(self) -> list[TextTable]:
        tables = []
        for (name, column), part in self.to_frame().groupby(["matrix", "column"], sort=False):
            cells = []
            for row, *values in part[["row", "value", "lower", "upper"]].itertuples(index=False):
                value, lower, upper = np.array(values)[:, None]
                size = float(upper[0] - lower[0])
                cells.append(
                    [row, band_cells(value, lower, upper, size=size)[0] if size else f"{value[0]:g}"]
                )
            caption = f"{name}, {in_words(column)}, with {percent(self.level)} bootstrap intervals"
            tables.append(TextTable(caption, ["", "estimate [lower, upper]"], cells))
        return tables

    def _interval_facts(self) -> list[tuple[str, str]]:
        if not self.rank:
            return []
        how = f"{resampling_words(self.bootstrap)}, {self.bootstrap.draws:,} draws, seed {self.seed}"
        return [("Intervals", f"symmetric percentile-t, {how}"), provenance_fact(self._provenance)]

    def _procedure(self) -> str:
        return (
            f"We give {percent(self.level)} symmetric percentile-t intervals (Hall, 1992) for the "
            f"maximum-likelihood estimates of alpha and beta (Johansen, 1996) at rank {self.rank}, "
            f"{self._model_clause()}, from {self.bootstrap.draws:,} bootstrap draws that, in a step of "
            "jaxcoint's own, shrink alpha towards zero"
        )

    def _document(self) -> Document:
        facts = [*self._facts(), ("Rank", str(self.rank))]
        if self._fitted.restrictions:
            facts.append(("Restrictions", self._fitted.restrictions))
        remark = "Each interval has that coverage by itself, if the rank is right."
        if not self.rank:
            remark = "A model of rank 0 has neither alpha nor beta."
        facts += self._interval_facts()
        return Document("Intervals for beta and alpha", facts, self._tables(), [remark], self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of `"beta"`, `"alpha"` or `"all"`."""
        if not self.rank:
            raise InputError("A model of rank 0 has neither alpha nor beta to plot.")
        p = len(self.columns)
        groups = {
            name: [
                intervals_panel(
                    f"{name.title()} of {in_words(column)}", [x[[column]].iloc[:p] for x in self._parts(name)]
                )
                for column in self.beta
            ]
            for name in ("beta", "alpha")
        }
        return figure(kind, groups)
