"""The result of a long-run regression."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from jaxcoint._base import Device
from jaxcoint._bootstrap import most_exceeding
from jaxcoint._engine import Findings
from jaxcoint._methods.equation import EQUATION_FIELDS, SeveralStatistics
from jaxcoint._methods.long_run.estimators import Estimates
from jaxcoint._methods.long_run.evidence import relation_pvalues
from jaxcoint._report import (
    Document,
    TextTable,
    figure,
    intervals_panel,
    percent,
    probability,
    written_pvalue,
)

_NAMES = {
    "dols": ("Dynamic OLS", "dynamic OLS (Saikkonen, 1991; Stock and Watson, 1993)"),
    "fmols": ("Fully modified OLS", "fully modified OLS (Phillips and Hansen, 1990)"),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LongRunResult(SeveralStatistics):
    """The result of `long_run_regression`. The trend is 1 in the first row of DOLS, or of the data for FMOLS.

    Attributes
    ----------
    level
        The significance level. Intervals miss so often.

    Examples
    --------
    >>> jc.long_run_regression(jc.datasets.denmark(), method="fmols", bandwidth=4).se.round(2).tolist()
    [0.12, 0.43, 0.9, 0.76]
    """

    _evidence: dict[str, float] | None  # the p-values of tests for a relation; None if one is assumed

    _exported = (
        "method",
        "coefficients",
        "se",
        "table",
        "has_relation",
        "leads",
        "bandwidth",
        *EQUATION_FIELDS,
    )

    @classmethod
    def _of(cls, test: Any, findings: Findings) -> Self:
        problem = findings.problems[0]
        place = findings.provenance
        evidence = None
        if not test.assume_relation:
            device: Device = "cpu" if place.device.startswith("CPU") else "auto"
            evidence = relation_pvalues(problem.observed, test.level, place.seed, device)
        return cls(level=test.level, _findings=findings, _problem=problem, _evidence=evidence)

    @property
    def has_relation(self) -> bool:
        """Whether a relation was shown or assumed. Otherwise the intervals and p-values are NaN."""
        return self._evidence is None or any(x <= self.level for x in self._evidence.values())

    def _if_related(self, values: Any) -> np.ndarray:
        return np.where(self.has_relation, values, np.nan)

    @property
    def pvalue(self) -> Any:
        """The regressors' p-values as a vector, as `run_test` gives them."""
        return self._if_related(self._findings.main_pvalues)

    @property
    def standard_error(self) -> Any:
        """Their Monte Carlo standard errors."""
        return self._if_related(self._findings.standard_errors) if self.bootstrap else None

    @property
    def method(self) -> str:
        """`"dols"` or `"fmols"`."""
        return str(self._null.method)

    @property
    def lags(self) -> int:
        """One more than the regressors' lagged differences."""
        return int(self._null.lagged) + 1

    @property
    def leads(self) -> int:
        """The regressors' future differences."""
        return int(self._null.leads)

    @property
    def _rows(self) -> range:
        return range(self.lags, len(self._problem.table.values) - self.leads)

    @cached_property
    def _estimates(self) -> Estimates:
        found = self._null.estimates(self._null.trend.adjusted(self._problem.table.values[..., None]))
        return Estimates(*(np.asarray(x)[..., 0] for x in found))

    @property
    def bandwidth(self) -> int:
        """The autocovariances in the long-run variance."""
        return int(self._estimates.bandwidth)

    @property
    def _reach(self) -> np.ndarray:
        """How many standard errors each regressor's interval has on either side."""
        draws = self._findings.draws
        if draws is None:
            return np.full(
                len(self.columns) - 1, np.nan if self.bootstrap else -special.ndtri(self.level / 2)
            )
        place = most_exceeding(self.level, draws.shape[1])
        return np.sort(draws)[:, -1 - place] if place >= 0 else np.full(len(draws), np.inf)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row per term. Regressors have an interval, and a p-value for the null of `values`."""
        regressors = list(self.columns[1:])
        names = pd.Index([*regressors, *("const", "trend")[: self._null.trend.powers]], name="term")
        estimates, errors, _ = self._estimates

        def padded(values: np.ndarray) -> np.ndarray:
            return np.r_[self._if_related(values), np.full(len(names) - len(regressors), np.nan)]

        columns = {
            "estimate": estimates,
            "standard_error": errors,
            "lower": estimates - padded(self._reach) * errors,
            "upper": estimates + padded(self._reach) * errors,
            "pvalue": padded(self._findings.main_pvalues),
            "asymptotic_pvalue": padded(self._findings.pvalues["asymptotic"]),
        }
        return pd.DataFrame(columns, names)

    @property
    def coefficients(self) -> pd.Series:
        """Those of the regressors, and then of the constant and the trend."""
        return self.table["estimate"].copy()

    @property
    def se(self) -> pd.Series:
        """Their asymptotic standard errors."""
        return self.table["standard_error"].copy()

    @property
    def statistic(self) -> Any:
        """The regressors' absolute t-ratios about `values`."""
        return self._findings.record.statistic

    @property
    def draws(self) -> np.ndarray | None:
        """Their bootstrap values, as (regressors, draws), for up to a million. Failed ones are infinite."""
        return self._findings.draws

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return (*self._draw_warnings(), *self._model_warnings())

    def to_frame(self) -> pd.DataFrame:
        """Return one row per term."""
        return self.table.reset_index()

    @property
    def _choices(self) -> str:
        bandwidth = f"a bandwidth of {self.bandwidth}"
        if self._null.bandwidth is None:
            bandwidth += ", chosen by the rule of Newey and West (1994)"
        around = f"{self.lags - 1} lagged and {self.leads} future differences, and "
        return around + bandwidth if self.method == "dols" else bandwidth

    @property
    def _relation_words(self) -> str:
        if self._evidence is None:
            return "assumed"
        tests = [f"the {name} ({written_pvalue(x)})" for name, x in self._evidence.items()]
        if self.has_relation:
            return f"shown by {tests[-1]}"
        return f"not shown by {' or '.join(tests)}" if tests else "not shown: the sample is too short to test"

    def _procedure(self) -> str:
        method = _NAMES[self.method][1]
        inference = self._inference() if self.has_relation else f"with {self._terms}; no relation is shown"
        return f"We estimate the long-run relation by {method}, at {self._choices}, {inference}"

    def _document(self) -> Document:
        kind = "Bootstrap" if self.bootstrap else "Asymptotic"
        header = [
            "",
            "Estimate",
            "s.e.",
            f"{percent(round(1 - self.level, 12))} interval",
            "Null",
            f"{kind} p",
        ]
        rows = [
            [str(x.Index), f"{x.estimate:.5g}", f"{x.standard_error:.3g}", "-", "-", "-"]
            for x in self.table.itertuples()
        ]
        for row, x, value in zip(rows, self.table.itertuples(), self._null.values, strict=False):
            interval = "-" if np.isnan(x.lower) else f"[{x.lower:.4g}, {x.upper:.4g}]"
            row[3:] = interval, f"{value:g}", probability(x.pvalue) if self.has_relation else "-"
        remark = (
            "These estimates mean something only if the series have just one relation. The standard errors "
            "are asymptotic, and too small in short samples."
        )
        if not self.has_relation:
            remark = (
                f"No relation of {self.columns[0]} with the other series is shown, so there are no intervals "
                "or p-values: unrelated series that wander give large t-ratios too. If you have shown the "
                "relation in another way, set assume_relation=True (--assume-relation)."
            )
        facts = self._equation_facts(("Correction", self._choices), ("Relation", self._relation_words))
        return Document(_NAMES[self.method][0], facts, [TextTable("", header, rows)], [remark], self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the regressors' `"coefficients"` with their intervals."""
        own = self.table.iloc[: len(self.columns) - 1]
        parts = [own[[name]].set_axis([self.columns[0]], axis=1) for name in ("estimate", "lower", "upper")]
        return figure(kind, {"coefficients": [intervals_panel("Long-run coefficients", parts)]})
