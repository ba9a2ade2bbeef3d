"""The constancy tests on one sample."""

from dataclasses import replace
from typing import Any

from jaxcoint._base import (
    CONSTANCY_BOOTSTRAP,
    SEQUEL_HELP,
    Bootstrap,
    Default,
    Deterministic,
    Device,
    LagRule,
    documented_with,
)
from jaxcoint._engine import Observed, continuing, needed_rank, run_tests
from jaxcoint._methods.constancy.method import ConstancyTest
from jaxcoint._methods.constancy.result import ConstancyResult


@documented_with(SEQUEL_HELP)
@continuing()
def constancy_test(
    data: Any,
    *,
    rank: int | None = None,
    lags: int | LagRule = Default.lags,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    start: float = Default.start,
    bootstrap: Bootstrap = CONSTANCY_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> ConstancyResult:
    """Test whether the relations, and their strength, are the same throughout the sample.

    The eigenvalues are estimated on ever longer parts of the sample, and move when alpha or beta
    does. Nyblom's test is for beta alone. The split test fits the relations before and after each
    date apart, which suits large changes.

    Parameters
    ----------
    bootstrap
        The bootstrap's settings. Keep its Rademacher weights: with Gaussian ones the test of the
        eigenvalues rejects too seldom. There is no asymptotic p-value.

    Returns
    -------
    ConstancyResult
        Four statistics with their p-values, and the recursive estimates.

    Raises
    ------
    InputError
        If the rank is 0 or full, or the first part of the sample is too short or collinear.

    References
    ----------
    Hansen and Johansen (1999); Bruggeman, Donati and Warne (2003).

    Examples
    --------
    >>> out = jc.constancy_test(jc.datasets.denmark(), rank=1, lags=2, bootstrap=jc.Bootstrap(draws=199))
    >>> list(out.pvalues.index)
    ['eigenvalues', 'beta_max', 'beta_mean', 'split']
    """
    rank = needed_rank(rank)
    test = replace(ConstancyTest._among(locals()), statistic="all")
    observed = Observed.of(data, test)
    ConstancyResult._recursive(test, observed)  # which refuses collinear parts before any draws
    (found,) = run_tests([(test, observed)], seed=seed, device=device, progress=progress)
    return ConstancyResult._of(test, found)
