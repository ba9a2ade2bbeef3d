"""What every result on one sample knows about its data and model."""

from dataclasses import dataclass

from jaxcoint._inference.problem import Problem
from jaxcoint._report.document import Reportable

MODEL_FIELDS = ("columns", "period", "nobs", "lags", "deterministic", "seasons", "notes", "warnings")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fitted(Reportable):
    """A result on one sample."""

    _problem: Problem

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the series."""
        return self._problem.table.names

    @property
    def period(self) -> tuple[str, str]:
        """The labels of the first and last rows of the effective sample."""
        return self._problem.period

    @property
    def nobs(self) -> int:
        """The effective sample: rows minus lags."""
        return self._problem.terms.nobs

    @property
    def lags(self) -> int:
        """The order of the VAR in levels."""
        return self._problem.terms.lags

    @property
    def deterministic(self) -> str:
        """The deterministic case."""
        return self._problem.terms.deterministic

    @property
    def seasons(self) -> int | None:
        """The number of seasons with dummies."""
        return self._problem.layout.options.seasons

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the data on the way in."""
        return self._problem.table.notes

    def _facts(self) -> list[tuple[str, str]]:
        return self._problem.facts() + ([("Notes", " ".join(self.notes))] if self.notes else [])
