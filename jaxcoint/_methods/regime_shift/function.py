"""The test of Gregory and Hansen on one sample."""

from typing import Any

from jaxcoint._base import (
    EQUATION_BOOTSTRAP,
    SEARCH_HELP,
    Bootstrap,
    Default,
    Device,
    ShiftModel,
    ShiftStatistic,
    documented_with,
)
from jaxcoint._engine import findings_of
from jaxcoint._methods.regime_shift.method import GregoryHansenTest
from jaxcoint._methods.regime_shift.result import GregoryHansenResult


@documented_with(SEARCH_HELP["gregory_hansen"])
def gregory_hansen_test(
    data: Any,
    *,
    model: ShiftModel = "level",
    statistic: ShiftStatistic = "adf",
    lags: int = Default.searching_lags,
    trim: float = Default.trim,
    seasons: int | None = None,
    bootstrap: Bootstrap | None = EQUATION_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
) -> GregoryHansenResult:
    """Test for a relation between the first series and the others that may shift once, at an unknown date.

    The null is no cointegration. The statistic is the least over all dates, and each draw repeats that
    search.

    Parameters
    ----------

    Returns
    -------
    GregoryHansenResult
        The statistic, its p-value and the date. Small values reject.

    Raises
    ------
    InputError
        If the data are constant, collinear or too short, or `trim` leaves a regime too few rows.

    References
    ----------
    Gregory and Hansen (1996).

    Examples
    --------
    >>> test = jc.gregory_hansen_test(jc.datasets.denmark())
    >>> round(test.statistic, 4), test.break_date
    (-2.8465, '1978Q3')
    """
    test = GregoryHansenTest._among(locals())
    return GregoryHansenResult._of(test, findings_of(test, data, seed=seed, device=device, progress=progress))
