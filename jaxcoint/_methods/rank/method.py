"""The rank test, as a method for the drivers."""

import numbers
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from jaxtyping import Int
from numpy.typing import ArrayLike
from scipy import special

from jaxcoint._base import (
    MAX_LAGS,
    MAX_SERIES,
    UNKNOWN,
    Default,
    Detrend,
    InputError,
    Statistic,
    UsualChoice,
    check_choice,
    check_flag,
    check_ranks,
    documented,
)
from jaxcoint._bootstrap import resolve_recursion
from jaxcoint._data import as_list, match_names
from jaxcoint._engine import Hypotheses, Method, Record, Specification
from jaxcoint._methods.rank.adaptive import AdaptiveNull
from jaxcoint._methods.rank.null import RankNull
from jaxcoint._methods.rank.partial import PartialNull
from jaxcoint._methods.rank.tail import NegativeTail
from jaxcoint._methods.rank.unknown import UnknownBend, UnknownShift, limit_moments
from jaxcoint._model import (
    REGIME_ROWS,
    Break,
    Deterministics,
    LagAim,
    LimitLaw,
    candidate_rows,
    check_trim,
    make_terms,
    shortest_regime,
)

_MOST_WEIGHTED = 500  # coefficients of the adaptive test's regression, which every draw solves


@dataclass(frozen=True, kw_only=True, eq=False)
class RankHypotheses(Hypotheses):
    """The ranks 0 .. p-1, where p counts the modelled series."""

    law: LimitLaw

    finds_relations = True

    @property
    def trends(self) -> Int[np.ndarray, " p"]:
        """The common trends under each null."""
        return np.arange(len(self.nulls), 0, -1) + self.law.exogenous

    @property
    def lag_aims(self) -> list[LagAim]:
        return [LagAim.rank_test(int(null.rank)) for null in self.nulls]

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        found = {"asymptotic": self.law.pvalues(self.trends, record.statistic)}
        if self.bartlett:
            factors = record.bartlett * self.law.mean_ratio(self.trends, nobs)
            found["bartlett"] = self.law.pvalues(self.trends, record.statistic / factors)
        return found


class ScoredHypotheses(RankHypotheses):
    """The same, for statistics that are normal scores."""

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        return {"asymptotic": special.ndtr(-np.asarray(record.statistic))}

    @property
    def remark(self) -> str:
        return "the statistic is the trace statistic's normal score, since its limit depends on the date"


