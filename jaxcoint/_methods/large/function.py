"""The test for many series on one sample."""

from typing import Any

from jaxcoint._base import Bootstrap, Default, Device, documented
from jaxcoint._engine import findings_of
from jaxcoint._methods.large.method import LargeSystemTest
from jaxcoint._methods.large.result import LargeSystemResult


@documented
def large_system_test(
    data: Any,
    *,
    lags: int = LargeSystemTest.lags,
    rank: int = LargeSystemTest.rank,
    draws: int = Default.walks,
    finite_sample_correction: bool = False,
    bootstrap: Bootstrap | None = None,
    cures: bool = True,
    level: float = Default.level,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
) -> LargeSystemResult:
    """Test whether there is any cointegration among many series: up to 400, and a good part of the rows.

    The null is always rank 0, so this does not choose a rank. The p-value comes from Gaussian random
    walks of the data's shape, which are simulated on the CPU. Where the data are unlike them, the test takes
    its bootstrap.

    Parameters
    ----------
    lags
        The order of the VAR in levels. There must be more than `lags` + 1 rows for each series.
    rank
        The most relations under the alternative. The statistic sums so many eigenvalues.
    draws
        The number of simulated random walks.
    bootstrap
        Settings for a bootstrap in place of the random walks. It is slower, and allows for a changing
        variance: `Bootstrap(draws=999, weights="rademacher")`.
    cures
        Take the wild bootstrap, with as many draws, where the variance changes or growth is autocorrelated.

    Returns
    -------
    LargeSystemResult
        The statistic, its p-value and the eigenvalues.

    Raises
    ------
    InputError
        If the data are not finite, collinear, or too short for their number.

    References
    ----------
    Bykhovskaya and Gorin (2022, 2025).

    Examples
    --------
    >>> walks = np.random.RandomState(1).standard_normal((201, 20)).cumsum(axis=0)
    >>> round(jc.large_system_test(walks, draws=99).statistic, 4)
    0.0057
    """
    test = LargeSystemTest._among(locals())
    return LargeSystemResult._of(test, findings_of(test, data, seed=seed, device=device, progress=progress))
