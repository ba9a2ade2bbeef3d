"""One cell of the I(2) table, as a method for the drivers."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from jaxcoint._base import (
    I2_BOOTSTRAP,
    SEARCH_HELP,
    Bootstrap,
    Default,
    I2Statistic,
    InputError,
    check_choice,
    check_lags,
    check_whole,
    documented_with,
)
from jaxcoint._bootstrap import Null, resolve_recursion
from jaxcoint._engine import Hypotheses, Method, Record, Specification
from jaxcoint._methods.i2.laws import MOST_SERIES, i2_pvalues
from jaxcoint._methods.i2.null import I2Null
from jaxcoint._methods.rank import RankNull
from jaxcoint._model import LimitLaw


@dataclass(frozen=True, kw_only=True, eq=False)
class I2Hypotheses(Hypotheses):
    """One cell."""

    case: str
    trends: int  # p - r
    i2_trends: int

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        if not self.i2_trends:
            return {"asymptotic": LimitLaw(self.case, "trace").pvalues(self.trends, record.statistic)}
        return {"asymptotic": i2_pvalues(self.case, self.trends, self.i2_trends, record.statistic)}


@documented_with(SEARCH_HELP["i2"])
@dataclass(frozen=True, kw_only=True, eq=False)
class I2RankTest(Method):
    """One cell of the table of `i2_rank_test`, as a test to run in `monte_carlo` or `screen`.

    Parameters
    ----------
    rank
        r, the relations under the null.
    i1_trends
        s, the I(1) trends under the null. The other p - r - s trends are I(2).

    Raises
    ------
    InputError
        If an option is not one of its choices.

    References
    ----------
    Johansen (1995); Nielsen and Rahbek (2007).

    Examples
    --------
    >>> test = jc.I2RankTest(rank=1, i1_trends=2, bootstrap=None)
    >>> round(jc.run_test(jc.datasets.denmark(), test).statistic, 2)
    33.94
    """

    rank: int
    i1_trends: int
    statistic: I2Statistic = "lr"
    lags: int = Default.searching_lags
    bootstrap: Bootstrap | None = I2_BOOTSTRAP

    _most_series = MOST_SERIES
    _refused = ("exog", "restricted_exog", "level_shifts", "trend_breaks")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("statistic", self.statistic, I2Statistic)
        if self.deterministic not in ("restricted_trend", "none") or self._unwanted:
            raise InputError(
                "The I(2) model takes deterministic='restricted_trend' or 'none', and no regressors or "
                "breaks: cumulated twice, other terms would change the tests' limits."
            )
        if self.bootstrap and (
            self.bootstrap.estimates == "unrestricted" or self.bootstrap.recursion == "zero"
        ):
            raise InputError(
                "The I(2) test draws from the fitted null itself. Leave estimates and recursion out."
            )

    def _hypotheses(self, specification: Specification) -> I2Hypotheses:
        if check_lags(self.lags) < 2:
            raise InputError("The I(2) model needs lags=2 or more, since it explains second differences.")
        p = specification.series
        rank = check_whole("rank", self.rank, 0, p - 1)
        trends = check_whole("i1_trends", self.i1_trends, 0, p - rank)
        null: Null = RankNull(np.int32(rank))
        if trends < p - rank:
            null = I2Null(rank=rank, trends=trends, statistic=self.statistic)
        bootstrap = self.bootstrap and resolve_recursion(
            self.bootstrap, specification.deterministic, prefer_zero=False
        )
        if bootstrap and trends < p - rank:  # a corrected model would no longer be I(2)
            bootstrap = replace(bootstrap, bias_correction="none", correct_alpha=False)
        return I2Hypotheses(
            nulls=[null],
            bootstrap=bootstrap,
            case=self.deterministic,
            trends=p - rank,
            i2_trends=p - rank - trends,
        )
