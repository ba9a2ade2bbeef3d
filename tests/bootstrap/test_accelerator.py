"""A GPU's and a TPU's programs, run on the CPU, give the answers of the other backends."""

import dataclasses
import json

import jax
import numpy as np
import plain
import pytest
from conftest import python, walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint._bootstrap.backends.eager import Eager
from jaxcoint._linalg import DENSE, across, bisection, orthonormal, raw_triangular, without_libraries
from jaxcoint._methods.dynamics import horizons

slow = pytest.mark.slow
PLAIN = jc.Bootstrap(draws=999, bias_correction="none")
MIX = np.array([[1, 0.5, 0], [0, 1, 0], [0.2, 0, 1]])


def near_i2(seed=0):
    return plain.simulate(np.random.default_rng(seed), 200, [], [], 0.97, series=3)


def explosive(root):
    return plain.simulate(np.random.default_rng(2), 200, [root - 1, 0, 0], [1, 0, 0], 0.0) @ MIX


def by_numpy(function, data, bootstrap, **options):
    return function(data, bootstrap=dataclasses.replace(bootstrap, backend="numpy"), **options)


def test_the_float32_factor_is_as_sound_as_householders():
    rng = np.random.default_rng(0)
    for condition in (1e1, 1e3, 1e5):
        scales = np.geomspace(1, 1 / condition, 9)
        left, right = (np.linalg.qr(rng.normal(size=(200, rows, 9)))[0] for rows in (60, 9))
        matrices = ((left * scales) @ right).astype(np.float32).transpose(1, 2, 0)
        errors = []
        for factor in (across.raw_triangular, raw_triangular):
            upper = np.asarray(jax.jit(factor)(matrices), float).transpose(2, 0, 1)
            errors.append(abs(np.linalg.svd(upper, compute_uv=False) / scales - 1).max())
        assert errors[0] < 2 * errors[1]


