"""Likelihood-ratio tests of restrictions on alpha and beta."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np

from jaxcoint._base import (
    RESTRICTION_BOOTSTRAP,
    SEQUEL_HELP,
    Bootstrap,
    Default,
    Deterministic,
    Device,
    EstimatorName,
    InputError,
    LagRule,
    check_choice,
    documented_with,
)
from jaxcoint._data import as_list
from jaxcoint._engine import Observed, continuing, findings_of, needed_rank, run_tests
from jaxcoint._methods.restrictions.method import RestrictionTest
from jaxcoint._methods.restrictions.result import RestrictionResult
from jaxcoint._methods.restrictions.series_result import SeriesTests

SeriesTest = Literal["exclusion", "stationarity", "weak_exogeneity"]


@documented_with(SEQUEL_HELP)
@continuing()
def beta_test(
    data: Any,
    *,
    rank: int | None = None,
    H: Any = None,
    restrictions: Any = None,
    known: Any = None,
    A: Any = None,
    alpha_restrictions: Any = None,
    lags: int | LagRule = Default.lags,
    deterministic: Deterministic = Default.deterministic,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    level_shifts: Any = (),
    trend_breaks: Any = (),
    bootstrap: Bootstrap | None = RESTRICTION_BOOTSTRAP,
    estimator: EstimatorName = Default.estimator,
    double: bool = False,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> RestrictionResult:
    r"""Test linear restrictions on the cointegrating vectors, given the rank.

    $$LR = T \log(|\tilde\Omega| / |\hat\Omega|)$$

    compares the restricted model with the unrestricted one of the same rank. Draws come from the
    restricted model. Give one of `H`, `restrictions` and `known`. With `A` or `alpha_restrictions`
    too, the test is joint.

    Parameters
    ----------

    Returns
    -------
    RestrictionResult
        The statistic, its p-values and the restricted model.

    Raises
    ------
    InputError
        If the data are not finite, collinear or too short, or the restrictions contradict each
        other, leave no room for the rank or restrict nothing.

    References
    ----------
    Johansen (1996, 2000); Boswijk and Doornik (2004); Davidson and MacKinnon (2007); Canepa (2021).

    Examples
    --------
    >>> model = dict(rank=1, lags=2, deterministic="restricted_constant", seasons=4)
    >>> money = ["lrm + lry = 0", "ibo + ide = 0"]
    >>> test = jc.beta_test(jc.datasets.denmark(), restrictions=money, **model)
    >>> round(test.statistic, 4), test.df
    (0.9288, 2)
    """
    rank = needed_rank(rank)
    test = RestrictionTest._among(locals())
    return RestrictionResult._of(test, findings_of(test, data, seed=seed, device=device, progress=progress))


@documented_with(SEQUEL_HELP)
@continuing()
def alpha_test(
    data: Any,
    *,
    rank: int | None = None,
    A: Any = None,
    restrictions: Any = None,
    beta_restrictions: Any = None,
    **options: Any,
) -> RestrictionResult:
    """Test alpha = A psi, given the rank. A zero row of alpha makes its series weakly exogenous.

    Parameters
    ----------
    restrictions
        Equations that every column of alpha obeys, such as `["ide = 0"]`; or one list of equations
        per column, such as `[["ide = 0"], []]`. Column j goes with vector j of beta.
    beta_restrictions
        Equations on beta, for a joint test.
    **options
        The other options of `beta_test`, `H` and `known` among them.

    Returns
    -------
    RestrictionResult
        The statistic, its p-values and the restricted model.

    Raises
    ------
    InputError
        If the data are not finite, collinear or too short, or the restrictions contradict each
        other, leave no room for the rank or restrict nothing.

    References
    ----------
    Johansen (1996).

    Examples
    --------
    >>> model = dict(rank=1, lags=2, deterministic="restricted_constant", seasons=4, bootstrap=None)
    >>> round(jc.alpha_test(jc.datasets.denmark(), restrictions=["ide = 0"], **model).statistic, 4)
    2.3973
    """
    return beta_test(
        data, rank=rank, A=A, alpha_restrictions=restrictions, restrictions=beta_restrictions, **options
    )


@documented_with(SEQUEL_HELP)
@continuing()
def series_tests(
    data: Any,
    *,
    rank: int | None = None,
    tests: Sequence[SeriesTest] = get_args(SeriesTest),
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
    **options: Any,
) -> SeriesTests:
    """Test every series for exclusion, stationarity and weak exogeneity, given the rank.

    Exclusion is a zero row of beta, and weak exogeneity a zero row of alpha. Stationarity is a
    relation that holds only that series and the restricted terms.

    Parameters
    ----------
    tests
        The tests to run. That of stationarity takes by far the longest in a large model.
    **options
        The model's options, `bootstrap`, `double` and `level`, as in `beta_test`.

    Returns
    -------
    SeriesTests
        The tests for each series.

    Raises
    ------
    InputError
        If the data are not finite, collinear or too short, or the rank is 0 or full.

    References
    ----------
    Johansen (1996).

    Examples
    --------
    >>> jc.series_tests(jc.datasets.denmark(), rank=1, lags=2, bootstrap=None).table["test"].tolist()[:3]
    ['exclusion', 'stationarity', 'weak_exogeneity']
    """
    rank = needed_rank(rank)
    observed = Observed.of(data, RestrictionTest(rank=rank, **options))
    eye = np.eye(observed.specification.series)
    if not (kinds := as_list(tests)):
        raise InputError("tests names no test. Leave it out for all three.")
    for kind in kinds:
        check_choice("test", kind, SeriesTest)
    each: dict[tuple[str, str], Any] = {}
    for j, name in enumerate(observed.table.names):
        others = np.delete(eye, j, 1)
        nulls: dict[str, Any] = {
            "exclusion": {"H": others},
            "stationarity": {"known": eye[:, j]},
            "weak_exogeneity": {"A": others},
        }
        each |= {(name, kind): RestrictionTest(rank=rank, **nulls[kind], **options) for kind in kinds}
    found = run_tests(
        [(test, observed) for test in each.values()], seed=seed, device=device, progress=progress
    )
    results = {key: RestrictionResult._of(each[key], x) for key, x in zip(each, found, strict=True)}
    return SeriesTests(results=results, rank=rank, _problem=found[0].problems[0])
