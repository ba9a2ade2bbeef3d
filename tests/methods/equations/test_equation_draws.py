"""Each draw repeats the test's choices, on every backend and in every driver."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from conftest import walks
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.stattools import adfuller, coint, kpss

import jaxcoint as jc

FEW = jc.Bootstrap(
    draws=19, weights="gaussian", bias_correction="none", recursion="full", cures=False, backend="numpy"
)
TESTS = {
    "union": jc.UnitRootTest(),
    "kpss": jc.UnitRootTest(statistic="kpss"),
    "engle_granger": jc.EngleGrangerTest(seasons=4),
    "z_t": jc.PhillipsOuliarisTest(deterministic="trend"),
    "p_u": jc.PhillipsOuliarisTest(statistic="p_u"),
    "bounds": jc.BoundsTest(deterministic="restricted_trend", max_lags=3),
    "combined": jc.CombinedTest(max_lags=3),
    "dols": jc.LongRunTest(assume_relation=True),
    "fmols": jc.LongRunTest(method="fmols", assume_relation=True),
}


def persistent(rows, series, seed=0):
    return (
        np.asarray(jc.Process(series=series, gammas=[0.3, 0.2]).simulate(rows, seed=seed))
        * np.arange(1, series + 1)
        + 7
    )


def sample_for(test):
    return walks(60, 1 if isinstance(test, jc.UnitRootTest) else 2, 3)


def by_hand(data, statistic, **options):
    """Return a plain function's values on the same draws."""
    test = jc.CustomTest(statistic=statistic, bootstrap=FEW, **options)
    return jc.run_test(data, test).draws


def test_engle_granger_chooses_its_lags_in_each_draw():
    data = persistent(70, 3)
    options = {"lags": "aic", "max_lags": 5, "deterministic": "constant"}

    def plain(y):
        return coint(y[:, 0], y[:, 1:], maxlag=4, autolag="aic")[0]

    assert_allclose(
        jc.engle_granger_test(data, bootstrap=FEW, **options).draws, by_hand(data, plain, **options)
    )


def pruned(y, fixed, longest):
    """The bounds test's three statistics, with last lags dropped by BIC."""
    changes = np.diff(y, axis=0, prepend=np.nan)

    def fit(orders, first, levels=(0, 1, 2)):
        lagged = [changes[first - i : -i, j] for j, k in enumerate(orders) for i in range(1, k)]
        x = np.column_stack([y[first - 1 : -1, list(levels)], fixed[first:], changes[first:, 1:], *lagged])
        b = np.linalg.lstsq(x, changes[first:, 0])[0]
        return ((changes[first:, 0] - x @ b) ** 2).sum(), b, x

    orders = np.full(3, longest)
    rows = len(y) - longest
    for order, j in itertools.product(range(longest, 1, -1), (2, 1, 0)):
        fewer = orders - np.eye(3, dtype=int)[j]
        if orders[j] == order and rows * np.log(fit(fewer, longest)[0] / fit(orders, longest)[0]) < np.log(
            rows
        ):
            orders = fewer
    squares, b, x = fit(orders, max(orders))
    variance = squares / (len(x) - len(b))
    f, regressors = ((fit(orders, max(orders), kept)[0] - squares) / variance for kept in ((), (0,)))
    return f / 3, b[0] / np.sqrt(variance * np.linalg.inv(x.T @ x)[0, 0]), regressors / 2


def test_the_bounds_test_prunes_each_draw_with_its_seasons_and_regressors():
    data = persistent(90, 3, 1)
    exog = np.column_stack([np.arange(len(data)) == 40, walks(len(data), 1, 5)])
    fixed = np.column_stack([np.eye(4)[np.arange(len(data)) % 4], exog])
    options = {"lags": "bic", "max_lags": 3, "deterministic": "constant", "seasons": 4, "exog": exog}
    found = jc.bounds_test(data, bootstrap=FEW, **options)
    assert_allclose(found.statistics, pruned(data, fixed, 3))
    assert_allclose(found.draws, by_hand(data, lambda y: pruned(y, fixed, 3), **options), rtol=1e-6)
    again = jc.bounds_test(data, orders=found.orders, bootstrap=None, seasons=4, exog=exog)
    assert_allclose(again.statistics, found.statistics)


