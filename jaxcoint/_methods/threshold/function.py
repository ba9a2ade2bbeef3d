"""The threshold tests on one sample."""

from typing import Any

from jaxcoint._base import (
    EQUATION_BOOTSTRAP,
    SEARCH_HELP,
    Bootstrap,
    Default,
    Device,
    ThresholdNull,
    documented_with,
)
from jaxcoint._engine import findings_of
from jaxcoint._methods.threshold.method import ThresholdTest
from jaxcoint._methods.threshold.result import ThresholdResult


@documented_with(SEARCH_HELP["threshold"])
def threshold_test(
    data: Any,
    *,
    null: ThresholdNull = "linear",
    beta: Any = None,
    lags: int = Default.searching_lags,
    trim: float = Default.threshold_trim,
    bootstrap: Bootstrap | None = EQUATION_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
) -> ThresholdResult:
    """Test whether two series adjust in a way that depends on their spread, and estimate the regimes.

    The statistic is the largest over all thresholds. Each draw repeats that search, and any estimate of beta.

    Parameters
    ----------

    Returns
    -------
    ThresholdResult
        The statistic, its p-value, and the estimated thresholds and regimes.

    Raises
    ------
    InputError
        If there are not two series, or `trim` leaves a regime too few rows.

    References
    ----------
    Hansen and Seo (2002); Seo (2006).

    Examples
    --------
    >>> round(jc.threshold_test(jc.datasets.denmark()[["ibo", "ide"]], trim=0.2).statistic, 4)
    13.3093
    """
    test = ThresholdTest._among(locals())
    return ThresholdResult._of(test, findings_of(test, data, seed=seed, device=device, progress=progress))