@pytest.mark.parametrize("shape", [(3, 1), (2, 2), (5, 4), (3, 8), (9, 8)])
def test_singular_values_in_a_fixed_number_of_steps(shape):
    matrices = np.random.default_rng(0).normal(size=(*shape, 300))
    matrices[..., 0], matrices[..., 1] = 0, np.eye(*shape)
    matrices[:, 0, 2], matrices[0, 0, 3] = matrices[:, -1, 2], np.nan
    expected = DENSE.singular_values(matrices)
    with jax.enable_x64(True):
        for values in (across.singular_values, bisection.singular_values):
            assert_allclose(jax.jit(values)(matrices), expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("complete", [False, True])
def test_a_basis_without_a_library(complete):
    matrix = np.random.default_rng(0).normal(size=(6, 3))
    with jax.enable_x64(True), without_libraries():
        program = jax.jit(lambda x: orthonormal(x, complete=complete))
        assert "custom_call" not in program.lower(matrix).as_text()
        assert_allclose(program(matrix), orthonormal(matrix, complete=complete), atol=1e-14)


def exog(rows):
    return {"exog": walks(rows, 1, 1), "seasons": 4}


@pytest.mark.parametrize(
    ("rows", "series", "options", "bootstrap"),
    [
        (61, 3, {"lags": 2}, {}),
        pytest.param(140, 2, {"lags": 3, **exog(140)}, {"resample": "iid"}, marks=slow),
        pytest.param(40, 2, {"lags": 1, "deterministic": "none"}, {"weights": "mammen"}, marks=slow),
        pytest.param(50, 3, {"lags": 2, "detrend": "gls"}, {}, marks=slow),
        pytest.param(50, 2, {"lags": 2}, {"bias_correction": "bab", "correct_alpha": True}, marks=slow),
        pytest.param(120, 9, {"lags": 2}, {}, marks=slow),
    ],
)
def test_a_gpus_draws(as_accelerator, programs, rows, series, options, bootstrap):
    data, bootstrap = walks(rows, series), dataclasses.replace(PLAIN, **bootstrap)
    expected = by_numpy(jc.rank_test, data, bootstrap, **options)
    as_accelerator()
    found = jc.rank_test(data, bootstrap=bootstrap, **options)
    assert found.backend == "jax" and all(x[0].across and not x[0].qr for _, x in programs)
    assert_allclose(found.draws, expected.draws, rtol=2e-5, atol=1e-5)  # Gaussian weights are float32
    assert_array_equal(found.pvalues, expected.pvalues)


@slow
@pytest.mark.parametrize("kind", ["gpu", "gpu in float32", "tpu"])
def test_near_i2_and_explosive_generators(as_accelerator, programs, kind):
    samples = [near_i2(), near_i2(1), explosive(1.02), explosive(1.05), explosive(1.1)]
    expected = [by_numpy(jc.rank_test, x, PLAIN, lags=2) for x in samples]
    as_accelerator(kind=kind[:3])
    bootstrap = dataclasses.replace(PLAIN, precision="float32" if "32" in kind else "float64")
    for data, exact in zip(samples, expected, strict=True):
        found = jc.rank_test(data, lags=2, bootstrap=bootstrap)
        assert_allclose(found.pvalues, exact.pvalues, rtol=0, atol=0 if kind == "gpu" else 0.002)
        assert not found.failed_draws.any() and (kind == "gpu") != ("float32, with JAX" in found.summary())
    assert {(x[0].dtype, x[0].qr) for _, x in programs} >= {("float64", True)} or kind == "tpu"


@slow
@pytest.mark.parametrize("kind", ["cpu", "tpu"])
@pytest.mark.parametrize(("rows", "series", "lags"), [(103, 3, 3), (5000, 2, 1)])
def test_float32_takes_moments(as_accelerator, programs, kind, rows, series, lags):
    """Long samples are where differences from the levels' own moments would lose their digits."""
    options = {"lags": lags, "ranks": [0], "seasons": 4}
    expected = by_numpy(jc.rank_test, walks(rows, series), PLAIN, **options)
    if kind == "tpu":
        as_accelerator(kind=kind)
    found = jc.rank_test(
        walks(rows, series), bootstrap=dataclasses.replace(PLAIN, precision="float32"), **options
    )
    assert {(x[0].dtype, x[0].qr) for _, x in programs} == {("float32", False)}
    assert_allclose(found.draws, expected.draws, rtol=0, atol=0.005 * expected.draws.std())


@slow
def test_only_the_draws_that_fail_are_redone(as_accelerator, programs, monkeypatch):
    redone = []
    original = Eager.redone
    monkeypatch.setattr(Eager, "redone", lambda *x: redone.append(len(x[-1])) or original(*x))
    options = {"lags": 2, "ranks": [0]}
    bootstrap = jc.Bootstrap(draws=2999, bias_draws=1499, bias_correction="root_correction")
    data = plain.simulate(np.random.default_rng(0), 400, [], [], 0.93, series=3)
    expected = by_numpy(jc.rank_test, data, bootstrap, **options)
    as_accelerator(268, "tpu")
    found = jc.rank_test(data, bootstrap=bootstrap, **options)
    assert len(redone) > 2 and sum(redone) < 150 and {x[0].dtype for _, x in programs} == {"float32"}
    assert not found.failed_draws and not found.failed_bias_draws
    assert_allclose(found.pvalues, expected.pvalues, rtol=0, atol=0.002)
    assert_allclose(found.draws, expected.draws, rtol=0.02)


@slow
def test_a_study_in_float32_redoes_its_draws_on_the_device(as_accelerator, programs):
    samples = np.stack([explosive(1.03), near_i2()])
    expected = by_numpy(jc.screen, samples, PLAIN, lags=2, ranks=[1])
    as_accelerator(kind="tpu")
    found = jc.screen(samples, bootstrap=PLAIN, lags=2, ranks=[1])
    assert_allclose(found["pvalue"], expected["pvalue"], rtol=0, atol=0.002)
    assert "evaluate_chunk" not in dict(programs)


@slow
@pytest.mark.parametrize("kind", ["cpu", "gpu", "tpu"])
def test_an_accelerator_finds_the_ends_of_large_bands(as_accelerator, programs, monkeypatch, kind):
    monkeypatch.setattr(horizons, "_MANY", 500)
    model = jc.fit(walks(60, 3), rank=1, lags=2)

    def results(backend):
        bands = jc.Bands(draws=599, bias_correction="none", backend=backend)
        each = [
            model.responses(6, bands=bands),
            model.responses(6, shocks="plain", bands=dataclasses.replace(bands, interval="hall")),
            model.variance_decomposition(6, bands=bands),
        ]
        return [[x.values, x.lower, x.upper] for x in each]

    expected = results("numpy")
    if kind != "cpu":
        as_accelerator(kind=kind)
    assert_allclose(results("jax"), expected, rtol=0, atol=1e-3 if kind == "tpu" else 1e-9)
    assert ("ends_chunk" in dict(programs)) == (kind != "cpu")


@slow
@pytest.mark.parametrize(
    "options",
    [
        {"rank": 1, "restrictions": "ide = 0", "alpha_restrictions": "ibo = 0"},
        {"rank": 2, "known": [0, 0, 1, 0]},
    ],
)
def test_restrictions(as_accelerator, denmark, options):
    bootstrap = dataclasses.replace(PLAIN, draws=199)
    expected = by_numpy(jc.beta_test, denmark, bootstrap, lags=2, **options)
    as_accelerator()
    assert jc.beta_test(denmark, lags=2, bootstrap=bootstrap, **options).pvalue == expected.pvalue


@slow
@pytest.mark.parametrize(
    ("kind", "function", "options"),
    [
        ("gpu", jc.rank_test, {"trend_breaks": 30, "weakly_exogenous": "y3"}),
        ("gpu", jc.causality_test, {"caused": "y1"}),
        ("tpu", jc.rank_test, {"level_shifts": 30, "detrend": "gls"}),
        ("tpu", jc.large_system_test, {}),
        ("tpu", jc.rank_test, {"adaptive": True}),
        ("gpu", jc.constancy_test, {"rank": 1}),
    ],
)
def test_the_tests_for_harder_data(as_accelerator, kind, function, options):
    expected = by_numpy(function, walks(60, 3), PLAIN, lags=1, **options)
    as_accelerator(kind=kind)
    found = function(walks(60, 3), bootstrap=PLAIN, lags=1, **options)
    assert (expected.backend, found.backend) == ("numpy", "jax")
    tolerance = 0 if kind == "gpu" else 0.002
    assert_allclose(found.to_frame()["pvalue"], expected.to_frame()["pvalue"], rtol=0, atol=tolerance)


@slow
@pytest.mark.parametrize("kind", ["gpu", "tpu"])
def test_many_samples_with_the_default_procedure(as_accelerator, programs, kind):
    samples = np.stack(
        [1e9 + 1e6 * walks(200, 3, seed) for seed in range(3)] + [near_i2()[:200], explosive(1.1)[:200]]
    )
    options = {"lags": "bic", "max_lags": 2, "ranks": None, "bartlett": True}
    bootstrap = jc.Bootstrap(draws=499, bias_draws=99)
    expected = by_numpy(jc.screen, samples, bootstrap, **options)
    as_accelerator(kind=kind)
    found = jc.screen(samples, bootstrap=bootstrap, **options)
    assert_allclose(found["statistic"], expected["statistic"], rtol=1e-6)
    assert_allclose(found["bartlett_pvalue"], expected["bartlett_pvalue"], rtol=1e-5, atol=1e-9)
    assert_allclose(found["pvalue"], expected["pvalue"], rtol=0, atol=0 if kind == "gpu" else 0.0021)
    assert found["lags"].tolist() == expected["lags"].tolist() and not found["failed_draws"].any()
    assert ("bootstrap_chunk" in dict(programs)) == (kind == "tpu")


@slow
def test_the_pure_function_redoes_lost_draws_itself(as_accelerator):
    data, bootstrap = explosive(1.07)[:, :2], dataclasses.replace(PLAIN, draws=99)
    expected = by_numpy(jc.rank_test, data, bootstrap, lags=1)
    as_accelerator()
    with jax.enable_x64(True):
        output = jc.core.rank_test(data, jax.random.key(0), lags=1, bootstrap=bootstrap)
    assert_allclose(output.pvalues, expected.pvalues)
    assert not np.asarray(output.failed_draws).any()


FOUR_DEVICES = """
import json, jax, numpy as np, jaxcoint as jc
from jaxcoint._bootstrap.backends import accelerator
accelerator.vouch = lambda *_: None
class Seen(Exception): pass
def shares(function, static, shared, chunks, devices, x64):
    work = [int(x[1]) if isinstance(x, np.ndarray) else int(x.included.sum()) for x in chunks]
    print([sum(work[i::4]) for i in range(len(devices))])
    raise Seen
accelerator.map_chunks = shares
x = np.random.default_rng(0).normal(size=(1000, 102, 4)).cumsum(axis=1)
def plain(draws):
    return dict(lags=2, ranks=[0], device="gpu", bootstrap=jc.Bootstrap(draws=draws, bias_correction="none"))
for job in (lambda: jc.rank_test(x[0], **plain(500_000)), lambda: jc.rank_test(x[0], **plain(9_000_001)),
            lambda: jc.screen(x, **plain(499)), lambda: jc.screen(x[:999], **plain(9999))):
    try: job()
    except Seen: pass
"""


def test_four_devices_each_get_a_quarter():
    printed = python("-c", FOUR_DEVICES, JAX_NUM_CPU_DEVICES="4", JAXCOINT_STAND_IN="gpu")
    shares = [json.loads(x) for x in printed.splitlines()]
    assert [sum(x) for x in shares] == [500_000, 9_000_001, 1000, 999]
    assert all(len(x) == 4 and max(x) - min(x) <= 16 for x in shares)


@slow
def test_nothing_runs_on_the_default_device_when_another_is_asked_for():
    code = """
import jax, numpy as np, jaxcoint as jc
from jaxcoint._bootstrap.backends import choice
from jaxcoint._runtime.devices import Place
asked = jax.devices()[1]
choice.find_devices = lambda device: Place((asked,), "CPU")
process = jc.Process(series=2, shocks=lambda key, shape: jax.random.laplace(key, shape) * jax.numpy.ones(2))
bootstrap = jc.Bootstrap(draws=19, bias_correction="none", backend="jax")
jc.rank_test(process.simulate(30, device="cpu"), lags=1, bootstrap=bootstrap, device="cpu")
tests = {"a": jc.RankTest(max_lags=1, bootstrap=bootstrap)}
jc.monte_carlo(process, tests=tests, nobs=30, replications=3, device="cpu")
programs = asked.client.live_executables()
print({x.id for program in programs for x in program.local_devices()})
print({x.id for array in jax.live_arrays() for x in array.devices()} - {1})
"""
    assert python("-c", code, JAX_NUM_CPU_DEVICES="2").split() == ["{1}", "set()"]
