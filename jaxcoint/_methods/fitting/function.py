"""Estimation at a given rank."""

from typing import Any

from jaxcoint._base import (
    SEQUEL_HELP,
    Default,
    Deterministic,
    InputError,
    LagRule,
    check_flag,
    check_whole,
    documented_with,
)
from jaxcoint._engine import Observed, Problem, continuing, needed_rank
from jaxcoint._methods.restrictions import RestrictionTest, restricted_fit
from jaxcoint._methods.vecm import VECM, fit_rank
from jaxcoint._model import Batch


@documented_with(SEQUEL_HELP)
@continuing(estimates=True)
def fit(
    data: Any,
    *,
    rank: int | None = None,
    lags: int | LagRule = Default.lags,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    level_shifts: Any = (),
    trend_breaks: Any = (),
    max_lags: int | None = None,
    normalize: Any = None,
    H: Any = None,
    restrictions: Any = None,
    known: Any = None,
    A: Any = None,
    alpha_restrictions: Any = None,
    intervals: bool = False,
) -> VECM:
    """Fit the error-correction model of a rank, by Gaussian maximum likelihood.

    Restrictions are written as for `beta_test`, and here they may just identify the relations.

    Parameters
    ----------
    rank
        The number of relations, from 0 to the number of series.
    intervals
        Show 95% bootstrap intervals for beta and alpha with the model. Its method `intervals` has options.

    Returns
    -------
    VECM
        The estimates and their standard errors. Its methods give responses and forecasts.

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
    options = RestrictionTest._among(locals())
    observed = Observed.of(data, options)
    rank = check_whole("rank", needed_rank(rank), 0, observed.specification.series)
    problem = observed.at_rank(rank)
    if all(x is None for x in (H, restrictions, known, A, alpha_restrictions)):
        model = fit_rank(problem, rank, normalize)
    else:
        model = _restricted(problem, options, normalize)
    return model._showing(model.intervals()) if check_flag("intervals", intervals) else model


def _restricted(problem: Problem, options: RestrictionTest, normalize: Any) -> VECM:
    restriction = options._restriction(problem.specification)
    found = restriction.null.in_working_units(problem.sample, problem.terms).measure(
        Batch.observed(problem.sample, problem.terms)
    )
    if not found.converged[0]:
        raise InputError(
            "The restricted estimator did not converge. The restrictions may make two vectors nearly "
            "equal; try others."
        )
    return restricted_fit(problem, restriction, normalize)
