"""The bounds test on one sample."""

from typing import Any

from jaxcoint._base import (
    BOUNDS_BOOTSTRAP,
    EQUATION_HELP,
    Bootstrap,
    Default,
    Deterministic,
    Device,
    LagRule,
    documented_with,
)
from jaxcoint._engine import findings_of
from jaxcoint._methods.bounds.method import BoundsTest
from jaxcoint._methods.bounds.result import BoundsResult


@documented_with(EQUATION_HELP["bounds"])
def bounds_test(
    data: Any,
    *,
    orders: Any = None,
    deterministic: Deterministic = "constant",
    lags: int | LagRule = Default.lags,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    bootstrap: Bootstrap | None = BOUNDS_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> BoundsResult:
    """Test whether the first series has a long-run relation with the others, which may be I(0) or I(1).

    The others must not adjust to that relation. Each draw repeats the choice of orders.

    Parameters
    ----------

    Returns
    -------
    BoundsResult
        The three statistics with their p-values and bounds, and the long-run and error-correction estimates.

    Raises
    ------
    InputError
        If the orders do not match the series, or the data are constant, collinear or too short.

    References
    ----------
    Pesaran, Shin and Smith (2001); McNown, Sam and Goh (2018).

    Examples
    --------
    >>> test = jc.bounds_test(jc.datasets.denmark(), orders=[2, 2, 2, 2])
    >>> test.statistics.round(2).to_dict()
    {'f': 7.61, 't': -4.0, 'f_regressors': 9.97}
    """
    test = BoundsTest._among(locals())
    return BoundsResult._of(test, findings_of(test, data, seed=seed, device=device, progress=progress))
