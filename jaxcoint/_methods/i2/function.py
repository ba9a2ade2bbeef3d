"""The I(2) table on one sample."""

from dataclasses import replace
from typing import Any, Literal

from jaxcoint._base import I2_BOOTSTRAP, SEARCH_HELP, Bootstrap, Default, Device, I2Statistic, documented_with
from jaxcoint._engine import Observed, run_tests
from jaxcoint._methods.i2.method import I2RankTest
from jaxcoint._methods.i2.result import I2RankResult


@documented_with(SEARCH_HELP["i2"])
def i2_rank_test(
    data: Any,
    *,
    lags: int = Default.searching_lags,
    statistic: I2Statistic = "lr",
    deterministic: Literal["restricted_trend", "none"] = "restricted_trend",
    seasons: int | None = None,
    bootstrap: Bootstrap | None = I2_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
) -> I2RankResult:
    """Test how many relations, I(1) trends and I(2) trends the series have.

    H(r, s) has at most r relations, and s of its p - r common trends are I(1). The others are I(2). The cells
    are tested row by row, and the first that is not rejected is chosen. Each draw estimates its cell's model
    anew.

    Parameters
    ----------

    Returns
    -------
    I2RankResult
        The table, and the chosen pair.

    Raises
    ------
    InputError
        If the data are not finite, collinear or too short, or there are more than 8 series.

    References
    ----------
    Johansen (1995); Rahbek, Kongsted and Joergensen (1999); Nielsen and Rahbek (2007); Doornik (2017).

    Examples
    --------
    >>> jc.i2_rank_test(jc.datasets.denmark(), bootstrap=None).statistics[2].round(1).tolist()
    [33.5, 18.1, 10.8]
    """
    first = I2RankTest._among(locals() | {"rank": 0, "i1_trends": 0})
    observed = Observed.of(data, first)
    p = observed.specification.series
    tests = [replace(first, rank=r, i1_trends=s) for r in range(p) for s in range(p - r + 1)]
    found = run_tests([(test, observed) for test in tests], seed=seed, device=device, progress=progress)
    return I2RankResult._of_cells(first, found)
