"""The result of a rank test."""

import functools
import typing
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._arrays import Array
from jaxcoint._base import Bootstrap, InputError
from jaxcoint._engine import (
    MODEL_FIELDS,
    Findings,
    Precedent,
    Problem,
    chosen_ranks,
    inference_of,
    method_facts,
    model_clause,
)
from jaxcoint._methods.rank.adaptive import AdaptiveNull
from jaxcoint._methods.rank.method import RankHypotheses, RankTest
from jaxcoint._methods.rank.null import RankNull
from jaxcoint._methods.rank.wording import decision, rank_warnings
from jaxcoint._methods.restrictions import RestrictionTest, restricted_fit
from jaxcoint._methods.vecm import VECM, fit_rank
from jaxcoint._model import Batch
from jaxcoint._report import (
    Document,
    Panel,
    TextTable,
    distribution_panel,
    figure,
    number,
    percent,
    probability,
)


def _eigenvalues(hypotheses: RankHypotheses, problem: Problem) -> np.ndarray:
    null = typing.cast(RankNull, hypotheses.nulls[0]).in_working_units(problem.sample, problem.terms)
    mu = np.asarray(null.odds(Batch.observed(problem.sample, problem.terms)))[:, 0]
    return mu / (1 + mu)


def _deciding(rank: int | None, ranks: np.ndarray, count: int) -> int:
    """Return the null rank whose test ended the sequence, of so many that there are."""
    return int(ranks.min()) if rank is None else min(rank, count - 1)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RankResult(Precedent):
    """The result of `rank_test`. Arrays have one entry per null rank in `ranks`.

    Attributes
    ----------
    rank, asymptotic_rank, bartlett_rank
        Chosen by the sequential rule from each kind of p-value; None if the tested ranks do not
        settle it.
    ranks, statistics
        The null ranks, and their test statistics.
    pvalues
        The bootstrap's, or the asymptotic ones if there was no bootstrap.
    asymptotic_pvalues, critical_values
        From the limit distribution, at `level`. See `asymptotic_valid`.
    eigenvalues
        Johansen's eigenvalues, one for each modelled series, from the unweighted model with its
        deterministic terms and `lags`.
    bartlett_factors, bartlett_pvalues
        None unless asked for. NaN where undefined, and `warnings` says why.
    statistic, detrend, level, seed
        The options of the call.
    bootstrap
        The settings used, with the recursion resolved.
    device, backend
        Where the draws were made, and whether by `"numpy"` or `"jax"`.

    Examples
    --------
    >>> result = jc.rank_test(jc.datasets.denmark(), lags=2, bootstrap=None)
    >>> result.statistics.round(2).tolist()
    [59.51, 26.64, 10.75, 2.13]
    """

    rank: int | None
    asymptotic_rank: int | None
    bartlett_rank: int | None
    ranks: np.ndarray
    statistics: np.ndarray
    pvalues: np.ndarray
    asymptotic_pvalues: np.ndarray
    critical_values: np.ndarray
    eigenvalues: np.ndarray
    bartlett_factors: np.ndarray | None
    bartlett_pvalues: np.ndarray | None
    statistic: str
    detrend: str
    level: float
    bootstrap: Bootstrap | None
    seed: int
    device: str
    backend: str
    _findings: Findings
    _test: RankTest

    _exported = (
        *("rank", "ranks", "statistics", "pvalues", "standard_errors", "eigenvalues"),
        *("asymptotic_rank", "asymptotic_pvalues", "critical_values", "asymptotic_valid"),
        *("bartlett_rank", "bartlett_factors", "bartlett_pvalues", "root_checks", "bias_shares"),
        *("failed_draws", "failed_bias_draws", "cured", "statistic", "detrend", "level", "bootstrap"),
        *(
            "seed",
            "device",
            "backend",
            "lag_orders",
            "weakly_exogenous",
            "adaptive",
            "bandwidths",
            "break_dates",
            *MODEL_FIELDS,
        ),
    )

    @classmethod
    def _of(cls, test: RankTest, findings: Findings) -> "RankResult":
        hypotheses = typing.cast(RankHypotheses, findings.hypotheses)
        ranks, law, count = np.array(hypotheses.asked), hypotheses.law, len(hypotheses.nulls)
        if not np.isfinite(np.asarray(findings.record.statistic)).all():
            raise InputError(
                "The statistic cannot be computed, because the residuals are collinear over a part of "
                "the sample. Drop a series that stands still there, or leave that part out."
            )
        trends, factors, corrected = hypotheses.trends[ranks], None, None
        if findings.hypotheses.bartlett:
            nobs = [problem.terms.nobs for problem in findings.problems]
            factors, corrected = (
                np.asarray(findings.record.bartlett) * law.mean_ratio(trends, nobs),
                findings.pvalues["bartlett"],
            )
        elif test.bartlett:
            factors, corrected = np.full((2, len(ranks)), np.nan)

        def chosen(pvalues: np.ndarray) -> int | None:
            everything = np.full(count, np.nan)
            everything[ranks] = pvalues
            return None if (rank := int(chosen_ranks(everything, test.level))) < 0 else rank

        rank = chosen(findings.main_pvalues)
        problem = findings.problems[ranks.tolist().index(_deciding(rank, ranks, count))]
        return cls(
            rank=rank,
            asymptotic_rank=chosen(findings.pvalues["asymptotic"]),
            bartlett_rank=None if corrected is None else chosen(corrected),
            ranks=ranks,
            statistics=np.asarray(findings.record.statistic),
            pvalues=findings.main_pvalues,
            asymptotic_pvalues=findings.pvalues["asymptotic"],
            critical_values=law.critical_values(trends, test.level),
            eigenvalues=_eigenvalues(hypotheses, problem),
            bartlett_factors=factors,
            bartlett_pvalues=corrected,
            statistic=test.statistic,
            detrend=test.detrend,
            level=test.level,
            bootstrap=findings.bootstrap,
            seed=findings.provenance.seed,
            device=findings.provenance.device,
            backend=findings.provenance.backend,
            _problem=problem,
            _findings=findings,
            _test=test,
        )

    @property
    def _hypotheses(self) -> RankHypotheses:
        return typing.cast(RankHypotheses, self._findings.hypotheses)

    def _if_drawn(self, values: Array) -> np.ndarray | None:
        return np.asarray(values) if self.bootstrap else None

    @property
    def lag_orders(self) -> np.ndarray:
        """The lag order used for each null rank. `lags` is that of the test that decided the rank."""
        return np.array([problem.terms.lags for problem in self._findings.problems])

    @property
    def standard_errors(self) -> np.ndarray | None:
        """The Monte Carlo standard errors of the bootstrap p-values."""
        return self._findings.standard_errors

    @property
    def root_checks(self) -> np.ndarray | None:
        """True where the model that made the draws has no explosive root."""
        return self._if_drawn(self._findings.record.stable)

    @property
    def bias_shares(self) -> np.ndarray | None:
        """The share of the estimated bias that was removed."""
        return self._if_drawn(self._findings.record.share)

    @property
    def cured(self) -> np.ndarray | None:
        """True where the draws have a tail of further lags, to allow for moving-average errors."""
        return self._if_drawn(self._findings.record.cured)

    @property
    def failed_draws(self) -> np.ndarray | None:
        """Draws that overflowed or lost their precision. They count as exceeding the statistic."""
        return self._if_drawn(self._findings.record.failed)

    @property
    def failed_bias_draws(self) -> np.ndarray | None:
        """The same for the draws that estimate the bias."""
        return self._if_drawn(self._findings.record.failed_bias)

    @property
    def draws(self) -> np.ndarray | None:
        """The (null ranks, draws) statistics, for up to a million draws. Failed ones are infinite.

        With `draws="auto"` the ranks' numbers of draws can differ, and it is then an array of arrays.
        """
        return self._findings.draws

    @property
    def asymptotic_valid(self) -> bool:
        """False if exogenous regressors change the limit distribution."""
        return not self._problem.specification.shifts_limits

    @property
    def weakly_exogenous(self) -> tuple[str, ...]:
        """The series that a partial system is conditioned on."""
        modelled = self._test._modelled(self._problem.specification)
        return tuple(name for name, own in zip(self.columns, modelled, strict=True) if not own)

    @property
    def adaptive(self) -> bool:
        """Whether rows are weighted by their volatility."""
        return self._test.adaptive

    @cached_property
    def bandwidths(self) -> np.ndarray | None:
        """The adaptive test's bandwidth on the observed sample, as a share of it."""
        if not isinstance(null := self._hypotheses.nulls[0], AdaptiveNull):
            return None
        return np.array(
            [null.chosen_bandwidth(Batch.observed(x.sample, x.terms)) for x in self._findings.problems]
        )

    @property
    def break_dates(self) -> tuple[str | None, ...] | None:
        """If a date was `"unknown"`, its estimate under each null rank; None where no break was kept."""
        return None

    @property
    def search(self) -> pd.DataFrame | None:
        """If a date was `"unknown"`, how far a break at each date lowers T log det Omega, by null rank."""
        return None

    def _own_panels(self) -> dict[str, list[Panel]]:
        return {}

    def _variant_facts(self) -> list[tuple[str, str]]:
        if self.bandwidths is not None:
            how = "by cross-validation, also in each draw" if self._test.bandwidth is None else "as given"
            widths = ", ".join(dict.fromkeys(f"{x:.3f}" for x in self.bandwidths))
            return [
                (
                    "Volatility",
                    (
                        f"Gaussian kernel with a bandwidth of {widths}, {how}. The asymptotic p-values take "
                        "it as constant."
                    ),
                )
            ]
        return [("Weakly exogenous", ", ".join(self.weakly_exogenous))] * bool(self.weakly_exogenous)

    @property
    def _restrictions(self) -> str:
        return f"{', '.join(self.weakly_exogenous)} weakly exogenous" if self.weakly_exogenous else ""

    @property
    def _lags_from_test(self) -> bool:
        return True

    def _restricting(self, rank: Any) -> dict[str, Any]:
        if not (rank and self.weakly_exogenous):
            return {}
        return {"A": np.eye(len(self.columns))[:, self._test._modelled(self._problem.specification)]}

    def _fit(self, rank: int) -> VECM:
        observed = replace(self._problem.observed, kept_lags=self.lags, kept_from_test=True)
        problem = replace(self._problem, observed=observed)
        if not (options := self._restricting(rank)):
            return fit_rank(problem, rank)
        restriction = RestrictionTest(rank=rank, **options)._restriction(problem.specification)
        return restricted_fit(problem, replace(restriction, description=self._restrictions))

    @cached_property
    def model(self) -> VECM | None:
        """The model fitted at the chosen rank, with `lags` and any weak exogeneity. It is not weighted."""
        return None if self.rank is None else self._fit(self.rank)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return tuple(rank_warnings(self._test, self._findings, self._problem, self.rank))

    def to_frame(self) -> pd.DataFrame:
        """Return one row per null rank."""
        columns = {
            "rank": self.ranks,
            "eigenvalue": [
                _eigenvalues(self._hypotheses, x)[r]
                for r, x in zip(self.ranks, self._findings.problems, strict=True)
            ],
            "statistic": self.statistics,
            "pvalue": self.pvalues,
            "standard_error": self.standard_errors,
            "asymptotic_pvalue": self.asymptotic_pvalues,
            "critical_value": self.critical_values,
            "bartlett_factor": self.bartlett_factors,
            "bartlett_pvalue": self.bartlett_pvalues,
            "root_check": self.root_checks,
            "failed_draws": self.failed_draws,
            "rejected": self.pvalues <= self.level,
            "lags": self.lag_orders,
        }
        return pd.DataFrame({name: values for name, values in columns.items() if values is not None})

    def _auto_reason(self) -> str:
        return (
            "each null rank takes the order that fits best with about one relation more, since a lag "
            "left out would pass for cointegration. The table gives the orders, and the model is that "
            "of the test that decided."
        )

    def _test_clause(self) -> str:
        test = f"the {'trace' if self.statistic == 'trace' else 'maximum-eigenvalue'} test"
        if self.adaptive:
            test = "the adaptive test of Boswijk and Zu (2022)"
        elif self.weakly_exogenous:
            test += f" for partial systems (Harbo et al., 1998), with {self._restrictions}"
        else:
            test += " of Johansen (1996)" if self.detrend == "ols" else " of Saikkonen and Luetkepohl (2000)"
        return test

    def _procedure(self) -> str:
        specification = self._problem.specification
        if self._test._unknown:  # the clause of a break names the test for a known date
            specification = replace(specification, breaks=())
        model = model_clause(specification, self.lags if np.ptp(self.lag_orders) == 0 else None)
        inference = inference_of(self._findings, "Cavaliere, Rahbek and Taylor, 2012, 2014")
        return f"We test the cointegration rank by {self._test_clause()}, {model}; {inference}"

    def _document(self) -> Document:
        p, errors = len(self._hypotheses.nulls), self.standard_errors
        cells = {
            "Null": [f"rank <= {r}" if r else "rank = 0" for r in self.ranks],
            "Against": [f"rank {p if self.statistic == 'trace' else r + 1}" for r in self.ranks],
            **({"Lags": list(map(str, self.lag_orders))} if self._test.lags == "auto" else {}),
            "Statistic": [number(x, 2) for x in self.statistics],
        }
        if errors is not None:
            cells["Bootstrap p (s.e.)"] = [
                f"{probability(x)} ({number(e)})" for x, e in zip(self.pvalues, errors, strict=True)
            ]
        cells["Asymptotic p"] = list(map(probability, self.asymptotic_pvalues))
        cells[f"Asy. {percent(self.level)} value"] = [number(x, 2) for x in self.critical_values]
        if self.bartlett_factors is not None and self.bartlett_pvalues is not None:
            cells["Bartlett factor"] = [number(x, 3) for x in self.bartlett_factors]
            cells["Bartlett p"] = list(map(probability, self.bartlett_pvalues))
        cells["Rejected"] = ["yes" if x <= self.level else "no" for x in self.pvalues]
        paragraphs = [decision(self.rank, len(self.columns), p, self.level)]
        if self.asymptotic_valid and self.asymptotic_rank not in (None, self.rank):
            paragraphs.append(
                f"The asymptotic test would choose rank {self.asymptotic_rank}; it is less reliable in "
                "small samples."
            )
        family = (
            "adaptive"
            if self.adaptive
            else "Johansen"
            if self.detrend == "ols"
            else "Saikkonen-Luetkepohl (GLS)"
        )
        return Document(
            f"Cointegration rank: {family} {'trace' if self.statistic == 'trace' else 'maximum-eigenvalue'} "
            "test",
            self._facts() + self._variant_facts() + method_facts(self._findings),
            [TextTable("", list(cells), list(zip(*cells.values(), strict=True)))],
            paragraphs,
            self.warnings,
        )

    def plot(self, kind: str = "distributions") -> Any:
        """Return a matplotlib figure.

        `"distributions"` shows each rank's draws with the statistic and the asymptotic critical
        value. `"relations"`, `"roots"` and `"variance"` show the model at the chosen rank,
        or at rank 1 if no relation was found. `"search"` shows the search for an unknown date. `"all"`
        shows them together.
        """
        draws = [None] * len(self.ranks) if self.draws is None else list(self.draws)
        panels = [
            distribution_panel(
                f"Null: rank <= {r}" if r else "Null: rank = 0",
                values,
                statistic,
                pvalue,
                critical,
                self.level,
                None
                if self._test._unknown == "trend_breaks"
                else functools.partial(self._hypotheses.law.pvalues, self._hypotheses.trends[r]),
            )
            for r, values, statistic, pvalue, critical in zip(
                self.ranks, draws, self.statistics, self.pvalues, self.critical_values, strict=True
            )
        ]
        return figure(
            kind, {"distributions": panels, **self._own_panels(), **self._fit(self.rank or 1)._panels()}
        )
