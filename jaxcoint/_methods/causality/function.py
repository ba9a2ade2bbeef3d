"""The causality test on one sample."""

from typing import Any

from jaxcoint._base import (
    RESTRICTION_BOOTSTRAP,
    SEQUEL_HELP,
    Bootstrap,
    Default,
    Deterministic,
    Device,
    LagRule,
    documented_with,
)
from jaxcoint._engine import continuing, findings_of
from jaxcoint._methods.causality.method import CausalityTest
from jaxcoint._methods.causality.result import CausalityResult


@documented_with(SEQUEL_HELP)
@continuing()
def causality_test(
    data: Any,
    *,
    caused: Any,
    causing: Any = None,
    lags: int | LagRule = Default.lags,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    level_shifts: Any = (),
    trend_breaks: Any = (),
    bootstrap: Bootstrap | None = RESTRICTION_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> CausalityResult:
    """Test whether the past of some series helps to predict others, whatever the cointegration rank.

    A VAR in levels with `lags` + 1 lags is fitted, and the first `lags` are tested. Draws come from
    that VAR without the causing series in the caused ones' equations.

    Parameters
    ----------

    Returns
    -------
    CausalityResult
        The Wald statistic and its p-values.

    Raises
    ------
    InputError
        If a name is not a series or stands on both sides, or the data are collinear or too short.

    References
    ----------
    Toda and Yamamoto (1995); Dolado and Luetkepohl (1996).

    Examples
    --------
    >>> test = jc.causality_test(jc.datasets.denmark(), caused=["lrm"], causing=["ide"], lags=2)
    >>> round(test.statistic, 4)
    2.1513
    """
    test = CausalityTest._among(locals())
    findings = findings_of(test, data, seed=seed, device=device, progress=progress)
    return CausalityResult._of(test, findings)
