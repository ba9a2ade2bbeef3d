"""The test for many series, as a method for the drivers."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from jaxcoint._base import (
    MAX_KEPT_DRAWS,
    MAX_LARGE_SERIES,
    Bootstrap,
    Default,
    Deterministic,
    InputError,
    check_flag,
    check_lags,
    check_seed,
    check_whole,
    documented,
)
from jaxcoint._bootstrap import bootstrap_pvalue, resolve_recursion
from jaxcoint._engine import Hypotheses, Method, Record, Specification
from jaxcoint._methods.large.cure import OwnDraws
from jaxcoint._methods.large.null import NoCointegration, RandomWalks


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulatedHypotheses(Hypotheses):
    """The null with its random walks, and the bootstrap that takes their place where the cure acts."""

    fallback: Bootstrap

    @property
    def cured(self) -> Self:
        return replace(self, curing=True, bootstrap=self.fallback, simulation=None)

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        drawn = bootstrap_pvalue(record.exceeding, self.fallback._count)
        return {x: np.where(record.cured, drawn, y) for x, y in super().approximations(record, nobs).items()}


@documented
@dataclass(frozen=True, kw_only=True, eq=False)
class LargeSystemTest(Method):
    """The options of `large_system_test`, as a test to run in `monte_carlo` or `screen`.

    The model has a constant and no other terms. All samples of a shape share one set of draws, whose
    noise does not average out over a study: raise `draws` for one.

    Parameters
    ----------
    lags
        The order of the VAR in levels.
    rank
        The most relations under the alternative.
    draws
        The number of simulated random walks.
    seed
        Fixes them.
    bootstrap
        Settings for a bootstrap in place of the random walks.
    cures
        Take the wild bootstrap, with as many draws, where the variance changes or growth is autocorrelated.

    Raises
    ------
    InputError
        If an option is out of range, or asks for other deterministic terms.

    References
    ----------
    Bykhovskaya and Gorin (2022, 2025).

    Examples
    --------
    >>> jc.LargeSystemTest(rank=2).lags
    1
    """

    lags: int = 1
    rank: int = 1
    draws: int = Default.walks
    finite_sample_correction: bool = False
    seed: int = Default.seed
    deterministic: Deterministic = "constant"
    bootstrap: Bootstrap | None = None
    cures: bool = True

    _most_series = MAX_LARGE_SERIES
    _refused = ("seasons", "exog", "restricted_exog")

    def __post_init__(self) -> None:
        check_lags(self.lags)
        super().__post_init__()
        if self.bootstrap and (
            self.bootstrap.estimates == "unrestricted" or self.bootstrap._count > MAX_KEPT_DRAWS
        ):
            raise InputError(f"This test takes up to {MAX_KEPT_DRAWS:,} draws, with estimates='restricted'.")
        check_whole("draws", self.draws, 1, MAX_KEPT_DRAWS)
        check_seed(self.seed)
        check_flag("finite_sample_correction", self.finite_sample_correction)
        check_flag("cures", self.cures)
        if self.deterministic != "constant" or self._unwanted:
            raise InputError("The test for many series has a constant and no other terms. Leave them out.")

    def _hypotheses(self, specification: Specification) -> Hypotheses:
        p, least = specification.series, specification.series * (self.lags + 1) + self.lags + 2
        if specification.rows < least:
            raise InputError(
                f"{p} series with lags={self.lags} need at least {least:,} rows, and there are "
                f"{specification.rows:,}. Use fewer lags or series."
            )
        null = NoCointegration(
            relations_sought=check_whole("rank", self.rank, 1, p, "It is the rank under the alternative."),
            corrected=bool(self.finite_sample_correction),
        )
        bootstrap = self.bootstrap or Bootstrap(draws=self.draws, weights="rademacher")
        bootstrap = resolve_recursion(bootstrap, specification.deterministic, prefer_zero=False)
        if self.bootstrap:
            return Hypotheses(nulls=[null], bootstrap=bootstrap)
        return SimulatedHypotheses(
            nulls=[null],
            bootstrap=None,
            simulation=RandomWalks(null=null, series=p, lags=self.lags, draws=self.draws, seed=self.seed),
            cure=OwnDraws() if self.cures else None,
            fallback=bootstrap,
        )