@pytest.mark.filterwarnings("ignore")  # statsmodels' tables are short
def test_unit_root_statistics_of_many_samples_are_statsmodels():
    stack = np.stack([persistent(80, 1, seed) for seed in range(8)])
    test = jc.UnitRootTest(statistic="adf", lags="bic", max_lags=6, bootstrap=None)
    expected = [adfuller(y[:, 0], 5, "ct", "bic")[0] for y in stack]
    assert_allclose(jc.screen(stack, test=test)["statistic"], expected)
    test = jc.UnitRootTest(statistic="kpss", bootstrap=None)
    assert_allclose(jc.screen(stack, test=test)["statistic"], [kpss(y[:, 0], "ct")[0] for y in stack])


def test_the_bounds_tests_draws_keep_a_stationary_regressor_stationary():
    """Then the regressors' F is about chi-squared, and not as large as for a random walk."""
    data = walks(300, 2)
    bootstrap = replace(FEW, draws=999, weights="mammen")
    wandering = jc.bounds_test(data, lags=1, bootstrap=bootstrap)
    data[1:, 1] = np.diff(data[:, 1])
    stationary = jc.bounds_test(data, lags=1, bootstrap=bootstrap)
    for found, bound in ((stationary, "i0_bound"), (wandering, "i1_bound")):
        assert_allclose(np.quantile(found.draws[2], 0.95), found.table[bound].iloc[2], rtol=0.25)


@pytest.mark.parametrize("name", TESTS)
def test_units_and_levels_do_not_matter_and_a_screen_gives_the_same(name):
    test = replace(TESTS[name], bootstrap=replace(FEW, recursion="auto", cures=True))
    data = sample_for(test)
    found = jc.run_test(data, test, seed=2)
    moved = jc.run_test((data + 1e4) * [1e-6, 1e8][: data.shape[1]], test, seed=2)
    screened = jc.screen(data, test=test, seed=2)
    assert_allclose(moved.statistic, found.statistic, rtol=1e-6)
    assert_array_equal(moved.pvalue, found.pvalue)
    assert_allclose(abs(screened["statistic"]), np.abs(found.statistic))
    assert_allclose(screened["pvalue"], found.pvalue)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *((name, "cpu") for name in ("union", "kpss", "engle_granger", "bounds", "combined", "fmols")),
        *(("z_t", "gpu"), ("dols", "gpu"), ("bounds", "tpu")),
    ],
)
def test_compiled_draws_are_numpys(name, kind, as_accelerator):
    test = replace(TESTS[name], bootstrap=FEW, max_lags=2)
    expected = jc.run_test(sample_for(test), test)
    if kind != "cpu":
        as_accelerator(kind=kind)
    found = jc.run_test(sample_for(test), replace(test, bootstrap=replace(FEW, backend="jax")))
    assert found.backend == "jax"
    tolerance = 2e-3 if kind == "tpu" else 1e-5  # the backends round Gaussian weights differently
    assert_allclose(found.draws, expected.draws, rtol=tolerance, atol=tolerance)


@pytest.mark.slow
def test_size_and_power_in_a_compiled_study():
    bootstrap = replace(FEW, backend="jax")
    tests = {"eg": jc.EngleGrangerTest(lags=1, bootstrap=bootstrap)}
    size, power = (
        jc.monte_carlo(x, tests=tests, nobs=80).rejection_rates()["rate"].to_numpy()
        for x in (jc.Process(series=2), jc.Process(alpha=[-0.5, 0], beta=[1, -1]))
    )
    assert (abs(size - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 1000)).all() and (power > 0.8).all()


@pytest.mark.slow
def test_a_tpu_screens_with_the_cure_as_numpy_does(as_accelerator):
    errors = np.random.default_rng(0).normal(size=(2, 60, 2))
    errors[:, :15] *= 5
    test = jc.BoundsTest(lags=1, bootstrap=replace(FEW, cures=True))
    expected = jc.screen(errors.cumsum(axis=1), test=test)
    as_accelerator(kind="tpu")
    found = jc.screen(
        errors.cumsum(axis=1), test=replace(test, bootstrap=replace(test.bootstrap, backend="jax"))
    )
    assert found["cured"].all()
    assert_allclose(found[["statistic", "pvalue"]], expected[["statistic", "pvalue"]])