@documented
@dataclass(frozen=True, kw_only=True, eq=False)
class RankTest(Method):
    """The options of `rank_test`, as a test to run in `monte_carlo` or `screen`.

    Parameters
    ----------
    sequential
        Also follow the sequential rule past the listed `ranks`, as far as each replication takes
        it. `ranks=None` implies it.

    Raises
    ------
    InputError
        If an option is not one of its choices.

    References
    ----------
    Johansen (1996); Cavaliere, Rahbek and Taylor (2012).

    Examples
    --------
    >>> jc.RankTest(lags=2, ranks=[0], bootstrap=jc.Bootstrap(draws=399)).ranks
    (0,)
    """

    statistic: Statistic = Default.statistic
    detrend: Detrend = Default.detrend
    bartlett: bool = False
    ranks: Any = None
    sequential: bool = False
    weakly_exogenous: Any = ()
    adaptive: bool = False
    bandwidth: float | None = None
    trim: float = Default.trim

    _kind = RankHypotheses

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("statistic", self.statistic, Statistic)
        check_choice("detrend", self.detrend, Detrend)
        check_flag("bartlett", self.bartlett)
        check_flag("sequential", self.sequential)
        if self.ranks is not None:
            object.__setattr__(self, "ranks", check_ranks(self.ranks, MAX_SERIES))
        given = self.weakly_exogenous
        object.__setattr__(self, "weakly_exogenous", () if given is None else tuple(as_list(given)))
        if self.bandwidth is not None and not (
            self.adaptive and isinstance(self.bandwidth, numbers.Real) and self.bandwidth > 0
        ):
            raise InputError(
                f"bandwidth goes with adaptive=True, and must be positive, not {self.bandwidth!r}."
            )
        if check_flag("adaptive", self.adaptive) or self.weakly_exogenous:
            self._refuse_undefined()
        object.__setattr__(self, "trim", check_trim(self.trim))
        if self._unknown:
            self._refuse_beside_a_search()
        if (
            self._unknown == "trend_breaks"
            and self.bootstrap
            and isinstance(self.bootstrap.weights, UsualChoice)
        ):
            # Gaussian weights make outliers, which draw the search to them. The test then rejects too seldom.
            object.__setattr__(self, "bootstrap", replace(self.bootstrap, weights="rademacher"))

    @property
    def _unknown(self) -> str | None:
        names = ("level_shifts", "trend_breaks")
        return next((x for x in names for y in getattr(self, x) if isinstance(y, str) and y == UNKNOWN), None)

    def _most_lags(self, rows: int) -> int:
        return shortest_regime(rows, self.trim) - REGIME_ROWS if self._unknown else MAX_LAGS

    def _refuse_beside_a_search(self) -> None:
        clashes = {
            "another break": len(self.level_shifts) + len(self.trend_breaks) > 1,
            "exog or restricted_exog": self.exog is not None or self.restricted_exog is not None,
            "adaptive=True": self.adaptive,
            "weakly_exogenous": self.weakly_exogenous,
            "estimates='unrestricted'": self.bootstrap and self.bootstrap.estimates == "unrestricted",
            "detrend='gls'": self.trend_breaks and self.detrend == "gls",
            "statistic='max_eigenvalue'": self.trend_breaks and self.statistic != "trace",
        }
        if clash := next((name for name, found in clashes.items() if found), None):
            raise InputError(f"{self._unknown}='unknown' does not go with {clash}. Leave out one of them.")

    def _refuse_undefined(self) -> None:
        """Refuse the options that the adaptive test, or that of a partial system, has no theory for."""
        bootstrap = self.bootstrap
        clashes = {
            "detrend='gls'": self.detrend == "gls",
            "estimates='unrestricted'": bootstrap and bootstrap.estimates == "unrestricted",
        }
        if self.adaptive:
            clashes |= {
                "weakly_exogenous": bool(self.weakly_exogenous),
                "statistic='max_eigenvalue'": self.statistic != "trace",
                "resample='iid', which would shuffle the volatility away": bootstrap
                and bootstrap.resample == "iid",
            }
        elif self.deterministic in ("constant", "trend"):
            raise InputError(
                f"With weakly_exogenous, the limit under deterministic={self.deterministic!r} depends on "
                "the drift. Use 'restricted_trend', 'restricted_constant' or 'none'."
            )
        if clash := next((name for name, found in clashes.items() if found), None):
            raise InputError(
                f"{'adaptive=True' if self.adaptive else 'weakly_exogenous'} does not go with {clash}. "
                "Leave out one of them."
            )

    def _no_bartlett(self, deterministic: Deterministics) -> str | None:
        """Say why Johansen's (2002) factor is not defined for a model, if it is not."""
        if self.statistic != "trace" or self.detrend != "ols":
            return "it is derived only for the trace statistic with detrend='ols'"
        if self.adaptive or self.weakly_exogenous or deterministic.breaks or self._unknown:
            return "it is not derived for breaks, partial systems or the adaptive test"
        if deterministic.bartlett_constants is None:
            return "it is derived only for deterministic='none', 'restricted_constant' and 'restricted_trend'"
        if deterministic.seasons > 1 or deterministic.has_exog:
            return "it does not allow for seasonal dummies or exogenous regressors"
        return None

    def _modelled(self, specification: Specification) -> list[bool]:
        given = match_names(self.weakly_exogenous, specification.names)
        if len(given) == specification.series:
            raise InputError("weakly_exogenous names every series, which leaves none to model. Name fewer.")
        return [name not in given for name in specification.names]

    def _null(self, specification: Specification) -> RankNull:
        """Return the null of rank 0."""
        rank, modelled = np.int32(0), self._modelled(specification)
        if self.weakly_exogenous:
            equations = np.eye(len(modelled))[:, np.argsort(np.logical_not(modelled), kind="stable")]
            return PartialNull(rank, self.statistic, equations=equations, modelled=sum(modelled))
        if not self.adaptive:
            return RankNull(rank, self.statistic, self.detrend)
        terms = specification.terms(specification.orders[-1])
        if (count := terms.series * terms.z0.start) > _MOST_WEIGHTED:
            raise InputError(
                f"The adaptive test takes up to {_MOST_WEIGHTED} coefficients, and {terms.series} series "
                f"with {terms.lags} lags have {count:,}. Use fewer series, or set lags or max_lags lower."
            )
        if self.bandwidth is not None and self.bandwidth * terms.nobs < terms.series / 2:
            raise InputError(
                f"bandwidth={self.bandwidth:g} leaves too few rows to estimate a covariance. Use at least "
                f"{terms.series / 2 / terms.nobs:.3g}."
            )
        return AdaptiveNull(rank, bandwidth=None if self.bandwidth is None else np.float64(self.bandwidth))

    def _searching(self, specification: Specification, asked: tuple[int, ...]) -> RankHypotheses:
        """Return the hypotheses with a break at an unknown date. A level shift is always removed by GLS."""
        p = specification.series
        trend = bool(self.trend_breaks)
        for lags in (specification.orders[0], specification.orders[-1]):
            terms = specification.terms(lags)
            first = Break(int(candidate_rows(terms.rows, lags, self.trim)[0]), trend, UNKNOWN)
            make_terms(terms.rows, p, lags, replace(terms.deterministic, breaks=(first,)))  # has rows enough
        ranks = np.arange(p, dtype=np.int32)
        nulls: list[RankNull] = [UnknownShift(r, self.statistic, trim=self.trim) for r in ranks]
        if trend:
            nulls = [
                UnknownBend(r, trim=self.trim, moments=x)
                for r, x in zip(ranks, limit_moments(p), strict=True)
            ]
        deterministic = specification.deterministic
        return (ScoredHypotheses if trend else RankHypotheses)(
            nulls=nulls,
            bootstrap=self.bootstrap and resolve_recursion(self.bootstrap, deterministic, prefer_zero=True),
            asked=asked,
            sequential=self.sequential or len(asked) == p,
            only_sequential=self.ranks is None,
            law=deterministic.limit_law(self.statistic, "ols" if trend else "gls", specification.rows),
        )

    def _hypotheses(self, specification: Specification) -> RankHypotheses:
        deterministic, p = specification.deterministic, sum(self._modelled(specification))
        law, asked = (
            deterministic.limit_law(self.statistic, self.detrend, specification.rows),
            check_ranks(self.ranks, p),
        )
        if self.bartlett and (reason := self._no_bartlett(deterministic)):
            raise InputError(f"The Bartlett factor is undefined: {reason}. Leave bartlett off.")
        if self._unknown:
            return self._searching(specification, asked)
        null, zero = self._null(specification), self.detrend == "ols" or bool(deterministic.breaks)
        return RankHypotheses(
            nulls=[replace(null, rank=np.int32(rank)) for rank in range(p)],
            bootstrap=self.bootstrap and resolve_recursion(self.bootstrap, deterministic, prefer_zero=zero),
            asked=asked,
            sequential=self.sequential or len(asked) == p,
            only_sequential=self.ranks is None,
            bartlett=self.bartlett,
            cure=NegativeTail().offered(self.bootstrap)
            if self.lags == "auto" and not self.adaptive
            else None,
            law=replace(law, exogenous=specification.series - p, series=specification.series),
        )
