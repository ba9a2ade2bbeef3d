"""Life inside another program: its threads, forks, containers, JAX settings and stored objects."""

import copy
import os
import pickle
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import jax
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, pair, python
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint._cli import main
from jaxcoint._runtime import compilation, cores, on_all_cores, threads

FEW = jc.Bootstrap(draws=19, bias_draws=9)
BANDS = jc.Bands(draws=19, bias_draws=9)
RATES = jc.datasets.denmark()[["ibo", "ide"]]
TERMS = {"lags": 1, "bootstrap": FEW}


def model():
    return jc.fit(RATES, rank=1, lags=1)


def study(lags):
    tests = {"t": jc.RankTest(lags=lags, bootstrap=None)}
    return jc.monte_carlo(jc.Process(series=2), tests=tests, nobs=30, replications=3)


RESULTS = {
    "rank": lambda: jc.rank_test(RATES, bootstrap=FEW),
    "compiled rank": lambda: jc.rank_test(RATES, lags=1, bootstrap=jc.Bootstrap(draws=19, backend="jax")),
    "adaptive": lambda: jc.rank_test(RATES, adaptive=True, **TERMS),
    "sensitivity": lambda: jc.sensitivity(RATES, max_lags=2, bootstrap=None),
    "calibration": lambda: jc.calibrate(RATES, replications=3, **TERMS),
    "model": model,
    "diagnostics": lambda: jc.diagnose(RATES),
    "restriction": lambda: jc.beta_test(model(), known=[1, -1], bootstrap=FEW),
    "series": lambda: jc.series_tests(model(), bootstrap=None),
    "causality": lambda: jc.causality_test(RATES, caused="ibo", **TERMS),
    "constancy": lambda: jc.constancy_test(model(), bootstrap=FEW),
    "many series": lambda: jc.large_system_test(RATES, draws=19),
    "responses": lambda: model().responses(2, shocks=jc.Structure(transitory=[1]), bands=BANDS),
    "forecast": lambda: model().forecast(2, bands=BANDS),
    "price discovery": lambda: model().price_discovery(bands=BANDS),
    "study": lambda: study(1),
    "study with a rule": lambda: study("auto"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_survives_pickle_and_deepcopy(name):
    result = RESULTS[name]()
    fresh = pickle.dumps(result)
    expected = result.summary(), result.to_json()
    for twin in (pickle.loads(fresh), pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert (twin.summary(), twin.to_json()) == expected


def test_a_law_is_a_pytree_if_jax_is_imported_after_it():
    code = "import jaxcoint as jc; law = jc.shocks.GARCH(); import jax; print(len(jax.tree.leaves(law)))"
    assert python("-c", code) == "3\n"


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_reading_leaves_the_warning_filters_alone(tmp_path, suffix):
    path = tmp_path / f"data.{suffix}"
    data = pair(pd.date_range("2021", periods=200, freq="h").strftime("%d %b %Y %H:%M"))
    getattr(data, f"to_{suffix.replace('xlsx', 'excel')}")(path)
    jc.read_table(path)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert {len(x) for x in pool.map(jc.read_table, [path] * 16)} == {200}
    assert warnings.filters == before
    assert not [x for x in ROOT.glob("jaxcoint/**/*.py") if "catch_warnings" in x.read_text()]


FORKED = """
import multiprocessing
import jaxcoint as jc

def pvalue(backend):
    try:
        bootstrap = jc.Bootstrap(draws=99, backend=backend)
        return jc.rank_test(jc.datasets.denmark(), lags=1, ranks=[1], bootstrap=bootstrap).pvalues[0]
    except jc.InputError as error:
        return "spawn" in str(error)

def in_child(*backends):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.map_async(pvalue, backends).get(100)

jc.Process(series=2)  # imports JAX, and does not start it
early = in_child("jax")
jc._bootstrap.backends.choice._repays_compiling = lambda _: True  # as after a loop of tests
expected = pvalue("auto")
assert early + in_child("auto", "jax") == [expected, expected, True]
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_forked_child_draws_in_numpy_or_says_why_it_cannot():
    python("-c", FORKED)


def compiled_jobs(**options):
    process = jc.Process(alpha=[-0.3, 0], beta=[1, -1], shocks=jc.shocks.GARCH())
    bootstrap = jc.Bootstrap(draws=19, backend="jax")
    result = jc.rank_test(RATES, lags=1, ranks=[0], bootstrap=bootstrap, **options)
    return np.append(process.simulate(9, **options), result.draws)


@pytest.mark.slow
def test_the_callers_jax_settings_do_not_reach_our_programs():
    expected = compiled_jobs()
    compilation.compiling.cache_clear()
    with (
        jax.threefry_partitionable(False),
        jax.numpy_rank_promotion("raise"),
        jax.numpy_dtype_promotion("strict"),
        jax.set_mesh(jax.make_mesh((1,), ("x",))),
        jax.transfer_guard("disallow"),
        jax.disable_jit(),
        jax.debug_nans(True),
    ):
        assert_array_equal(compiled_jobs(), expected)
        assert jax.config.jax_numpy_rank_promotion == "raise" and not jax.sharding.get_abstract_mesh().empty


def test_the_pure_functions_work_under_strict_promotion():
    expected = jc.rank_test(RATES, lags=2, bootstrap=None).statistics
    with jax.enable_x64(True), jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        assert_allclose(jax.jit(lambda x: jc.core.johansen(x, lags=2))(RATES.to_numpy()).trace, expected)


ELSEWHERE = """
import sys
from jax._src import xla_bridge
sys.path.append("runtime")
from test_guest import *

def broken():
    raise RuntimeError("the driver is too old")

xla_bridge.register_backend_factory("mock", xla_bridge.make_cpu_client)
xla_bridge.register_backend_factory("broken", broken)
print(compiled_jobs(device=sys.argv[1]).round(9).tolist())
print(jc.rank_test(RATES, device=sys.argv[1], **TERMS).device)
"""
GLOBAL_SETTINGS = {
    "JAX_THREEFRY_PARTITIONABLE": "0",
    "JAX_NUMPY_RANK_PROMOTION": "raise",
    "JAX_NUMPY_DTYPE_PROMOTION": "strict",
    "JAX_TRANSFER_GUARD": "disallow",
    "JAX_DISABLE_JIT": "1",
    "JAX_DEFAULT_PRNG_IMPL": "rbg",
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("device", "environment", "said"),
    [
        ("auto", GLOBAL_SETTINGS, "CPU"),
        ("cpu", {"JAX_PLATFORMS": "mock"}, "CPU"),
        ("auto", {"JAX_PLATFORMS": "broken"}, "the driver is too old"),
    ],
)
def test_settings_and_platforms_of_the_whole_process(device, environment, said):
    numbers, where = python("-c", ELSEWHERE, device, cwd=ROOT / "tests", **environment).splitlines()
    assert numbers == str(compiled_jobs().round(9).tolist()) and said in where


@pytest.fixture
def host(monkeypatch, tmp_path):
    """Return a function that puts this process in a control group, on a host of 64 cores."""
    module = sys.modules[cores.__module__]
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(module, "_MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(module, "_GROUPS", tmp_path)
    monkeypatch.delenv("JAXCOINT_CORES", raising=False)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")
        module._quota.cache_clear()

    yield write
    module._quota.cache_clear()
    jc.set_cores(None)


VERSION_1 = {"self": "3:memory:/\n2:cpu,cpuacct:/docker/a", "cpu,cpuacct/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 64),
        ({"self": "0::/", "cpu.max": "200000 100000"}, 2),
        ({"self": "0::/", "cpu.max": "max 100000"}, 64),
        ({"self": "0::/a/b", "a/cpu.max": "250000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        (VERSION_1 | {"cpu,cpuacct/cpu.cfs_quota_us": "50000"}, 1),
        (VERSION_1 | {"cpu,cpuacct/cpu.cfs_quota_us": "-1"}, 64),
    ],
)
def test_a_containers_quota_bounds_the_cores(host, files, expected):
    host(files)
    assert cores() == expected


def test_the_user_sets_the_cores(host, monkeypatch):
    host({})
    monkeypatch.setenv("JAXCOINT_CORES", "5")
    assert cores() == 5
    assert main(["rank", "--example", "denmark", "--no-bootstrap", "--cores", "3"]) == 0 and cores() == 3
    jc.set_cores(None)
    monkeypatch.setenv("JAXCOINT_CORES", "all")
    for call in (cores, lambda: jc.set_cores(0)):
        with pytest.raises(jc.InputError, match="whole number from 1"):
            call()


@pytest.mark.parametrize("scope", [threading.local, SimpleNamespace], ids=["thread", "process"])
def test_blas_is_limited_in_every_worker_and_restored(monkeypatch, scope):
    state = scope()

    def count(_=None):
        return getattr(state, "count", 8)

    @contextmanager
    def limit(limits, user_api):
        before = count()
        state.count = limits
        yield
        state.count = before

    library = SimpleNamespace(limit=limit)
    monkeypatch.setattr(threads, "_blas", lambda _: library)
    assert set(on_all_cores(count, iter(range(20)), 3)) == {1} and count() == 8
    # The first caller leaves before the second.
    first, second = threads.SERIAL_BLAS.held(), threads.SERIAL_BLAS.held()
    with ThreadPoolExecutor(1) as other:
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        assert other.submit(count).result() == 1
        other.submit(second.__exit__, None, None, None).result()
        assert count() == other.submit(count).result() == 8


@pytest.mark.slow
def test_a_type_checker_sees_a_misspelt_name(tmp_path):
    api = pytest.importorskip("mypy.api")
    code = "import jaxcoint as jc\njc.rank_test([])\njc.rank_tset([])"
    options = ["--config-file=", "--follow-imports=silent", "--no-site-packages", f"--cache-dir={tmp_path}"]
    assert "<string>:3: error: Module has no attribute" in api.run([*options, "-c", code])[0]


@pytest.mark.parametrize(
    "shocks",
    [
        lambda key, shape: np.random.standard_normal(shape),
        lambda key, shape: np.random.default_rng(0).normal(size=shape),
        lambda key, shape: np.random.rand() * jax.random.normal(key, shape),
        jc.shocks.PerSeries(
            [jc.shocks.Gaussian(), lambda _, shape: jax.random.normal(jax.random.key(1), shape)]
        ),
    ],
)
def test_shocks_that_ignore_their_key_are_refused(shocks):
    process = jc.Process(series=2, shocks=shocks)
    with pytest.raises(jc.InputError, match="do not come from its key"):
        jc.monte_carlo(process, tests={"t": jc.RankTest(lags=1, bootstrap=None)}, nobs=30)
    with pytest.raises(jc.InputError, match="do not come from its key"):
        process.simulate(30, replications=2)
