"""The combined test on one sample."""

from typing import Any

from jaxcoint._base import (
    EQUATION_BOOTSTRAP,
    EQUATION_HELP,
    Bootstrap,
    Combination,
    Default,
    Device,
    LagRule,
    Powers,
    documented_with,
)
from jaxcoint._engine import findings_of
from jaxcoint._methods.combined.method import CombinedTest
from jaxcoint._methods.combined.result import CombinedResult


@documented_with(EQUATION_HELP["combined"])
def combined_test(
    data: Any,
    *,
    statistic: Combination = "all",
    deterministic: Powers = "constant",
    lags: int | LagRule = Default.lags,
    seasons: int | None = None,
    bootstrap: Bootstrap | None = EQUATION_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> CombinedResult:
    """Give one verdict on cointegration from four tests, which often disagree.

    The statistic is -2 times the sum of the logarithms of their asymptotic p-values. The tests are related,
    so it is not chi-squared. Each draw repeats all four, and the choice of their order.

    Parameters
    ----------

    Returns
    -------
    CombinedResult
        The statistic, its p-values, and the tests that it is made of.

    Raises
    ------
    InputError
        If the data are constant, collinear or too short, or there are more than 12 series.

    References
    ----------
    Bayer and Hanck (2013).

    Examples
    --------
    >>> test = jc.combined_test(jc.datasets.denmark(), lags=2, bootstrap=None)
    >>> round(float(test.parts.loc["max_eigenvalue", "statistic"]), 2)
    31.51
    """
    test = CombinedTest._among(locals())
    return CombinedResult._of(test, findings_of(test, data, seed=seed, device=device, progress=progress))
