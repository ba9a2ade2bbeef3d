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
from jaxcoint._bootstrap.backends import compiled
from jaxcoint._runtime import chunks, compilation, devices

BOOTSTRAP = jc.Bootstrap(draws=199, bias_draws=99, bias_correction="root_correction")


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


class Lowered(Exception):
    pass


def iterative(data, **options):
    return jc.beta_test(data, rank=2, lags=2, known=[0, 0, 1, 0], **options)


def study(**options):
    return lambda _: jc.monte_carlo(
        jc.Process(series=3, shocks=jc.shocks.StudentT()),
        tests={"a": jc.RankTest(**options)},
        nobs=40,
        replications=4,
    )


NONE = jc.Bootstrap(bias_correction="none")
KERNELS = {
    "bias stage": lambda x: jc.rank_test(x, lags=2),
    "iid": lambda x: jc.rank_test(x, lags=1, bootstrap=jc.Bootstrap(resample="iid")),
    "float32 gls": lambda x: jc.rank_test(
        x, lags=1, detrend="gls", bootstrap=jc.Bootstrap(precision="float32", weights="mammen")
    ),
    "gls": lambda x: jc.rank_test(x, lags=2, detrend="gls", bootstrap=NONE),
    "wide": lambda _: jc.rank_test(walks(200, 10), lags=6, bootstrap=NONE),
    "beta": lambda x: jc.beta_test(x, rank=1, lags=2, restrictions="ide = 0", alpha_restrictions="ide = 0"),
    "iterative": iterative,
    "simulation": study(lags=1),
    "lag choice": lambda x: jc.screen(x),
    "batch": lambda x: jc.screen(x, lags=2, bartlett=True),
}


@pytest.mark.parametrize("kernel", KERNELS)
def test_every_kernel_lowers_for_accelerators_without_callbacks(denmark, as_accelerator, monkeypatch, kernel):
    def lower(function, static, _, *signatures):
        arguments = [
            jax.tree.unflatten(tree, [jax.ShapeDtypeStruct(*leaf) for leaf in leaves])
            for tree, leaves in signatures
        ]
        assert_lowers(lambda shared, chunk: function(shared, chunk, static), *arguments)
        raise Lowered

    as_accelerator()
    monkeypatch.setattr(chunks, "compiled", lower)
    with pytest.raises(Lowered):
        KERNELS[kernel](denmark)


def test_ranks_seeds_data_and_draw_counts_share_one_program(denmark):
    jc.rank_test(denmark, lags=2, ranks=[0], bootstrap=jc.Bootstrap(draws=9, backend="jax"))
    before = compilation.compiled.cache_info().misses
    jc.rank_test(
        walks(55, 4),
        lags=2,
        seed=5,
        bootstrap=jc.Bootstrap(draws=3000, recursion="full", bias_correction="switching", backend="jax"),
    )
    assert compilation.compiled.cache_info().misses == before


@pytest.mark.parametrize("alone", [True, False])
def test_chunks_shrink_when_memory_runs_out(as_accelerator, monkeypatch, alone):
    options, data, sizes = {"lags": 1, "ranks": [0], "bootstrap": jc.Bootstrap(draws=199)}, walks(30, 2), []
    expected = jc.rank_test(data, **options).pvalues[0]

    def scarce(function, static, *arguments):
        sizes.append(static[0].lanes if alone else arguments[0].size)
        if sizes[-1] > 60:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: out of memory")
        return chunks.map_chunks(function, static, *arguments)

    as_accelerator()
    monkeypatch.setattr(compiled, "map_chunks", scarce)
    found = jc.rank_test(data, **options).pvalues[0] if alone else jc.screen(data, **options)["pvalue"][0]
    assert found == expected and sizes[0] >= 199 and sizes[-1] <= 60


def test_shrinking_ends_with_a_remedy():
    def never(size):
        raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED")

    with pytest.raises(MemoryError, match="device='cpu'"):
        devices.shrinking(never, 100)


@pytest.mark.skipif(jax.default_backend() == "tpu", reason="needs a machine without a TPU")
def test_a_missing_device_falls_back_and_says_so(denmark):
    assert "CPU (JAX found no TPU)" in jc.rank_test(denmark, lags=2, ranks=[0], device="tpu").summary()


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
