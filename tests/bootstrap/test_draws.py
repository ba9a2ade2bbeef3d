"""Both solvers on both backends, and plain NumPy, give the same draws from the same shocks."""

import dataclasses
import functools
import itertools

import jax
import numpy as np
import plain
import pytest
from conftest import CASES, walks
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._bootstrap import Exceeding, Keep, Measured, Sum, Tally
from jaxcoint._bootstrap.draws import added, mended
from jaxcoint._bootstrap.generator import make_generator, recurse
from jaxcoint._engine import ModelOptions, Observed
from jaxcoint._model.companion import is_stable
from jaxcoint._model.estimation import estimate_rank


def check(
    x,
    lags,
    options,
    ranks=(0, 1),
    solvers=("auto",),
    statistic="trace",
    detrend="ols",
    deterministic="restricted_trend",
    **extra,
):
    x = np.asarray(x)
    free, inside = plain.fixed_terms(len(x), deterministic, **extra)
    for solver, backend in itertools.product(solvers, ("jax", "numpy")):
        bootstrap = jc.Bootstrap(
            **{"draws": 12, "bias_draws": 15, "solver": solver, "backend": backend, **options}
        )
        model = {
            "lags": lags,
            "deterministic": deterministic,
            "statistic": statistic,
            "detrend": detrend,
            **extra,
        }
        result = jc.rank_test(x, ranks=ranks, bootstrap=bootstrap, seed=7, **model)
        assert result.backend == backend
        for i, rank in enumerate(ranks):
            measure = functools.partial(
                plain.rank_statistic,
                k=lags,
                rank=rank,
                free=free,
                inside=inside,
                statistic=statistic,
                detrend=detrend,
            )
            draws, stable, share = plain.bootstrap(
                x, lags, rank, free, inside, measure, result.bootstrap, seed=7
            )
            assert_allclose(result.statistics[i], measure(x), rtol=1e-6)
            assert_allclose(result.draws[i], draws, rtol=1e-6)
            assert result.pvalues[i] == (1 + (draws >= measure(x)).sum()) / 13
            assert (result.root_checks[i], result.bias_shares[i]) == (stable, pytest.approx(share))
    return result


@pytest.mark.parametrize("case", CASES)
def test_every_case(denmark, case):
    check(denmark, 2, {"resample": "iid", "bias_correction": "none"}, ranks=(0, 1, 2, 3), deterministic=case)


@pytest.mark.parametrize("estimates", ["restricted", "unrestricted"])
@pytest.mark.parametrize("recursion", ["zero", "full"])
@pytest.mark.parametrize("correction", ["none", "bab"])
@pytest.mark.parametrize("detrend", ["ols", "gls"])
def test_every_algorithm(denmark, estimates, recursion, correction, detrend):
    options = {"estimates": estimates, "recursion": recursion, "bias_correction": correction}
    check(denmark, 2, options | {"correct_alpha": correction == "bab"}, detrend=detrend)


@pytest.mark.parametrize("weights", ["rademacher", "mammen"])
def test_var1_and_the_other_weights(weights):
    check(walks(42, 3), 1, {"weights": weights}, statistic="max_eigenvalue", deterministic="none")


@pytest.mark.slow
def test_regressors_and_three_lags():
    rng = np.random.default_rng(1)
    extra = {"exog": rng.normal(size=(70, 2)), "restricted_exog": np.arange(70) > 30, "seasons": 4}
    check(walks(70, 2), 3, {"correct_alpha": True}, solvers=("auto", "qr"), **extra)


@pytest.mark.slow
def test_gls_with_a_level_and_seasons():
    options = {"resample": "iid", "bias_correction": "none"}
    check(
        walks(40, 2) + 5,
        1,
        options,
        solvers=("auto", "qr"),
        detrend="gls",
        deterministic="restricted_constant",
        statistic="max_eigenvalue",
        seasons=4,
    )


@pytest.mark.slow
def test_wide_system():
    check(walks(150, 9), 6, {"resample": "iid"}, ranks=(2,))


