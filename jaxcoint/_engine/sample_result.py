"""What every result on one sample knows about its data and model."""

import abc
import typing
from dataclasses import dataclass, replace
from typing import Any

from jaxcoint._engine.citing import model_clause
from jaxcoint._engine.problem import Problem
from jaxcoint._model import LagAim
from jaxcoint._report import Document, Reportable

MODEL_FIELDS = (
    "columns",
    "period",
    "nobs",
    "lags",
    "deterministic",
    "seasons",
    "level_shifts",
    "trend_breaks",
    "notes",
    "warnings",
    "method_sentence",
)


class Citable(Reportable):
    """A result that describes its method in a sentence."""

    @property
    def method_sentence(self) -> str:
        """What was done, to paste into a paper. The manual's bibliography has its sources in full."""
        return self._procedure() + "."

    @abc.abstractmethod
    def _procedure(self) -> str: ...

    def _reading(self) -> Document:
        document = self._document()
        return replace(document, paragraphs=[*document.paragraphs, f"For a paper: {self.method_sentence}"])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SampleResult(Citable):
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
        return self._problem.terms.deterministic.case

    @property
    def seasons(self) -> int | None:
        """The number of seasons with dummies."""
        return self._problem.specification.options.seasons

    @property
    def level_shifts(self) -> tuple[str, ...]:
        """The first rows of the regimes with a new level."""
        return tuple(x.label for x in self._problem.specification.breaks if not x.trend)

    @property
    def trend_breaks(self) -> tuple[str, ...]:
        """The first rows of the regimes with a new level and trend."""
        return tuple(x.label for x in self._problem.specification.breaks if x.trend)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the data on the way in."""
        return self._problem.table.notes

    def _model_clause(self) -> str:
        return model_clause(self._problem.specification, self.lags)

    def _facts(self) -> list[tuple[str, str]]:
        """Describe the data and the model, for a summary."""
        specification = self._problem.specification
        facts = [
            ("Series", ", ".join(self.columns)),
            ("Sample", f"{' to '.join(self.period)}; {self.nobs} effective observations"),
            ("Model", f"VAR({self.lags}) in levels"),
            ("Lag choice", self._lag_choice()),
            ("Deterministic", specification.deterministic.description),
            ("Level shifts", ", ".join(self.level_shifts)),
            ("Trend breaks", ", ".join(self.trend_breaks)),
            ("Exogenous", ", ".join(specification.exog.names)),
            ("Exogenous, restricted", ", ".join(specification.restricted_exog.names)),
            ("Notes", " ".join(self.notes)),
        ]
        return [fact for fact in facts if fact[1]]

    def _lag_choice(self) -> str:
        """Say how the order was chosen, if it was."""
        specification = self._problem.specification
        rule = specification.options.lags
        if not isinstance(rule, str):
            return ""
        if self._problem.observed.kept_lags is not None:
            return f"that of the earlier result, which used {rule!r}"
        span = f"from 1 to {specification.longest_compared}"
        return (
            f"auto, {span}: {self._auto_reason()}" if rule == "auto" else f"chosen by {rule.upper()} {span}"
        )

    def _auto_reason(self) -> str:
        """Say what "auto" aimed at. Results that have no given `rank` say it themselves."""
        rank = typing.cast(Any, self).rank
        tested = self._problem.observed.order(LagAim.rank_test(min(rank, len(self.columns) - 1)))
        if tested == self.lags:
            return "the same order as the rank test takes for this rank"
        how = "shorter" if self.lags < tested else "longer"
        return (
            f"the order that fits best at the given rank. It is {how} than the {tested} that the rank test "
            "takes for this rank. To keep one model, give that test's result in place of the data, or set "
            f"lags={tested} (--lags {tested})."
        )
