"""The rank test, as a method for the drivers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from jaxtyping import Int
from numpy.typing import ArrayLike

from jaxcoint._base import (
    MAX_SERIES,
    Default,
    Detrend,
    InputError,
    Statistic,
    check_choice,
    check_flag,
    check_ranks,
    documented,
)
from jaxcoint._bootstrap import resolve_recursion
from jaxcoint._engine import Hypotheses, Method, Record, Specification
from jaxcoint._methods.rank.null import RankNull
from jaxcoint._model import Deterministics, LagAim, LimitLaw


@dataclass(frozen=True, kw_only=True, eq=False)
class RankHypotheses(Hypotheses):
    """The ranks 0 .. p-1."""

    law: LimitLaw

    @property
    def trends(self) -> Int[np.ndarray, " p"]:
        """The common trends under each null."""
        return np.arange(len(self.nulls), 0, -1)

    @property
    def lag_aims(self) -> list[LagAim]:
        return [LagAim.rank_test(int(null.rank)) for null in self.nulls]

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        found = {"asymptotic": self.law.pvalues(self.trends, record.statistic)}
        if self.bartlett:
            factors = record.bartlett * self.law.mean_ratio(self.trends, nobs)
            found["bartlett"] = self.law.pvalues(self.trends, record.statistic / factors)
        return found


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

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("statistic", self.statistic, Statistic)
        check_choice("detrend", self.detrend, Detrend)
        check_flag("bartlett", self.bartlett)
        check_flag("sequential", self.sequential)
        if self.ranks is not None:
            object.__setattr__(self, "ranks", check_ranks(self.ranks, MAX_SERIES))

    def _no_bartlett(self, deterministic: Deterministics) -> str | None:
        """Say why Johansen's (2002) factor is not defined for a model, if it is not."""
        if self.statistic != "trace" or self.detrend != "ols":
            return "it is derived only for the trace statistic with detrend='ols'"
        if deterministic.bartlett_constants is None:
            return "it is derived only for deterministic='none', 'restricted_constant' and 'restricted_trend'"
        if deterministic.seasons > 1 or deterministic.has_exog:
            return "it does not allow for seasonal dummies or exogenous regressors"
        return None

    def _hypotheses(self, specification: Specification) -> RankHypotheses:
        deterministic, p = specification.deterministic, specification.series
        law, asked = deterministic.limit_law(self.statistic, self.detrend), check_ranks(self.ranks, p)
        if self.bartlett and (reason := self._no_bartlett(deterministic)):
            raise InputError(f"The Bartlett factor is undefined: {reason}. Leave bartlett off.")
        return RankHypotheses(
            nulls=[RankNull(np.int32(rank), self.statistic, self.detrend) for rank in range(p)],
            bootstrap=self.bootstrap
            and resolve_recursion(self.bootstrap, deterministic, prefer_zero=self.detrend == "ols"),
            asked=asked,
            sequential=self.sequential or len(asked) == p,
            only_sequential=self.ranks is None,
            bartlett=self.bartlett,
            law=law,
        )
