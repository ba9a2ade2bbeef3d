"""Each series' order of integration, from tests of its changes and then of its level."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import Bootstrap, listed
from jaxcoint._data import grows_by_percents
from jaxcoint._engine import Citable, Computed, Provenance
from jaxcoint._methods.unit_roots.result import UnitRootResult
from jaxcoint._report import Document, TextTable, figure, percent, probability, relation_panel

_MOST_PLOTTED = 12
_SHORT = 40  # rows
_ADVICE = {
    0: "I(0), or stationary: {}. Such a series adds 1 to the rank without linking any others. Give it as a "
    "regressor (exog), or use the bounds test, which allows for it.",
    1: "I(1), so that the level wanders and the changes do not: {}. The cointegration tests are made for "
    "such series.",
    2: "I(2), so that even the changes wander: {}. The cointegration tests do not allow for that. Use the "
    "growth rate, logarithms, or a ratio such as a real value. In a short sample, an I(1) series whose "
    "growth is persistent or seasonal can look the same.",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IntegrationOrders(Citable, Computed):
    """The result of `integration_orders`.

    Attributes
    ----------
    changes
        The tests for a unit root in each series' changes.
    levels
        The same for its level.
    stationarity
        Asymptotic KPSS tests of the levels. They are reported, and decide nothing.

    Examples
    --------
    >>> jc.integration_orders(jc.datasets.denmark()).orders.tolist()
    [1, 1, 1, 1]
    """

    changes: UnitRootResult
    levels: UnitRootResult
    stationarity: UnitRootResult

    _exported = (
        *(
            "orders",
            "table",
            "level",
            "bootstrap",
            "seed",
            "device",
            "backend",
            "warnings",
            "method_sentence",
        ),
    )

    @property
    def level(self) -> float:
        """The significance level of both steps."""
        return self.levels.level

    @property
    def bootstrap(self) -> Bootstrap | None:
        """The settings used, with the recursion resolved."""
        return self.levels.bootstrap

    @property
    def seed(self) -> int:
        """The seed of the draws."""
        return self.levels.seed

    @property
    def _provenance(self) -> Provenance:
        return self.levels._provenance

    @property
    def orders(self) -> pd.Series:
        """2 if a unit root in the changes stands, or else 1 if one in the level does, or else 0."""
        by_level = (self.levels.pvalues > self.level).astype(int)
        return by_level.mask(self.changes.pvalues > self.level, 2).rename("order")

    @property
    def table(self) -> pd.DataFrame:
        """One row per series, with its order and the p-values of the three tests."""
        tests = {
            "changes_pvalue": self.changes,
            "level_pvalue": self.levels,
            "kpss_pvalue": self.stationarity,
        }
        return pd.DataFrame({"order": self.orders} | {name: x.pvalues for name, x in tests.items()})

    @property
    def _logs_first(self) -> list[str]:
        tables = [x._problem.table for x in self.levels._each]
        names = [x.names[0] for x in tables if grows_by_percents(np.asarray(x.values[:, 0]))]
        advice = (
            f"Take logarithms of {listed(names)} first (--log-columns, or np.log). Growth by a steady "
            "percentage has no order of integration, and can pass for I(2)."
        )
        return [advice] if names else []

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        drawn = self.changes._draw_warnings()  # a stationary series' changes reverse, and that is no fault
        found = [*self._logs_first, *drawn, *self.levels.warnings]
        for group in self.levels._by_rows():
            if (rows := len(group[0]._series)) < _SHORT:
                own = f" for {listed([x.columns[0] for x in group])}" * (len(group) < len(self.levels._each))
                found.append(
                    f"With {rows} rows{own} these tests have little power, so the orders may well be too "
                    "high."
                )
        return tuple(dict.fromkeys(found))

    def to_frame(self) -> pd.DataFrame:
        """Return one row per series."""
        return self.table.reset_index()

    def _procedure(self) -> str:
        return (
            "We find each series' order of integration (Dickey and Pantula, 1987) by testing its changes "
            f"{self.changes._choice_words()}, and then its level, by {self.levels._test_clause()}"
        )

    def _disagreements(self) -> list[str]:
        table = self.table
        is_rejected = table["kpss_pvalue"] <= self.level
        remarks = []
        if len(names := table.index[(table["order"] == 0) & is_rejected]):
            remarks.append(
                f"KPSS disagrees for {listed(names)}. It rejects too often where a stationary series is "
                f"persistent, so trust the order above, but look for a break."
            )
        if len(names := table.index[(table["order"] == 1) & ~is_rejected]):
            remarks.append(
                f"For {listed(names)}, KPSS does not reject stationarity either, so the sample is too short "
                f"to tell I(1) from a persistent I(0). I(1) is the safer assumption."
            )
        return remarks

    def _document(self) -> Document:
        header = [
            "Series",
            "Order",
            "Unit root in changes, p",
            "Unit root in level, p",
            "Stationary (KPSS), p",
        ]
        rows = [
            [str(name), f"I({order})", *map(probability, pvalues)]
            for name, order, *pvalues in self.table.itertuples()
        ]
        orders = self.orders
        advice = [_ADVICE[x].format(", ".join(orders.index[orders == x])) for x in np.unique(orders)]
        facts = [
            *[("First", "take logarithms, as the first warning says")] * len(self._logs_first),
            ("Tests", f"the union of ADF and DF-GLS tests, at the {percent(self.level)} level in each step"),
            ("Changes", f"tested first, with a constant and lags {self.changes._choice}"),
            *self.levels._facts(),
        ]
        tables = [TextTable("", header, rows)]
        return Document(
            "Orders of integration", facts, tables, [*advice, *self._disagreements()], self.warnings
        )

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of up to 12 series' `"levels"`, their `"changes"`, or `"all"`."""
        groups = {}
        for name, result in (("levels", self.levels), ("changes", self.changes)):
            tables = [x._problem.table for x in result._each[:_MOST_PLOTTED]]
            groups[name] = [
                relation_panel(f"{x.names[0]}, {name}", pd.Series(x.values[:, 0], x.index)) for x in tables
            ]
        return figure(kind, groups)
