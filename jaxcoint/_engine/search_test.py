"""What the result of a test knows whose statistic is the best of a search, and has no limit in a table."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from jaxcoint._base import InputError
from jaxcoint._bootstrap import sides
from jaxcoint._engine.one import Findings
from jaxcoint._engine.sample_result import MODEL_FIELDS
from jaxcoint._engine.single import SingleTest
from jaxcoint._engine.wording import draw_warnings, level_warnings
from jaxcoint._report import Panel, TextTable, distribution_panel, number, percent, probability

SEARCH_FIELDS = (
    *("statistic", "pvalue", "standard_error", "failed_draws"),
    *("level", "bootstrap", "seed", "device", "backend", *MODEL_FIELDS),
)


def _pvalue(findings: Findings) -> float | None:
    return float(findings.main_pvalues[0]) if findings.bootstrap else None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SearchTest(SingleTest):
    """A test with one statistic, and no p-value but the bootstrap's."""

    @classmethod
    def _of(cls, test: Any, findings: Findings) -> Self:
        if not np.isfinite(np.asarray(findings.record.statistic)).all():
            raise InputError(
                "The search meets a regime in which the series stand still or are collinear, or finds no "
                "place for one. Raise trim, use fewer lags, or leave that part of the sample out."
            )
        own = cls._own_fields(test, _pvalue(findings))
        return cls(level=test.level, _findings=findings, _problem=findings.problems[0], **own)

    @classmethod
    def _own_fields(cls, test: Any, pvalue: float | None) -> dict[str, Any]:
        return {}

    @property
    def pvalue(self) -> Any:
        """The bootstrap p-value, or None if there was no bootstrap."""
        return _pvalue(self._findings)

    def _draw_warnings(self) -> list[str]:
        return [*level_warnings(self.level), *draw_warnings(["this test"], self._findings, self.level)]

    def _table(self, more: dict[str, str]) -> TextTable:
        cells = {"Statistic": number(self.statistic)}
        if self.bootstrap:
            cells["Bootstrap p (s.e.)"] = f"{probability(self.pvalue)} ({number(self.standard_error)})"
        return TextTable("", list(cells | more), [list((cells | more).values())])

    def _decision(self, rejected: str, otherwise: str) -> str:
        if self.pvalue is None:
            return "There is no p-value without a bootstrap."
        return (
            f"Decision at the {percent(self.level)} level: "
            f"{rejected if self.pvalue <= self.level else otherwise}."
        )

    def _distributions(self) -> list[Panel]:
        if self.draws is None:
            return []
        signs = sides(self._findings.hypotheses.nulls[0].tail)
        return [
            distribution_panel(
                "The draws", self.draws, self.statistic, self.pvalue, np.nan, self.level, None, signs=signs
            )
        ]
