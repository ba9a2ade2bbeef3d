"""The comparison of lag orders, and the tests of a model's residuals."""

from typing import Any

import pandas as pd

from jaxcoint._base import (
    SEQUEL_HELP,
    Default,
    Deterministic,
    LagRule,
    check_whole,
    documented,
    documented_with,
)
from jaxcoint._engine import ModelOptions, Observed, continuing
from jaxcoint._methods.diagnostics.result import Diagnostics, lag_table
from jaxcoint._model import estimate_rank


@documented
def lag_order(
    data: Any,
    *,
    max_lags: int | None = None,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    level_shifts: Any = (),
    trend_breaks: Any = (),
) -> pd.DataFrame:
    """Compare lag orders of the unrestricted VAR, all on the sample of the longest.

    Parameters
    ----------

    Returns
    -------
    DataFrame
        By order: the log-likelihood, AIC, BIC and HQ. Each criterion is log det Omega plus its
        penalty per observation, and the smallest wins.

    Raises
    ------
    InputError
        If the data are not finite, collinear or too short, or the options do not go together.

    References
    ----------
    Luetkepohl (2005).

    Examples
    --------
    >>> int(jc.lag_order(jc.datasets.denmark())["aic"].idxmin())
    2
    """
    return lag_table(Observed.of(data, ModelOptions._among(locals() | {"lags": "bic"})))


@documented_with(SEQUEL_HELP)
@continuing()
def diagnose(
    data: Any,
    *,
    rank: int | None = None,
    order: int | None = None,
    portmanteau_order: int | None = None,
    lags: int | LagRule = Default.lags,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    level_shifts: Any = (),
    trend_breaks: Any = (),
    max_lags: int | None = None,
) -> Diagnostics:
    """Compare lag orders, and test a model's residuals.

    Parameters
    ----------
    rank
        The rank of the model. Without an earlier result, the default is the unrestricted VAR.

    Returns
    -------
    Diagnostics
        The criteria by lag order and by rank, the residual tests, the roots and the variance profile.

    Raises
    ------
    InputError
        If the data are not finite, collinear or too short, or the options do not go together.

    References
    ----------
    Edgerton and Shukur (1999); Engle (1982); Luetkepohl (2005); Brueggemann, Luetkepohl and Saikkonen (2006).

    Examples
    --------
    >>> jc.diagnose(jc.datasets.denmark(), lags=2).tests["test"].unique().tolist()
    ['autocorrelation', 'normality', 'arch', 'constant_variance']
    """
    observed = Observed.of(data, ModelOptions._among(locals()))
    series = observed.specification.series
    rank = series if rank is None else check_whole("rank", rank, 0, series)
    problem = observed.at_rank(rank)
    return Diagnostics._of(
        problem, estimate_rank(problem.sample, problem.terms, rank), rank, order, portmanteau_order
    )