@pytest.mark.parametrize("correction", ["bab", "switching", "root_correction"])
def test_near_i2_where_the_correction_fails_the_root_check(correction):
    x = plain.simulate(np.random.default_rng(0), 53, [], [], 0.97, series=4)
    result = check(x, 2, {"bias_correction": correction}, ranks=(0,))
    assert result.root_checks[0] == (correction != "bab")
    assert {"bab": 1, "switching": 0}.get(correction, pytest.approx(0.5, abs=0.499)) == result.bias_shares[0]
    assert ("root check failed" in result.summary()) == (correction == "bab")


def explosive(root):
    return plain.simulate(np.random.default_rng(2), 200, [root - 1, 0, 0], [1, 0, 0], 0.0)


@pytest.mark.parametrize("root", [1.03, 1.05, 1.1])
def test_explosive_generators(root):
    mixed = explosive(root) @ np.array([[1, 0.5, 0], [0, 1, 0], [0.2, 0, 1]])
    result = check(
        mixed, 2, {"resample": "iid", "bias_correction": "none"}, ranks=(1,), solvers=("qr", "auto")
    )
    assert not result.root_checks[0] and not result.failed_draws[0]


@pytest.mark.parametrize("backend", ["jax", "numpy"])
@pytest.mark.parametrize("jump", [30, 1e4])
def test_draws_beyond_double_precision_are_counted(jump, backend):
    x = walks(202, 3)
    x[-3:, 0] += np.cumprod([jump] * 3)  # a late bubble makes the estimates wildly explosive
    result = jc.rank_test(
        x,
        lags=2,
        ranks=[0],
        bootstrap=jc.Bootstrap(draws=99, resample="iid", bias_correction="none", backend=backend),
    )
    assert result.failed_draws[0] == 99 and np.isinf(result.draws).all() and result.pvalues[0] == 1
    assert "99 of 99 draws overflowed" in " ".join(result.warnings)


def test_float32_is_close_to_float64(denmark):
    double = jc.Bootstrap(draws=999, bias_correction="none")
    exact, single = (
        jc.rank_test(denmark, lags=2, bootstrap=x)
        for x in (double, dataclasses.replace(double, precision="float32"))
    )
    assert_allclose(single.draws, exact.draws, rtol=1e-3, atol=1e-3)
    assert_allclose(single.pvalues, exact.pvalues, atol=0.0011)
    assert (single.draws != exact.draws).any()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("lags", [1, 3])
def test_the_full_generator_rebuilds_the_data(denmark, case, lags):
    exog = jc.dummies(denmark, steps="1980Q1", impulses="1984Q4")
    options = ModelOptions(
        lags=lags, deterministic=case, seasons=4, exog=exog.iloc[:, 1], restricted_exog=exog.iloc[:, 0]
    )
    problem = Observed.of(denmark, options).at(lags)
    for rank in range(5):
        model = estimate_rank(problem.sample, problem.terms, rank)
        generator = make_generator(model, problem.sample, problem.terms, True)
        with jax.enable_x64(True):
            rebuilt = jax.jit(recurse)(
                generator.coefficients, generator.start, (generator.drift + model.residuals)[..., None]
            )
        assert_allclose(np.asarray(rebuilt)[..., 0], problem.sample.levels, atol=1e-9)


def test_the_root_check_agrees_with_eigenvalues():
    rng = np.random.default_rng(0)
    for radius in (0.1, 0.9, 0.99999, 1.00001, 1.5, 1e9):
        for _ in range(20):
            matrix = rng.normal(size=(6, 6))
            assert is_stable(matrix * radius / abs(np.linalg.eigvals(matrix)).max()) == (radius < 1)
    assert not is_stable(np.full((2, 2), np.nan))


def test_a_mended_tally_is_that_of_draws_that_never_failed():
    values = np.random.default_rng(0).normal(size=(2, 30))
    lost = np.array([0, 7, 29])
    broken = np.where(np.isin(np.arange(30), lost), np.nan, values)
    values[1, 7] = np.nan  # this one fails again
    each = Exceeding(np.zeros(2), tail="two_sided"), Sum(), Keep()
    tallies = (
        added(Tally.empty(each, (2,), float, 30), each, Measured.exact(x), np.ones(30, bool))
        for x in (broken, values)
    )
    found = mended(next(tallies), each, Measured.exact(values[:, lost]), lost)
    expected = next(tallies)
    assert found[:3] == expected[:3] == (30, 1, 0)
    for pair in zip(found.results, expected.results, strict=True):
        assert_allclose(*pair)
