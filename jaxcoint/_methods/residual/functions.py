"""The residual tests on one sample."""

from typing import Any

from jaxcoint._base import (
    EQUATION_BOOTSTRAP,
    EQUATION_HELP,
    PHILLIPS_BOOTSTRAP,
    Bootstrap,
    Default,
    Device,
    LagRule,
    Powers,
    ResidualStatistic,
    documented_with,
)
from jaxcoint._engine import findings_of
from jaxcoint._methods.residual.method import EngleGrangerTest, PhillipsOuliarisTest
from jaxcoint._methods.residual.result import ResidualResult


@documented_with(EQUATION_HELP["engle_granger"])
def engle_granger_test(
    data: Any,
    *,
    deterministic: Powers = "constant",
    lags: int | LagRule = Default.lags,
    seasons: int | None = None,
    bootstrap: Bootstrap | None = EQUATION_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> ResidualResult:
    """Regress the first series on the others, and test the residuals for a unit root.

    The null is no cointegration. Each draw repeats the regression and the choice of lags.

    Parameters
    ----------

    Returns
    -------
    ResidualResult
        The t-ratio and its p-values. Small values reject.

    Raises
    ------
    InputError
        If the data are constant, collinear or too short, or there are more than 12 series.

    References
    ----------
    Engle and Granger (1987).

    Examples
    --------
    >>> round(jc.engle_granger_test(jc.datasets.denmark(), lags=2).statistic, 4)
    -2.4182
    """
    test = EngleGrangerTest._among(locals())
    return ResidualResult._of(test, findings_of(test, data, seed=seed, device=device, progress=progress))


@documented_with(EQUATION_HELP["phillips_ouliaris"])
def phillips_ouliaris_test(
    data: Any,
    *,
    statistic: ResidualStatistic = "z_t",
    deterministic: Powers = "constant",
    bandwidth: int | None = None,
    lags: int | LagRule = Default.lags,
    seasons: int | None = None,
    bootstrap: Bootstrap | None = PHILLIPS_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> ResidualResult:
    """Test for cointegration as Engle and Granger do, with a long-run variance in place of lags.

    The null is no cointegration. Each draw repeats the regression and the choice of bandwidth.

    Parameters
    ----------

    Returns
    -------
    ResidualResult
        The statistic and its p-values. Small values of Z reject, and large values of P.

    Raises
    ------
    InputError
        If the data are constant, collinear or too short, or there are more than 12 series.

    References
    ----------
    Phillips and Ouliaris (1990); Newey and West (1994).

    Examples
    --------
    >>> round(jc.phillips_ouliaris_test(jc.datasets.denmark(), bandwidth=4).statistic, 4)
    -3.9758
    """
    test = PhillipsOuliarisTest._among(locals())
    return ResidualResult._of(test, findings_of(test, data, seed=seed, device=device, progress=progress))
