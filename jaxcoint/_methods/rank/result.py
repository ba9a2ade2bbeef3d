"""The result of a rank test."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._arrays import Array
from jaxcoint._base import Bootstrap
from jaxcoint._engine import (
    MODEL_FIELDS,
    Findings,
    Fitted,
    Problem,
    chosen_ranks,
    draw_warnings,
    level_warnings,
    method_facts,
)
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._methods.rank.method import RankTest
from jaxcoint._methods.vecm import VECM, fit_rank
from jaxcoint._model import Batch, eigenvalue_odds, least_nobs
from jaxcoint._report import (
    Document,
    PlotKind,
    TextTable,
    distribution_panel,
    figure,
    number,
    percent,
    probability,
)


def _eigenvalues(problem: Problem) -> np.ndarray:
    batch = Batch.observed(problem.sample, problem.terms)
    mu = np.asarray(eigenvalue_odds(batch.concentrated, problem.terms.series, batch.algebra))[:, 0]
    return mu / (1 + mu)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RankResult(Fitted):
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
        All p of Johansen's eigenvalues, from the model with its deterministic terms and `lags`.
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
        *("failed_draws", "failed_bias_draws", "statistic", "detrend", "level", "bootstrap"),
        *("seed", "device", "backend", "lag_orders", *MODEL_FIELDS),
    )

    @classmethod
    def _of(cls, test: RankTest, findings: Findings) -> "RankResult":
        ranks, specification = np.array(findings.hypotheses.asked), findings.problems[0].specification
        law, trends = (
            specification.deterministic.limit_law(test.statistic, test.detrend),
            specification.series - ranks,
        )
        factors, corrected = None, None
        if findings.hypotheses.bartlett:
            nobs = [problem.terms.nobs for problem in findings.problems]
            factors, corrected = (
                np.asarray(findings.record.bartlett) * law.mean_ratio(trends, nobs),
                findings.pvalues["bartlett"],
            )
        elif test.bartlett:
            factors, corrected = np.full((2, len(ranks)), np.nan)

        def chosen(pvalues: np.ndarray) -> int | None:
            everything = np.full(specification.series, np.nan)
            everything[ranks] = pvalues
            return None if (rank := int(chosen_ranks(everything, test.level))) < 0 else rank

        rank = chosen(findings.main_pvalues)
        deciding = ranks.min() if rank is None else min(rank, specification.series - 1)
        problem = findings.problems[ranks.tolist().index(deciding)]
        return cls(
            rank=rank,
            asymptotic_rank=chosen(findings.pvalues["asymptotic"]),
            bartlett_rank=None if corrected is None else chosen(corrected),
            ranks=ranks,
            statistics=np.asarray(findings.record.statistic),
            pvalues=findings.main_pvalues,
            asymptotic_pvalues=findings.pvalues["asymptotic"],
            critical_values=law.critical_values(trends, test.level),
            eigenvalues=_eigenvalues(problem),
            bartlett_factors=factors,
            bartlett_pvalues=corrected,
            statistic=test.statistic,
            detrend=test.detrend,
            level=test.level,
            bootstrap=findings.bootstrap,
            seed=findings.seed,
            device=findings.device,
            backend=findings.backend,
            _problem=problem,
            _findings=findings,
            _test=test,
        )

    def _if_drawn(self, values: Array) -> np.ndarray | None:
        return np.asarray(values) if self.bootstrap else None

    def _undefined_factors(self) -> Iterator[str]:
        if self.bartlett_factors is None:
            return
        if reason := self._test._no_bartlett(self._problem.terms.deterministic):
            yield f"The Bartlett factor is undefined: {reason}."
            return
        for rank, factor, problem in zip(
            self.ranks, self.bartlett_factors, self._findings.problems, strict=True
        ):
            if np.isnan(factor):
                least = least_nobs(problem.terms.series - rank)
                short = f"it needs at least {least} observations"
                unstable = "the model of that rank has a stationary root of modulus 1 or more, or too near it"
                cause = short if problem.terms.nobs < least else unstable
                yield f"The Bartlett factor is undefined for rank {rank}: {cause}."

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
    def failed_draws(self) -> np.ndarray | None:
        """Draws that overflowed or lost their precision. They count as exceeding the statistic."""
        return self._if_drawn(self._findings.record.failed)

    @property
    def failed_bias_draws(self) -> np.ndarray | None:
        """The same for the draws that estimate the bias."""
        return self._if_drawn(self._findings.record.failed_bias)

    @property
    def draws(self) -> np.ndarray | None:
        """The (null ranks, draws) statistics, for up to a million draws. Failed ones are infinite."""
        return self._findings.draws

    @property
    def asymptotic_valid(self) -> bool:
        """False if exogenous regressors change the limit distribution."""
        return not self._problem.specification.shifts_limits

    @cached_property
    def model(self) -> VECM | None:
        """The model fitted at the chosen rank, with `lags`."""
        return None if self.rank is None else fit_rank(self._problem, self.rank)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        found = [*self._undefined_factors(), *level_warnings(self.level)]
        if not self.asymptotic_valid:
            remedy = "Rely on the bootstrap." if self.bootstrap else "Use the bootstrap."
            found.append(
                "The asymptotic p-values and critical values are not valid here: exogenous regressors other "
                f"than impulse dummies change the limit distribution. {remedy}"
            )
        # Past the chosen rank the models have relations too many, whose roots often stray outside.
        deciding = self.ranks <= (len(self.columns) if self.rank is None else self.rank)
        found += draw_warnings([f"rank {r}" for r in self.ranks], self._findings, self.level, deciding)
        # The last rank's test rejects too often if the series lack the trend that free terms allow.
        allowance = 0.16 if self._problem.terms.deterministic.free_powers == 2 else 0.8
        later = self.ranks[
            ~deciding & (self.pvalues <= allowance * self.level / max(int((~deciding).sum()), 1))
        ]
        if later.size:
            found.append(
                f"Rank {self.rank} is not rejected, but rank {later[0]} is. The sequential rule stops at "
                "the first rank that stands. Such a conflict is a sign of low power or a poor model: check "
                "the lag order and the deterministic terms."
            )
        rank = min(self.ranks) if self.rank is None else self.rank
        return (*found, *model_warnings(self._problem, rank, self.bootstrap))

    def to_frame(self) -> pd.DataFrame:
        """Return one row per null rank."""
        columns = {
            "rank": self.ranks,
            "eigenvalue": [
                _eigenvalues(x)[r] for r, x in zip(self.ranks, self._findings.problems, strict=True)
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

    def _decision(self) -> str:
        p, start = len(self.columns), f"Decision at the {percent(self.level)} level:"
        if self.rank is None:
            return f"{start} none. The sequential rule needs every rank from 0 to the first that stands."
        if self.rank == 0:
            return (
                f"{start} rank 0. There is no evidence of cointegration: no combination of the series was "
                "shown to be stationary. That points to a VAR in differences, or to too short a sample."
            )
        if self.rank == p:
            return (
                f"{start} rank {p}, which is full rank. Every series is stationary by itself, around the "
                "deterministic terms. That is not cointegration: use a VAR in levels."
            )
        relations = (
            "is 1 cointegrating relation" if self.rank == 1 else f"are {self.rank} cointegrating relations"
        )
        return (
            f"{start} rank {self.rank}. There {relations} among the {p} series, which share {p - self.rank} "
            f"common trend{'s' * (p - self.rank > 1)}. (Rank 0 would mean no cointegration, and rank {p} "
            "that all series are stationary.)"
        )

    def _document(self) -> Document:
        p, errors = len(self.columns), self.standard_errors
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
        paragraphs = [self._decision()]
        if self.asymptotic_valid and self.asymptotic_rank not in (None, self.rank):
            paragraphs.append(
                f"The asymptotic test would choose rank {self.asymptotic_rank}; it is less reliable in "
                "small samples."
            )
        family = "Johansen" if self.detrend == "ols" else "Saikkonen-Luetkepohl (GLS)"
        return Document(
            f"Cointegration rank: {family} {'trace' if self.statistic == 'trace' else 'maximum-eigenvalue'} "
            "test",
            self._facts() + method_facts(self._findings),
            [TextTable("", list(cells), list(zip(*cells.values(), strict=True)))],
            paragraphs,
            self.warnings,
        )

    def plot(self, kind: PlotKind = "distributions") -> Any:
        """Return a matplotlib figure.

        `"distributions"` shows each rank's draws with the statistic and the asymptotic critical
        value. `"relations"`, `"roots"` and `"variance"` show the model at the chosen rank,
        or at rank 1 if no relation was found. `"all"` shows them together.
        """
        terms, draws = (
            self._problem.terms,
            [None] * len(self.ranks) if self.draws is None else list(self.draws),
        )
        panels = [
            distribution_panel(
                f"Null: rank <= {r}" if r else "Null: rank = 0",
                values,
                statistic,
                pvalue,
                critical,
                self.level,
                functools.partial(
                    terms.deterministic.limit_law(self._test.statistic, self._test.detrend).pvalues,
                    terms.series - r,
                ),
            )
            for r, values, statistic, pvalue, critical in zip(
                self.ranks, draws, self.statistics, self.pvalues, self.critical_values, strict=True
            )
        ]
        return figure(kind, {"distributions": panels, **fit_rank(self._problem, self.rank or 1)._panels()})
