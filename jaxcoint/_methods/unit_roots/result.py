"""The result of a unit root test on each series."""

import itertools
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from jaxcoint._base import Bootstrap, listed
from jaxcoint._bootstrap import Cure
from jaxcoint._engine import (
    Citable,
    Computed,
    Findings,
    Provenance,
    cure_fact,
    draw_warnings,
    level_warnings,
    method_facts,
    number_or_vector,
)
from jaxcoint._methods.diagnostics import data_warnings, seasonal_warnings
from jaxcoint._methods.equation import OneStatistic
from jaxcoint._methods.unit_roots.method import UnitRootTest
from jaxcoint._report import Document, TextTable, figure, number, percent, probability

NAMES = {
    "union": "the union of ADF and DF-GLS tests (Harvey, Leybourne and Taylor, 2012; Smeekes and Taylor, "
    "2012)",
    "adf": "the augmented Dickey-Fuller test (Said and Dickey, 1984)",
    "dfgls": "the DF-GLS test (Elliott, Rothenberg and Stock, 1996)",
    "kpss": "the KPSS test (Kwiatkowski, Phillips, Schmidt and Shin, 1992)",
}
_TITLES = {
    "union": "Union of unit root tests",
    "adf": "ADF test",
    "dfgls": "DF-GLS test",
    "kpss": "KPSS test",
}
_NUMBERS = (
    "statistic",
    "pvalue",
    "standard_error",
    "asymptotic_pvalue",
    "critical_value",
    "lags",
    "bandwidth",
)
_MOST_PLOTTED = 12


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _OneSeries(OneStatistic):
    """One series' test, which describes itself as a result with one row."""

    @property
    def _alone(self) -> "UnitRootResult":
        return UnitRootResult._of(
            typing.cast(UnitRootTest, self._problem.specification.options), self._findings
        )

    def to_frame(self) -> pd.DataFrame:
        return self._alone.to_frame()

    def _document(self) -> Document:
        return self._alone._document()

    def _procedure(self) -> str:
        return self._alone._procedure()

    @property
    def _span(self) -> str:
        table = self._problem.table
        rows = len(table.values)
        return f"{table.label(0)} to {table.label(rows - 1)}; {rows} rows"

    @property
    def _rows(self) -> range:
        return range(0 if self._has_bandwidth else self.lags, len(self._series))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class UnitRootResult(Citable, Computed):
    """The result of `unit_root_test`.

    Attributes
    ----------
    test
        The name of the statistic.
    level
        The significance level.

    Examples
    --------
    >>> found = jc.unit_root_test(jc.datasets.denmark(), statistic="adf", lags=3, bootstrap=None)
    >>> round(float(found.statistics["lrm"]), 4)
    -1.6721
    """

    test: str
    level: float
    _each: Sequence[_OneSeries]

    _exported = (
        *(
            "test",
            "statistics",
            "pvalues",
            "table",
            "columns",
            "deterministic",
            "seasons",
            "level",
            "bootstrap",
        ),
        *("seed", "device", "backend", "notes", "warnings", "method_sentence"),
    )

    @classmethod
    def _of(cls, test: UnitRootTest, *findings: Findings) -> Self:
        return cls(test=test.statistic, level=test.level, _each=[_OneSeries._of(test, x) for x in findings])

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the series."""
        return tuple(x.columns[0] for x in self._each)

    @property
    def deterministic(self) -> str:
        """The deterministic case."""
        return self._each[0].deterministic

    @property
    def seasons(self) -> int | None:
        """The number of seasons whose means were taken out, of the series that are long enough for that."""
        return next((x.seasons for x in self._each if x.seasons), None)

    @property
    def bootstrap(self) -> Bootstrap | None:
        """The settings used, with the recursion resolved."""
        return self._each[0].bootstrap

    @property
    def _provenance(self) -> Provenance:
        return self._each[0]._provenance

    @property
    def seed(self) -> int:
        """The seed of the draws. Each series gets the p-value that it would get alone."""
        return self._provenance.seed

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the data on the way in."""
        return tuple(dict.fromkeys(note for x in self._each for note in x.notes))

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row per series. `lags` is one more than the lagged differences, and KPSS has a bandwidth."""
        absent = "lags" if self.test == "kpss" else "bandwidth"
        names = [name for name in (*_NUMBERS, "nobs", "cured") if name != absent]
        rows = [[getattr(x, name) for name in names] for x in self._each]
        return pd.DataFrame(rows, pd.Index(self.columns, name="series"), names)

    @property
    def statistics(self) -> pd.Series:
        """Each series' statistic. Small values reject, but large ones for KPSS."""
        return self.table["statistic"].copy()

    @property
    def pvalues(self) -> pd.Series:
        """The bootstrap p-values, or the asymptotic ones if there was no bootstrap."""
        return self.table["pvalue"].copy()

    @property
    def asymptotic_pvalues(self) -> pd.Series:
        """From the statistic's simulated limit."""
        return self.table["asymptotic_pvalue"].copy()

    @property
    def statistic(self) -> Any:
        """The statistics as `run_test` gives them: a number, or a vector for several series."""
        return number_or_vector(self.statistics.to_numpy())

    @property
    def pvalue(self) -> Any:
        """The same for the p-values."""
        return number_or_vector(self.pvalues.to_numpy())

    @property
    def draws(self) -> list[np.ndarray | None]:
        """Each series' bootstrap statistics, for up to a million draws. Failed ones are infinite."""
        return [x.draws for x in self._each]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        noisy = [
            f"The changes of {x.columns[0]!r} reverse strongly, as they do with heavy measurement noise. "
            f"That passes for stationarity, so its p-value may be far too small."
            for x in self._each
            if x._reverses()
        ]
        return tuple(dict.fromkeys([*self._draw_warnings(), *noisy, *self._data_warnings()]))

    def _draw_warnings(self) -> list[str]:
        each = (draw_warnings([repr(x.columns[0])], x._findings, self.level, False) for x in self._each)
        return [*level_warnings(self.level), *itertools.chain.from_iterable(each)]

    def _data_warnings(self) -> list[str]:
        found: list[str] = []
        for group in self._by_rows():
            problems = [x._problem for x in group]
            names = tuple(x.columns[0] for x in group)
            table = replace(
                problems[0].table, values=np.hstack([x.table.values for x in problems]), names=names
            )
            specification = replace(problems[0].specification, names=names)
            found += [*data_warnings(table, specification), *seasonal_warnings(table, specification)]
        return found

    def _by_rows(self) -> list[list[_OneSeries]]:
        """Group the series that have the same rows."""
        groups: dict[bytes, list[_OneSeries]] = {}
        for x in self._each:
            groups.setdefault(x._problem.table.order.tobytes(), []).append(x)
        return list(groups.values())

    def _by_series(self, describe: Callable[[_OneSeries], str]) -> str:
        """Give a fact once if all series share it, and otherwise with their names."""
        names: dict[str, list[str]] = {}
        for x in self._each:
            names.setdefault(describe(x), []).append(x.columns[0])
        if len(names) == 1:
            return next(iter(names))
        return ". ".join(f"{', '.join(each)}: {text}" for text, each in names.items())

    def _procedure(self) -> str:
        return f"We test each series by {self._test_clause()}"

    def _test_clause(self) -> str:
        first = self._each[0]
        inference = next((x for x in self._each if x.cured), first)._inference()
        return f"{NAMES[self.test]}, {self._choice_words()}, {inference}"

    def _choice_words(self) -> str:
        first = self._each[0]
        if not first._choice:
            return first._choice_clause()
        return f"at {'a bandwidth' if self.test == 'kpss' else 'an order in levels'} {self._choice}"

    @property
    def _choice(self) -> str:
        """Say how the lags or the bandwidth were chosen. A shorter series has fewer orders to compare."""
        longest = max(self._each, key=lambda x: len(x._series))
        is_shared = all(x._choice == longest._choice for x in self._each)
        return longest._choice + ("" if is_shared else ", or fewer in a shorter series")

    def to_frame(self) -> pd.DataFrame:
        """Return one row per series."""
        return self.table.reset_index()

    def _facts(self) -> list[tuple[str, str]]:
        first = self._each[0]
        drawn = [fact for fact in method_facts(first._findings) if fact[0] != "Cure"]
        if cured := [x for x in self._each if x.cured]:
            cure = typing.cast(Cure, first._findings.hypotheses.cure)
            drawn.append(cure_fact(f"for {listed([x.columns[0] for x in cured])}, {cure.words}"))
        facts = [
            ("Sample", self._by_series(lambda x: x._span)),
            ("Deterministic", self._by_series(lambda x: x._terms)),
            ("Bandwidth" if self.test == "kpss" else "Lags", self._choice or first._choice_fact()[1]),
            ("Notes", " ".join(self.notes)),
        ]
        return [fact for fact in facts + drawn if fact[1]]

    def _document(self) -> Document:
        is_kpss = self.test == "kpss"
        header = ["Series", "Bandwidth" if is_kpss else "Lags", "Statistic", "Asymptotic p", "Rejected"]
        if self.bootstrap:
            header.insert(3, "Bootstrap p (s.e.)")
        rows = [
            [
                x.columns[0],
                str(x.bandwidth if is_kpss else x.lags),
                number(x.statistic),
                *([f"{probability(x.pvalue)} ({number(x.standard_error)})"] if self.bootstrap else []),
                probability(x.asymptotic_pvalue),
                "yes" if x.pvalue <= self.level else "no",
            ]
            for x in self._each
        ]
        null = "the series is stationary" if is_kpss else "the series has a unit root"
        rejected = [x.columns[0] for x in self._each if x.pvalue <= self.level]
        remarks = [
            f"At the {percent(self.level)} level that is rejected for "
            f"{listed(rejected) if rejected else 'no series'}. To tell I(1) from I(2), use "
            f"jc.integration_orders (jaxcoint orders)."
        ]
        facts = [("Null", null), *self._facts()]
        return Document(_TITLES[self.test], facts, [TextTable("", header, rows)], remarks, self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the draws and the statistic, for up to 12 series."""
        return figure(kind, {"distributions": [x._panel(x.columns[0]) for x in self._each[:_MOST_PLOTTED]]})
