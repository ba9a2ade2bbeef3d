"""The result of the bounds test."""

import typing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from jaxcoint._methods.bounds.checks import lag_warnings
from jaxcoint._methods.bounds.estimates import Estimates, estimates_of
from jaxcoint._methods.bounds.method import BoundsHypotheses
from jaxcoint._methods.bounds.null import SIGNS
from jaxcoint._methods.equation import EQUATION_FIELDS, SeveralStatistics
from jaxcoint._report import Document, TextTable, figure, number, percent, probability, relation_panel

_TESTS = {"f": "F, all levels", "t": "t, own level", "f_regressors": "F, regressors' levels"}
_VERDICTS = {
    "relation": "{y} has a long-run relation with the other series. All three tests reject.",
    "none": "no evidence of a long-run relation.",
    "stationary": "no long-run relation. {y} looks stationary by itself, since the other series' levels do "
    "not matter. This is a degenerate case.",
    "no_adjustment": "no long-run relation. The other series' levels matter, but {y} does not return to "
    "them. This is a degenerate case.",
    "unclear": "no long-run relation is shown. The levels matter together, but neither that of {y} nor those "
    "of the others do by themselves.",
    "inconclusive": "none, since a statistic lies between its bounds. The bootstrap decides such cases.",
}


def _estimates_table(caption: str, table: pd.DataFrame) -> TextTable:
    rows = [
        [str(name), f"{x:.5g}", f"{error:.3g}", number(x / error, 2)] for name, x, error in table.itertuples()
    ]
    return TextTable(caption, ["", "Estimate", "s.e.", "t-ratio"], rows)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BoundsResult(SeveralStatistics):
    """The result of `bounds_test`. Its three tests are named `"f"`, `"t"` and `"f_regressors"`.

    Attributes
    ----------
    level
        The significance level.

    Examples
    --------
    >>> test = jc.bounds_test(jc.datasets.denmark(), orders=[2, 2, 2, 2], bootstrap=None)
    >>> test.verdict, test.long_run.round(2).to_dict()
    ('relation', {'lry': 0.98, 'ibo': -5.05, 'ide': 3.2})
    """

    _exported = (
        *("statistics", "pvalues", "table", "verdict", "orders", "long_run", "long_run_se", "adjustment"),
        *("error_correction", *EQUATION_FIELDS),
    )

    @cached_property
    def orders(self) -> pd.Series:
        """Each series' order in levels."""
        return pd.Series(np.asarray(self._null.chosen(self._null.equation(self._series)))[:, 0], self.columns)

    @property
    def lags(self) -> int:
        """The longest of the orders."""
        return int(self.orders.max())

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row per test, with the asymptotic p-values and critical values for I(0) and I(1) regressors."""
        findings = self._findings
        regressors = len(self.columns) - 1
        stationary = typing.cast(BoundsHypotheses, findings.hypotheses).stationary_laws
        lower = [
            *(x.critical_value(self.level) for x in stationary),
            special.chdtri(regressors, self.level) / regressors,
        ]
        columns = {
            "statistic": SIGNS * findings.record.statistic,
            "pvalue": findings.main_pvalues,
            "standard_error": np.nan if self.bootstrap is None else findings.standard_errors,
            "i0_pvalue": findings.pvalues["stationary"],
            "i1_pvalue": findings.pvalues["asymptotic"],
            "i0_bound": SIGNS * lower,
            "i1_bound": SIGNS * [x.critical_value(self.level) for x in self._laws],
        }
        if self._is_weighted:
            columns["weighted_statistic"] = self.weighted_statistic
        return pd.DataFrame(columns, pd.Index(list(_TESTS), name="test"))

    @property
    def statistics(self) -> pd.Series:
        """F for all levels, the t-ratio of the first series' level, and F for the other levels."""
        return self.table["statistic"].copy()

    @property
    def statistic(self) -> Any:
        """The same as a vector, as `run_test` gives it."""
        return self.statistics.to_numpy()

    @property
    def weighted_statistic(self) -> Any:
        """What the draws are compared with, if a cure has weighted the rows."""
        return SIGNS * self._findings.record.compared if self._is_weighted else None

    @property
    def pvalues(self) -> pd.Series:
        """From the bootstrap. Without one they are those for I(1) regressors, which are the larger."""
        return self.table["pvalue"].copy()

    @property
    def draws(self) -> np.ndarray | None:
        """The bootstrap statistics, as (3, draws), for up to a million draws. Failed ones are infinite."""
        return None if self._findings.draws is None else SIGNS[:, None] * self._findings.draws

    @property
    def verdict(self) -> str:
        """`"relation"`, `"none"`, or a degenerate case: `"stationary"`, `"no_adjustment"` or `"unclear"`.

        Without a bootstrap it may be `"inconclusive"`.
        """

        def given(pvalues: pd.Series) -> str:
            f, t, regressors = pvalues <= self.level
            by_parts = [["unclear", "no_adjustment"], ["stationary", "relation"]]
            return by_parts[t][regressors] if f else "none"

        verdict = given(self.pvalues)
        return verdict if self.bootstrap or verdict == given(self.table["i0_pvalue"]) else "inconclusive"

    @cached_property
    def _estimates(self) -> Estimates:
        return estimates_of(self._problem, self._null, self.orders.to_numpy())

    @property
    def long_run(self) -> pd.Series:
        """The regressors' long-run coefficients."""
        return self._estimates.long_run["estimate"].iloc[: len(self.columns) - 1].copy()

    @property
    def long_run_se(self) -> pd.Series:
        """Their asymptotic standard errors, by the delta method."""
        return self._estimates.long_run["standard_error"].iloc[: len(self.columns) - 1].copy()

    @property
    def adjustment(self) -> float:
        """The coefficient of the first series' level: minus the share of a gap that it closes in a period."""
        return self._estimates.adjustment

    @property
    def error_correction(self) -> pd.DataFrame:
        """Every `estimate` of the equation for the first series' change, with its `standard_error`."""
        return self._estimates.equation.copy()

    @property
    def residuals(self) -> pd.Series:
        """Those of that equation."""
        return self._estimates.residuals.copy()

    def _lag_warnings(self) -> list[str]:
        given = self._null.criterion is None
        return list(lag_warnings(self._problem, self._estimates, self.orders.to_numpy(), given))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        own = []
        if self.bootstrap is None and self._problem.specification.shifts_limits:
            own.append("The bounds do not allow for your regressors or step dummies. Use the bootstrap.")
        if self.bootstrap and (self.bootstrap.resample, self.bootstrap.weights) == ("wild", "rademacher"):
            own.append(
                "With Rademacher weights the two F tests reject too often if a regressor is stationary. Use "
                "weights='mammen', the default here."
            )
        return (*self._draw_warnings(), *own, *self._model_warnings(stationary=False))

    def to_frame(self) -> pd.DataFrame:
        """Return one row per test."""
        return self.table.reset_index()

    @property
    def _drawn_from(self) -> str:
        return "in which no level enters this equation"

    @property
    def _choice(self) -> str:
        criterion = self._null.criterion
        return f", pruned by {criterion.upper()} from {max(self._null.orders)}" if criterion else ""

    def _procedure(self) -> str:
        return (
            "We test for a long-run relation by the bounds test (Pesaran, Shin and Smith, 2001; McNown, Sam "
            f"and Goh, 2018) in an ARDL({', '.join(map(str, self.orders))}){self._choice}, "
            f"{self._inference()}"
        )

    def _tests_table(self) -> TextTable:
        header = ["Test", "Statistic", f"{percent(self.level)} bounds, I(0) and I(1)", "Asymptotic p"]
        rows = []
        for x in self.table.itertuples():
            bounds = f"{x.i0_bound:.2f}, {x.i1_bound:.2f}"
            limits = f"{probability(x.i0_pvalue)} to {probability(x.i1_pvalue)}"
            drawn = [f"{probability(x.pvalue)} ({number(x.standard_error)})"] if self.bootstrap else []
            if self._is_weighted:
                drawn.insert(0, number(x.weighted_statistic, 3))
            rows.append([_TESTS[x.Index], number(x.statistic, 3), *drawn, bounds, limits])
        if self.bootstrap:
            header.insert(2, "Bootstrap p (s.e.)")
        if self._is_weighted:
            header.insert(2, "Weighted")
        return TextTable("", header, rows)

    def _document(self) -> Document:
        orders = ", ".join(f"{name} {order}" for name, order in self.orders.items())
        tables = [
            self._tests_table(),
            _estimates_table("Long run", self._estimates.long_run),
            _estimates_table(
                f"Error correction: the equation of d.{self.columns[0]}", self._estimates.equation
            ),
        ]
        remarks = [
            f"Decision at the {percent(self.level)} level: "
            f"{_VERDICTS[self.verdict].format(y=self.columns[0])}",
            "The long-run estimates mean something only if there is a relation, and their standard errors "
            "are too small in short samples. The test assumes that no series is I(2), and that only the "
            "first adjusts.",
        ]
        facts = self._equation_facts(("Orders", orders + self._choice))
        return Document("Bounds test for a long-run relation", facts, tables, remarks, self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the draws (`"distributions"`), the `"residuals"`, or `"all"`."""
        panels = [self._panel(title, j, int(SIGNS[j])) for j, title in enumerate(_TESTS.values())]
        return figure(
            kind, {"distributions": panels, "residuals": [relation_panel("Residuals", self.residuals)]}
        )
