"""The table of tests on each series."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from jaxcoint._engine import MODEL_FIELDS, Computed, Provenance, SampleResult, inference_of, method_facts
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._methods.restrictions.result import NUMBERS, RestrictionResult
from jaxcoint._report import Document, PlotKind, figure, percent, text_table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeriesTests(SampleResult, Computed):
    """The result of `series_tests`.

    Attributes
    ----------
    results
        `results[series, test]` is each test's own `RestrictionResult`.
    rank
        The cointegration rank that was taken as given.

    Examples
    --------
    >>> tests = jc.series_tests(jc.datasets.denmark(), rank=1, lags=2, bootstrap=None)
    >>> tests.results["ide", "weak_exogeneity"].df
    1
    """

    results: dict[tuple[str, str], RestrictionResult]
    rank: int

    _exported = ("table", "rank", "device", "backend", *MODEL_FIELDS)

    @property
    def _provenance(self) -> Provenance:
        return next(iter(self.results.values()))._findings.provenance

    @property
    def table(self) -> pd.DataFrame:
        """One row per series and test."""
        rows = [(*key, *(getattr(result, name) for name in NUMBERS)) for key, result in self.results.items()]
        return pd.DataFrame(rows, columns=["series", "test", *NUMBERS])

    def to_frame(self) -> pd.DataFrame:
        """Return one row per series and test."""
        return self.table

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        own = [
            text
            for (name, test), result in self.results.items()
            for text in result._own_warnings(f"{test} of {name!r}")
        ]
        return (
            *dict.fromkeys(own),
            *model_warnings(
                self._problem,
                self.rank,
                next(iter(self.results.values())).bootstrap,
                each_series=any(x == "stationarity" for _, x in self.results),
            ),
        )

    def _procedure(self) -> str:
        *others, last = dict.fromkeys(test.replace("_", " ") for _, test in self.results)
        kinds = " and ".join(filter(None, [", ".join(others), last]))
        inference = inference_of(next(iter(self.results.values()))._findings, "Canepa, 2021")
        return (
            f"We test each series for {kinds} by likelihood ratios at "
            f"rank {self.rank} (Johansen, 1996), {self._model_clause()}; {inference}"
        )

    def _document(self) -> Document:
        first = next(iter(self.results.values()))
        shown = [
            "series",
            "test",
            "statistic",
            "df",
            "asymptotic_pvalue",
            *(["bootstrap_bartlett_pvalue"] if first.bootstrap and not first.bootstrap._is_auto else []),
            *(["pvalue"] if first.bootstrap else []),
        ]
        table = self.table[shown].assign(
            rejected=["yes" if x.pvalue <= x.level else "no" for x in self.results.values()]
        )
        meaning = (
            f"Decisions are at the {percent(first.level)} level. The null hypotheses are that the series "
            "can be left out of every relation (exclusion), is a relation by itself (stationarity), and "
            "adjusts to no relation (weak exogeneity)."
        )
        facts = self._facts() + method_facts(first._findings, alone=False)
        return Document(
            f"Tests on each series, given rank {self.rank}",
            facts,
            [text_table("", table, index=False)],
            [meaning],
            self.warnings,
        )

    def plot(self, kind: PlotKind = "distributions") -> Any:
        """Return a matplotlib figure of every test's draws."""
        return figure(
            kind,
            {
                "distributions": [
                    result._panel(f"{name}: {test.replace('_', ' ')}")
                    for (name, test), result in self.results.items()
                ]
            },
        )
