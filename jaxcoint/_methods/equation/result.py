"""What the results of the unit root and single-equation tests share."""

import typing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jaxcoint._arrays import Matrices
from jaxcoint._base import InputError, listed
from jaxcoint._bootstrap import sides
from jaxcoint._engine import (
    MODEL_FIELDS,
    SingleTest,
    draw_warnings,
    inference_of,
    level_warnings,
    method_facts,
    number_or_vector,
)
from jaxcoint._methods.diagnostics import model_warnings, stationarity_warnings
from jaxcoint._methods.equation.laws import Law
from jaxcoint._methods.equation.method import EquationHypotheses
from jaxcoint._methods.rank import REVERSING, NegativeTail, is_beyond_cure
from jaxcoint._report import Panel, distribution_panel

EQUATION_FIELDS = ("level", "bootstrap", "seed", "device", "backend", "failed_draws", "cured", *MODEL_FIELDS)
_NOISY = (
    "The series' changes tend to reverse, as those of noisy prices do. This test does not allow for that, so "
    "its p-value may be too small. The default rank test and Engle-Granger test do."
)
_TERMS = {
    "none": "no deterministic terms",
    "restricted_constant": "a constant inside the relation",
    "constant": "a constant",
    "restricted_trend": "a constant, and a trend inside the relation",
    "trend": "a constant and a trend",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EquationResult(SingleTest):
    """A test whose statistic has lags and rows of its own, apart from the VAR that makes its draws."""

    def __post_init__(self) -> None:
        if not np.isfinite(np.asarray(self._findings.record.statistic)).all():
            raise InputError(
                f"The test's regression is singular for {listed(self.columns)}: over the rows that its "
                f"longest lag leaves, a series stands still or follows from the others. Give fewer lags or a "
                f"lower max_lags, or drop that series."
            )

    @property
    def _null(self) -> Any:
        return self._findings.hypotheses.nulls[0]

    @property
    def _is_weighted(self) -> bool:
        return bool(np.isfinite(np.asarray(self._findings.record.cured_statistic)).all())

    @property
    def weighted_statistic(self) -> Any:
        """What the draws are compared with, if a cure has weighted the rows."""
        return number_or_vector(np.asarray(self._findings.record.compared)) if self._is_weighted else None

    @property
    def _laws(self) -> tuple[Law, ...]:
        return typing.cast(EquationHypotheses, self._findings.hypotheses).laws

    @cached_property
    def _series(self) -> Matrices:
        """The data as the statistic read them."""
        return typing.cast(Matrices, self._null.series_of(self._problem.sample, self._problem.terms))

    @property
    def _rows(self) -> range:
        """The rows of the statistic's regression."""
        return range(self.lags, len(self._series))

    @property
    def nobs(self) -> int:
        """The rows of the test's regression."""
        return len(self._rows)

    @property
    def period(self) -> tuple[str, str]:
        """The labels of the first and last of those rows."""
        return self._problem.table.label(self._rows[0]), self._problem.table.label(self._rows[-1])

    @property
    def deterministic(self) -> str:
        """The deterministic case."""
        return self._problem.specification.options.deterministic

    @property
    def _terms(self) -> str:
        seasons = f", and means for {self.seasons} seasons" if (self.seasons or 1) > 1 else ""
        return _TERMS[self.deterministic] + seasons

    def _equation_facts(self, *own: tuple[str, str]) -> list[tuple[str, str]]:
        """Describe the data, the equation and the draws."""
        specification = self._problem.specification
        facts = [
            ("Equation", f"{self.columns[0]} on {', '.join(self.columns[1:])}"),
            ("Sample", f"{' to '.join(self.period)}; {self.nobs} effective observations"),
            ("Deterministic", self._terms),
            ("Exogenous", ", ".join(specification.exog.names)),
            ("Exogenous, restricted", ", ".join(specification.restricted_exog.names)),
            *own,
            ("Notes", " ".join(self.notes)),
            ("Draws from", f"a VAR({self._problem.terms.lags}) {self._drawn_from}" if self.bootstrap else ""),
            *method_facts(self._findings),
        ]
        return [fact for fact in facts if fact[1]]

    @property
    def _drawn_from(self) -> str:
        return "with one relation" if self._null.rank else "without cointegration"

    def _inference(self) -> str:
        """End the sentence for a paper."""
        repeats = "; each draw repeats the test's choices" if self.bootstrap else ""
        return f"with {self._terms}; {inference_of(self._findings)}{repeats}"

    def _draw_warnings(self) -> list[str]:
        return [*level_warnings(self.level), *draw_warnings(["this test"], self._findings, self.level, False)]

    @property
    def _finds_a_relation(self) -> bool:
        """Whether a null of unit roots is rejected."""
        return bool(self._null.rank == 0 and self._findings.main_pvalues[0] <= self.level)

    def _reverses(self) -> bool:
        """Return whether such a rejection may come from changes that reverse beyond any cure."""
        return self._finds_a_relation and is_beyond_cure(self._problem.sample, self._problem.terms)

    def _lag_warnings(self) -> list[str] | None:
        """Judge the lags of the test's own equation. None leaves that to the VAR."""
        return None

    def _model_warnings(self, *, stationary: bool = True) -> list[str]:
        """Check the data, and the VAR that makes the draws. Some tests allow for `stationary` series."""
        own = self._lag_warnings()
        var = "the VAR that makes the draws" if self.bootstrap else "a VAR of these series"
        residuals = f"The residuals of {var}" if own is None else None
        found = [
            *model_warnings(self._problem, self._null.rank, self.bootstrap, residuals=residuals),
            *(own or ()),
        ]
        if not stationary:
            allowed = set(stationarity_warnings(self._problem, self._null.rank))
            found = [text for text in found if text not in allowed]
        if self._reverses():
            return [f"The series' changes {REVERSING}", *found]
        is_treated = isinstance(self._findings.hypotheses.cure, NegativeTail)
        if (
            self._finds_a_relation
            and not is_treated
            and NegativeTail().is_needed(self._problem.sample, self._problem.terms)[0]
        ):
            return [_NOISY, *found]
        return found

    def _panel(self, title: str, column: int = 0, sign: int = 1) -> Panel:
        """Draw a column's statistic, times a sign, beside its draws."""
        findings = self._findings
        return distribution_panel(
            title,
            None if findings.draws is None else sign * findings.draws[column],
            sign * float(np.asarray(findings.record.compared)[column]),
            findings.main_pvalues[column],
            sign * self._laws[column].critical_value(self.level),
            self.level,
            None,
            signs=tuple(sign * x for x in sides(self._null.tail)),
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OneStatistic(EquationResult):
    """The same, for a test with one statistic."""

    @property
    def asymptotic_pvalue(self) -> float:
        """From the statistic's simulated limit."""
        return float(self._findings.pvalues["asymptotic"][0])

    @property
    def critical_value(self) -> float:
        """The asymptotic one at `level`."""
        return self._laws[0].critical_value(self.level)

    @cached_property
    def _count(self) -> int:
        """The lagged differences, or the bandwidth, that the data got."""
        return int(self._null.counts(self._series)[0])

    @property
    def _has_bandwidth(self) -> bool:
        return hasattr(self._null, "bandwidth")

    @property
    def lags(self) -> int:
        """The order in levels: one more than the regression's lagged differences."""
        return 1 if self._has_bandwidth else self._count + 1

    @property
    def bandwidth(self) -> int | None:
        """The autocovariances in the long-run variance, if the statistic has one."""
        return self._count if self._has_bandwidth else None

    @property
    def _choice(self) -> str:
        """Say how the lags or the bandwidth were chosen, if they were."""
        if not self._has_bandwidth:
            return str(self._null.search.words)
        return "chosen by the rule of Newey and West (1994)" if self._null.bandwidth is None else ""

    def _choice_fact(self) -> tuple[str, str]:
        if self._has_bandwidth:
            return "Bandwidth", ", ".join(filter(None, [str(self.bandwidth), self._choice]))
        own = f"{self.lags} in levels, so {self._count} lagged difference{'s' * (self._count != 1)}"
        return "Lags", "; ".join(filter(None, [own, self._choice]))

    def _choice_clause(self) -> str:
        own = (
            f"a bandwidth of {self.bandwidth}"
            if self._has_bandwidth
            else f"an order of {self.lags} in levels"
        )
        return f"at {own}" + (f", {self._choice}" if self._choice else "")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeveralStatistics(EquationResult):
    """The same, for a test with a vector of statistics."""

    @property
    def standard_error(self) -> Any:
        """The Monte Carlo standard errors of the bootstrap p-values."""
        return self._findings.standard_errors

    @property
    def pvalue(self) -> Any:
        """The p-values as a vector, as `run_test` gives them."""
        return self._findings.main_pvalues
