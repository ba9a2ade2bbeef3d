"""What the result of one hypothesis on one sample knows."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from jaxcoint._base import Bootstrap
from jaxcoint._engine.drawing import Computed, Provenance
from jaxcoint._engine.one import Findings
from jaxcoint._engine.sample_result import SampleResult


def number_or_vector(values: np.ndarray) -> Any:
    """Return a test's statistics or p-values as `run_test` gives them."""
    return values.item() if values.size == 1 else values


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SingleTest(SampleResult, Computed):
    """The result of a test with one statistic."""

    level: float
    _findings: Findings

    @classmethod
    def _of(cls, test: Any, findings: Findings) -> Self:
        return cls(level=test.level, _findings=findings, _problem=findings.problems[0])

    @property
    def _provenance(self) -> Provenance:
        return self._findings.provenance

    @property
    def statistic(self) -> float:
        """The test statistic."""
        return float(self._findings.record.statistic[0])

    @property
    def cured(self) -> bool:
        """Whether a cure changed the bootstrap."""
        return bool(self._findings.record.cured[0])

    @property
    def weighted_statistic(self) -> float | None:
        """What the draws are compared with, if a cure has weighted the rows."""
        return float(self._findings.record.compared[0]) if self.cured else None

    @property
    def pvalue(self) -> float:
        """The bootstrap p-value, or the asymptotic one if there was no bootstrap."""
        return float(self._findings.main_pvalues[0])

    @property
    def standard_error(self) -> float | None:
        """The Monte Carlo standard error of the bootstrap p-value."""
        errors = self._findings.standard_errors
        return None if errors is None else float(errors[0])

    @property
    def failed_draws(self) -> int | None:
        """Draws that overflowed or lost their precision. They count as exceeding the statistic."""
        return int(self._findings.record.failed[0]) if self.bootstrap else None

    @property
    def draws(self) -> np.ndarray | None:
        """The bootstrap statistics, for up to a million draws. Failed ones are infinite."""
        return None if self._findings.draws is None else self._findings.draws[0]

    @property
    def bootstrap(self) -> Bootstrap | None:
        """The settings used, with the recursion resolved."""
        return self._findings.bootstrap

    @property
    def seed(self) -> int:
        """The seed of the draws."""
        return self._findings.provenance.seed
