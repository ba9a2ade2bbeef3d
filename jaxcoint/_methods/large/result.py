"""The result of the test for many series."""

import typing
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import LEAST_OF_MANY, Bootstrap, InputError
from jaxcoint._engine import (
    MODEL_FIELDS,
    Computed,
    Findings,
    ModelOptions,
    Observed,
    Provenance,
    SampleResult,
    draw_warnings,
    inference_of,
    level_warnings,
    method_facts,
    too_few_draws,
)
from jaxcoint._methods.diagnostics import (
    data_warnings,
    model_warnings,
    seasonal_warnings,
    stationarity_warnings,
)
from jaxcoint._methods.large.cure import Growth
from jaxcoint._methods.large.method import LargeSystemTest
from jaxcoint._methods.large.null import modified_odds, upper_edge
from jaxcoint._report import (
    Document,
    TextTable,
    curves_panel,
    distribution_panel,
    figure,
    number,
    percent,
    probability,
)

# Of the sum of the largest Airy points, by rank and level, from the table in R's Largevars
_CRITICAL_VALUES = {1: (0.45, 0.98, 2.02), 2: (-1.87, -1.09, 0.42), 3: (-5.90, -4.90, -2.99)}
_LEVELS = (0.1, 0.05, 0.01)
_MOST_NAMED = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class _SmallSystem(ModelOptions):
    """The VAR whose residuals are checked if the series are few, with no more options than the test has."""

    lags: int = 1
    _refused = LargeSystemTest._refused


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LargeSystemResult(SampleResult, Computed):
    """The result of `large_system_test`.

    Attributes
    ----------
    statistic, pvalue
        Large statistics speak for cointegration. The p-value is the simulation's, or the bootstrap's.
    draws
        The statistics of the random walks, or of the bootstrap samples.
    eigenvalues, edge
        All squared canonical correlations, and where they end in a large system without cointegration.
    rank, finite_sample_correction, level, seed, bootstrap
        The options of the call.

    Examples
    --------
    >>> walks = np.random.RandomState(1).standard_normal((201, 20)).cumsum(axis=0)
    >>> jc.large_system_test(walks, draws=99).critical_values[0.05]
    0.98
    """

    statistic: float
    pvalue: float
    draws: np.ndarray
    eigenvalues: np.ndarray
    edge: float
    rank: int
    finite_sample_correction: bool
    level: float
    seed: int
    bootstrap: Bootstrap | None
    _findings: Findings

    _exported = (
        "statistic",
        "pvalue",
        "standard_error",
        "critical_values",
        "eigenvalues",
        "edge",
        "rank",
        "finite_sample_correction",
        "level",
        "seed",
        "bootstrap",
        "cured",
        "device",
        "backend",
        *MODEL_FIELDS,
    )

    @classmethod
    def _of(cls, test: LargeSystemTest, findings: Findings) -> "LargeSystemResult":
        (problem,), statistic = findings.problems, float(findings.record.statistic[0])
        if not np.isfinite(statistic):
            raise InputError("The series are collinear once their drifts are removed. Drop one.")
        terms = problem.terms
        mu = np.asarray(modified_odds(problem.sample.levels[..., None], terms.lags))[:, 0]
        return cls(
            statistic=statistic,
            pvalue=float(findings.main_pvalues[0]),
            draws=typing.cast(np.ndarray, findings.draws)[0],
            eigenvalues=mu / (1 + mu),
            edge=upper_edge(terms.rows, terms.series, terms.lags, test.finite_sample_correction)[0],
            rank=test.rank,
            finite_sample_correction=test.finite_sample_correction,
            level=test.level,
            seed=findings.provenance.seed if findings.bootstrap else test.seed,
            bootstrap=findings.bootstrap,
            _findings=findings,
            _problem=problem,
        )

    @property
    def _provenance(self) -> Provenance:
        return self._findings.provenance

    @property
    def cured(self) -> bool:
        """Whether the test took its bootstrap, because the data are unlike Gaussian random walks."""
        return bool(self._findings.record.cured[0])

    @property
    def standard_error(self) -> float:
        """The Monte Carlo standard error of the p-value."""
        return float(np.sqrt(self.pvalue * (1 - self.pvalue) / len(self.draws)))

    @property
    def critical_values(self) -> dict[float, float]:
        """The limit's values at the levels 0.1, 0.05 and 0.01, for ranks up to 3."""
        return dict(zip(_LEVELS, _CRITICAL_VALUES.get(self.rank, ()), strict=False))

    def _simulation_warnings(self) -> Iterator[str]:
        """Warn where Gaussian random walks are a poor stand-in for the data."""
        growth = Growth.of(self._problem.table.values)
        advice = "The simulated p-value may then be far too small. Give a bootstrap (--bootstrap)"
        if growth.changes_variance:
            yield f"The series' variance changes over time. {advice}."
        if growth.is_persistent:
            yield (
                f"The series' growth is autocorrelated, by {growth.persistence:.2f} on average. "
                f"{advice}{', and more lags' * (self.lags == 1)}."
            )
        yield from too_few_draws(Bootstrap(draws=len(self.draws)), self.level)

    def _model_warnings(self) -> Iterator[str]:
        problem = self._problem
        if len(self.columns) < LEAST_OF_MANY:
            yield (
                f"{len(self.columns)} series are not many: this test is made for {LEAST_OF_MANY} or more. "
                "Use rank_test (jaxcoint rank)."
            )
            options = _SmallSystem(lags=self.lags, deterministic="constant")
            usual = Observed(problem.table, replace(problem.specification, options=options))
            yield from model_warnings(usual.at(self.lags), 0, self.bootstrap)
            return
        # The tests of a VAR's residuals need many rows for each series.
        yield from data_warnings(problem.table, problem.specification)
        yield from seasonal_warnings(problem.table, problem.specification)
        yield from stationarity_warnings(problem, 0)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        own = (
            draw_warnings(["rank 0"], self._findings, self.level)
            if self.bootstrap
            else self._simulation_warnings()
        )
        return (*level_warnings(self.level), *own, *self._model_warnings())

    def to_frame(self) -> pd.DataFrame:
        """Return the test as one row."""
        return pd.DataFrame(
            [
                {
                    name: getattr(self, name)
                    for name in ("rank", "lags", "statistic", "pvalue", "standard_error")
                }
            ]
        )

    def _procedure(self) -> str:
        inference = f"the p-value comes from {len(self.draws):,} simulated Gaussian random walks"
        return (
            "We test for cointegration among many series as in Bykhovskaya and Gorin (2022, 2025), "
            f"{self._model_clause()}; {inference_of(self._findings) if self.bootstrap else inference}"
        )

    def _document(self) -> Document:
        names = ", ".join(self.columns[:_MOST_NAMED]) + f" and {len(self.columns) - _MOST_NAMED} more" * (
            len(self.columns) > _MOST_NAMED
        )
        walks = [("Simulation", f"{len(self.draws):,} Gaussian random walks of this shape, seed {self.seed}")]
        facts = [
            ("Series", names),
            *self._facts()[1:],
            *(method_facts(self._findings) if self.bootstrap else walks),
        ]
        header = [
            "Null",
            "Against",
            "Statistic",
            f"{'Bootstrap' if self.bootstrap else 'Simulated'} p (s.e.)",
            *(f"Asy. {percent(x)}" for x in self.critical_values),
        ]
        row = [
            "rank = 0",
            f"rank <= {self.rank}",
            number(self.statistic, 3),
            f"{probability(self.pvalue)} ({number(self.standard_error)})",
            *(number(x, 2) for x in self.critical_values.values()),
        ]
        verdict = "there is" if self.pvalue <= self.level else "there is no evidence of"
        remark = (
            f"Decision at the {percent(self.level)} level: {verdict} cointegration among the "
            f"{len(self.columns)} series."
        )
        return Document(
            "Cointegration among many series", facts, [TextTable("", header, [row])], [remark], self.warnings
        )

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the `"distributions"`, the `"eigenvalues"`, or `"all"`."""
        critical, places = (
            self.critical_values.get(self.level, np.nan),
            np.arange(1, len(self.eigenvalues) + 1),
        )
        draws = distribution_panel(
            "Null: rank = 0",
            self.draws,
            self.statistic,
            self.pvalue,
            critical,
            self.level,
            None,
            "bootstrap" if self.bootstrap else "simulated",
        )
        edge = "edge under the null", places[[0, -1]], [self.edge] * 2
        values = curves_panel(
            "Eigenvalues, and their edge under the null",
            "number",
            "",
            {"eigenvalue": (places, self.eigenvalues)},
            edge,
            ".",
        )
        return figure(kind, {"distributions": [draws], "eigenvalues": [values]})
