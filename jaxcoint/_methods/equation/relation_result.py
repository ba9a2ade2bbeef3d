"""The result of a test of no cointegration that has one statistic."""

import abc
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import listed
from jaxcoint._bootstrap import bootstrap_pvalue, sides
from jaxcoint._methods.equation.regression import residuals
from jaxcoint._methods.equation.result import EQUATION_FIELDS, OneStatistic
from jaxcoint._model import estimate_rank, weighted
from jaxcoint._report import Document, TextTable, figure, number, percent, probability, relation_panel

_NUMBERS = ("statistic", "pvalue", "standard_error", "asymptotic_pvalue", "critical_value", "bandwidth")
RELATION_FIELDS = (*_NUMBERS, "coefficients", "by_dependent", *EQUATION_FIELDS)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RelationResult(OneStatistic):
    """The first series is regressed on the others."""

    @property
    @abc.abstractmethod
    def _title(self) -> str: ...

    @cached_property
    def _regression(self) -> tuple[np.ndarray, np.ndarray]:
        trend = self._null.trend
        data = trend.adjusted(self._problem.table.values[..., None])
        detrended = trend.removed(data)
        sizes = abs(detrended).max(axis=0)[1:, 0]
        slopes = np.linalg.lstsq(detrended[:, 1:, 0] / sizes, detrended[:, 0, 0])[0] / sizes
        fixed = np.linalg.lstsq(trend.time(len(data)), data[:, 0, 0] - data[:, 1:, 0] @ slopes)[0]
        return np.r_[slopes, fixed], np.asarray(residuals(detrended[:, :1], detrended[:, 1:]))[:, 0, 0]

    @property
    def coefficients(self) -> pd.Series:
        """Those of the regression in levels. For standard errors, use `long_run_regression`."""
        names = [*self.columns[1:], *("const", "trend")[: self._null.trend.powers]]
        return pd.Series(self._regression[0], names, name=self.columns[0])

    @property
    def residuals(self) -> pd.Series:
        """Those of the regression in levels."""
        return pd.Series(self._regression[1], self._problem.table.index, name=self.columns[0])

    @cached_property
    def by_dependent(self) -> pd.DataFrame:
        """The statistic with each series first. The p-values come from this test's draws, or its limit."""
        p = len(self.columns)
        turned = np.concatenate([np.roll(self._series, -j, axis=1) for j in range(p)], axis=2)
        null = self._null
        if self._is_weighted:
            sample = self._problem.sample
            terms = self._problem.terms
            null = replace(null, scales=weighted(sample, terms, estimate_rank(sample, terms, 0)).fixed.scales)
        with np.errstate(all="ignore"):
            statistics = np.r_[self._findings.record.compared, np.asarray(null.statistic(turned))[1:]]
        pvalues = self._laws[0].pvalues(statistics)
        if self.draws is not None:
            (sign,) = sides(self._null.tail)
            reached = (sign * self.draws >= sign * statistics[:, None]) | np.isinf(self.draws)
            pvalues = np.asarray(bootstrap_pvalue(reached.sum(axis=1), len(self.draws)))
        pvalues[0] = self.pvalue
        return pd.DataFrame(
            {"statistic": statistics, "pvalue": pvalues}, pd.Index(self.columns, name="first")
        )

    def _order_warnings(self) -> list[str]:
        rejected = self.by_dependent["pvalue"] <= self.level
        if not len(others := rejected.index[rejected != rejected.iloc[0]]):
            return []
        verdict = "finds no" if rejected.iloc[0] else "finds"
        return [
            f"The verdict depends on which series comes first: with {listed(others)} there, the test "
            f"{verdict} cointegration (see by_dependent). Do not pick the order by its result. The rank test "
            f"needs none."
        ]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return (*self._draw_warnings(), *self._order_warnings(), *self._model_warnings())

    def to_frame(self) -> pd.DataFrame:
        """Return the test as one row."""
        names = {"dependent": self.columns[0], "regressors": ", ".join(self.columns[1:]), "lags": self.lags}
        return pd.DataFrame([names | {name: getattr(self, name) for name in _NUMBERS}])

    def _tables(self) -> list[TextTable]:
        header = ["Statistic", "Asymptotic p", f"Asy. {percent(self.level)} value"]
        row = [number(self.statistic), probability(self.asymptotic_pvalue), number(self.critical_value, 2)]
        if self.bootstrap:
            header.insert(1, "Bootstrap p (s.e.)")
            row.insert(1, f"{probability(self.pvalue)} ({number(self.standard_error)})")
        estimates = [[str(name), f"{x:.5g}"] for name, x in self.coefficients.items()]
        return [
            TextTable("", header, [row]),
            TextTable("The regression in levels", ["", "Estimate"], estimates),
        ]

    def _document(self) -> Document:
        verdict = (
            "the series are cointegrated" if self.pvalue <= self.level else "no evidence of cointegration"
        )
        facts = self._equation_facts(self._choice_fact(), ("Null", "no cointegration"))
        decision = f"Decision at the {percent(self.level)} level: {verdict}."
        return Document(self._title, facts, self._tables(), [decision], self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the draws (`"distributions"`), the `"residuals"`, or `"all"`."""
        residual = relation_panel("Residuals of the regression in levels", self.residuals)
        return figure(kind, {"distributions": [self._panel(self._title)], "residuals": [residual]})
