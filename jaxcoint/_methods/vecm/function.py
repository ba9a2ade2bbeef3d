"""Estimation at a given rank."""

from typing import Any

from jaxcoint._base import Default, Deterministic, LagRule, check_whole, documented
from jaxcoint._engine import ModelOptions, Observed
from jaxcoint._methods.vecm.result import VECM
from jaxcoint._methods.vecm.units import fit_rank


@documented
def fit(
    data: Any,
    *,
    rank: int,
    lags: int | LagRule = Default.lags,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    max_lags: int | None = None,
) -> VECM:
    """Fit the error-correction model of a rank, by Gaussian maximum likelihood.

    Parameters
    ----------
    rank
        The number of relations, from 0 to the number of series.

    Returns
    -------
    VECM
        The estimates, labelled with the series' names.

    Raises
    ------
    InputError
        If the data are not finite, collinear or too short, or the options do not go together.

    References
    ----------
    Johansen (1996).

    Examples
    --------
    >>> model = jc.fit(jc.datasets.denmark(), rank=1, lags=2, deterministic="restricted_constant", seasons=4)
    >>> model.beta["relation_1"].round(2).to_dict()
    {'lrm': 1.0, 'lry': -1.03, 'ibo': 5.21, 'ide': -4.22, 'const': -6.06}
    """
    observed = Observed.of(data, ModelOptions._among(locals()))
    rank = check_whole("rank", rank, 0, observed.specification.series)
    return fit_rank(observed.at_rank(rank), rank)
