"""The result of the user's own test."""

import typing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import Bootstrap
from jaxcoint._bootstrap import sides
from jaxcoint._engine import (
    MODEL_FIELDS,
    Computed,
    Findings,
    Provenance,
    SampleResult,
    draw_warnings,
    inference_of,
    level_warnings,
    method_facts,
)
from jaxcoint._methods.custom.method import CustomHypotheses, CustomTest
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._report import Document, TextTable, distribution_panel, figure, number, percent, probability
from jaxcoint._runtime import name_of

_AGAINST = {"upper": "large values", "lower": "small values", "two_sided": "large and small values"}
_MOST_PLOTTED = 12


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CustomResult(SampleResult, Computed):
    """The result of `run_test` for a `CustomTest`. Its numbers are vectors if the statistic is one.

    Attributes
    ----------
    level
        The significance level.

    Examples
    --------
    >>> test = jc.CustomTest(statistic=lambda y: np.std(y, axis=0), lags=2, bootstrap=jc.Bootstrap(draws=99))
    >>> jc.run_test(jc.datasets.denmark(), test).pvalue.shape
    (4,)
    """

    level: float
    _findings: Findings

    _exported = (
        *("names", "statistic", "pvalue", "standard_error", "failed_draws", "rank", "tail", "compiled"),
        *("level", "bootstrap", "seed", "device", "backend", *MODEL_FIELDS),
    )

    @classmethod
    def _of(cls, test: CustomTest, findings: Findings) -> "CustomResult":
        return cls(level=test.level, _findings=findings, _problem=findings.problems[0])

    @property
    def _provenance(self) -> Provenance:
        return self._findings.provenance

    @property
    def _hypotheses(self) -> CustomHypotheses:
        return typing.cast(CustomHypotheses, self._findings.hypotheses)

    def _shaped(self, values: Any) -> Any:
        """Drop the axis of the entries if the statistic is a number."""
        if values is None or self._hypotheses.entries:
            return values
        return values[0] if values.ndim > 1 else float(values[0])

    @property
    def names(self) -> tuple[str, ...]:
        """The names of a vector's entries, or that of the function."""
        return self._hypotheses.entries or (name_of(self._hypotheses.statistic.function),)

    @property
    def statistic(self) -> Any:
        """The function's value on the data."""
        return self._shaped(self._findings.record.statistic)

    @property
    def pvalue(self) -> Any:
        """The bootstrap p-value, or None without a bootstrap."""
        return self._shaped(self._findings.pvalues.get("bootstrap"))

    @property
    def standard_error(self) -> Any:
        """The Monte Carlo standard error of the p-value."""
        return self._shaped(self._findings.standard_errors)

    @property
    def draws(self) -> np.ndarray | None:
        """The bootstrap statistics on the last axis, for up to a million. Failed ones are infinite."""
        return typing.cast(np.ndarray | None, self._shaped(self._findings.draws))

    @property
    def failed_draws(self) -> int | None:
        """Samples that overflowed or lost their precision. They count as exceeding the statistic."""
        return int(self._findings.record.failed[0]) if self.bootstrap else None

    @property
    def rank(self) -> int:
        """The rank under the null."""
        return int(self._hypotheses.nulls[0].rank)

    @property
    def tail(self) -> str:
        """Which values speak against the null."""
        return self._hypotheses.nulls[0].tail

    @property
    def compiled(self) -> bool:
        """Whether the function was compiled and batched, and not called in a loop."""
        return self.backend == "jax"

    @property
    def bootstrap(self) -> Bootstrap | None:
        """The settings used, with the recursion resolved."""
        return self._findings.bootstrap

    @property
    def seed(self) -> int:
        """The seed of the draws."""
        return self._provenance.seed

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        if self.bootstrap is None:
            return ()
        return (
            *level_warnings(self.level),
            *draw_warnings([f"rank {self.rank}"], self._findings, self.level),
            *model_warnings(self._problem, self.rank, self.bootstrap),
        )

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each statistic."""
        numbers = ("statistic", "pvalue", "standard_error", "failed_draws")
        return pd.DataFrame({"name": self.names} | {name: getattr(self, name) for name in numbers})

    def _auto_reason(self) -> str:
        return "the order that the rank test takes for this null"

    def _procedure(self) -> str:
        inference = inference_of(self._findings, "Cavaliere, Rahbek and Taylor, 2012, 2014")
        return f"We test the null of rank {self.rank}, {self._model_clause()}; {inference}"

    def _document(self) -> Document:
        frame = self.to_frame()
        header = ["Statistic", "Value"]
        rows = [[x.name, f"{x.statistic:.6g}"] for x in frame.itertuples()]
        facts = [
            *self._facts(),
            ("Null", f"rank {self.rank}; {_AGAINST[self.tail]} speak against it"),
            ("Function", self._hypotheses.remark),
        ]
        if self.bootstrap is None:
            facts.append(("Bootstrap", "none, so there is no p-value"))
            return Document("Your own test", facts, [TextTable("", header, rows)])
        header += ["Bootstrap p (s.e.)", f"Rejected at {percent(self.level)}"]
        for row, x in zip(rows, frame.itertuples(), strict=True):
            row.append(f"{probability(x.pvalue)} ({number(x.standard_error)})")
            row.append("yes" if x.pvalue <= self.level else "no")
        remarks = ["Each test has that level by itself."] if len(rows) > 1 else []
        facts += method_facts(self._findings)
        return Document("Your own test", facts, [TextTable("", header, rows)], remarks, self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the draws and the statistic, for up to 12 entries."""
        draws = self._findings.draws
        panels = [
            distribution_panel(
                x.name,
                None if draws is None else draws[x.Index],
                x.statistic,
                x.pvalue,
                np.nan,
                self.level,
                None,
                signs=sides(self._hypotheses.nulls[0].tail),
            )
            for x in self.to_frame().head(_MOST_PLOTTED).itertuples()
        ]
        return figure(kind, {"distributions": panels})
