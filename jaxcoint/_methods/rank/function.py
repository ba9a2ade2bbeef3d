"""The cointegration rank test on one sample."""

from dataclasses import replace
from typing import Any

from jaxcoint._base import (
    RANK_BOOTSTRAP,
    Bootstrap,
    Default,
    Deterministic,
    Detrend,
    Device,
    LagRule,
    Statistic,
    documented,
)
from jaxcoint._engine import Observed, run_tests
from jaxcoint._methods.rank.method import RankTest
from jaxcoint._methods.rank.result import RankResult
from jaxcoint._methods.rank.searched import rank_result


@documented
def rank_test(
    data: Any,
    *,
    lags: int | LagRule = Default.lags,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    level_shifts: Any = (),
    trend_breaks: Any = (),
    statistic: Statistic = Default.statistic,
    detrend: Detrend = Default.detrend,
    weakly_exogenous: Any = (),
    adaptive: bool = False,
    bandwidth: float | None = None,
    trim: float = Default.trim,
    bartlett: bool = False,
    bootstrap: Bootstrap | None = RANK_BOOTSTRAP,
    ranks: Any = None,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> RankResult:
    r"""Test how many cointegrating relations the series have.

    The model is

    $$\Delta X_t = \alpha (\beta' X_{t-1} + \rho' D_t)
    + \sum_{i=1}^{k-1} \Gamma_i \Delta X_{t-i} + \phi d_t + \varepsilon_t$$

    Ranks 0, 1, ... are tested in turn, and the first that is not rejected is chosen.

    Parameters
    ----------

    Returns
    -------
    RankResult
        The chosen rank, with the statistics and p-values of each null rank.

    Raises
    ------
    InputError
        If the data are not finite, collinear or too short, or the options do not go together.

    References
    ----------
    Johansen (1996); Cavaliere, Rahbek and Taylor (2012, 2014); Cavaliere, Taylor and Trenkler
    (2010, 2013); Johansen, Mosconi and Nielsen (2000); Harbo et al. (1998); Boswijk and Zu (2022);
    Luetkepohl, Saikkonen and Trenkler (2004); Harris, Leybourne and Taylor (2016).

    Examples
    --------
    >>> jc.rank_test(jc.datasets.denmark(), lags=2).rank
    0
    """
    test = RankTest._among(locals())
    observed = Observed.of(data, test)
    # One test reports an undefined Bartlett factor beside its other results, where a study refuses it.
    defined = replace(test, bartlett=bartlett and not test._no_bartlett(observed.specification.deterministic))
    (findings,) = run_tests([(defined, observed)], seed=seed, device=device, progress=progress)
    return rank_result(test, findings)
