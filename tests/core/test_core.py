"""The public pure functions, and the kernels on other back ends."""

import functools
import re

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from conftest import DENMARK, python, walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint import core
from jaxcoint._runtime import compilation

BOOTSTRAP = jc.Bootstrap(draws=199, bias_draws=99, bias_correction="root_correction")


@pytest.mark.slow
def test_jit_and_vmap_give_the_user_layers_answer(denmark):
    chex.clear_trace_counter()

    @jax.jit
    @jax.vmap
    @chex.assert_max_traces(n=1)
    def test(data, key):
        return core.rank_test(data, key, lags=2, bootstrap=BOOTSTRAP, level=0.4)

    samples = np.stack([denmark, walks(55, 4), np.ones((55, 4)), np.full((55, 4), np.nan)])
    with jax.enable_x64(True):
        for seed in (0, 1):
            output = jax.device_get(test(samples, jax.vmap(jax.random.key)(jnp.full(4, seed))))
            for i in (0, 1):
                expected = jc.rank_test(samples[i], lags=2, bootstrap=BOOTSTRAP, level=0.4, seed=seed)
                assert_allclose(output.statistics[i], expected.statistics, rtol=1e-9)
                assert_allclose(output.pvalues[i], expected.pvalues, rtol=1e-12)
                assert_array_equal(output.root_check[i], expected.root_checks)
                assert output.rank[i] == expected.rank
    assert output.ok.tolist() == [True, True, False, False]
    assert np.isnan(output.pvalues[2:]).all() and (output.rank[2:] == -1).all()


def test_float32_stays_float32(denmark):
    bootstrap = jc.Bootstrap(draws=199, bias_correction="none")
    output = jax.jit(functools.partial(core.rank_test, lags=2, bootstrap=bootstrap))(
        denmark.to_numpy(), jax.random.PRNGKey(0)
    )
    chex.assert_type([output.statistics, output.pvalues], np.float32)
    assert_allclose(output.pvalues, jc.rank_test(denmark, lags=2, bootstrap=bootstrap).pvalues, atol=0.011)


def test_johansen_with_traced_regressors(denmark):
    entry, dummies = DENMARK["johansen"][-1], np.eye(4)[np.arange(55) % 4, :3] - 0.25
    with jax.enable_x64(True):
        output = jax.jit(functools.partial(core.johansen, lags=2, deterministic="restricted_constant"))(
            denmark.to_numpy(), exog=dummies
        )
    assert_allclose(output.trace, entry["trace"], rtol=1e-7)
    assert_allclose(output.max_eigenvalue, entry["max_eigenvalue"], rtol=1e-7)


@pytest.mark.slow
def test_restriction_test(denmark):
    options = {
        "rank": 1,
        "lags": 2,
        "H": np.eye(5)[:, [0, 1, 2, 4]],
        "A": np.eye(4)[:, :3],
        "bootstrap": jc.Bootstrap(draws=99, bias_correction="none", backend="jax"),
    }
    with jax.enable_x64(True):
        output = jax.jit(functools.partial(core.restriction_test, **options))(
            denmark.to_numpy(), jax.random.key(0)
        )
    expected = jc.beta_test(denmark, **options)
    assert_allclose(
        [output.statistic, output.pvalue, output.bootstrap_mean],
        [expected.statistic, expected.pvalue, expected.draws.mean()],
        rtol=1e-8,
    )


def assert_lowers(function, *arguments):
    for platform in ("cuda", "tpu"):
        module = jax.export.export(jax.jit(function), platforms=[platform])(*arguments).mlir_module()
        targets = set(re.findall(r"custom_call @(\w+)", module))
        assert not any("callback" in target or "lapack" in target for target in targets), targets
        assert "stablehlo.while" in module or targets


def test_the_pure_test_lowers_for_accelerators(denmark):
    assert_lowers(
        functools.partial(core.rank_test, lags=2, bootstrap=BOOTSTRAP),
        denmark.to_numpy(np.float32),
        jax.random.key(0),
    )


def test_ranks_seeds_data_and_draw_counts_share_one_program(denmark):
    jc.rank_test(denmark, lags=2, ranks=[0], bootstrap=jc.Bootstrap(draws=9, backend="jax"))
    before = compilation.compiling.cache_info().misses
    jc.rank_test(
        walks(55, 4),
        lags=2,
        seed=5,
        bootstrap=jc.Bootstrap(draws=3000, recursion="full", bias_correction="switching", backend="jax"),
    )
    assert compilation.compiling.cache_info().misses == before


@pytest.mark.skipif(jax.default_backend() == "tpu", reason="needs a machine without a TPU")
def test_a_missing_device_falls_back_and_says_so(denmark):
    assert "CPU (JAX found no TPU)" in jc.rank_test(denmark, lags=2, ranks=[0], device="tpu").summary()


@pytest.mark.slow
def test_lapack_on_all_cores_and_devices_does_not_deadlock():
    code = """
import numpy as np, jaxcoint as jc
x = np.random.default_rng(0).normal(size=(120, 10)).cumsum(0)
for solver in ("auto", "qr"):
    bootstrap = jc.Bootstrap(draws=1500, bias_correction="none", solver=solver, backend="jax")
    print(jc.rank_test(x, lags=4, ranks=[1], bootstrap=bootstrap).pvalues)
"""
    lines = [line for count in "12" for line in python("-c", code, JAX_NUM_CPU_DEVICES=count).splitlines()]
    assert len(lines) == 4 and len(set(lines)) == 1
