"""NumPy and JAX give the same answers, and each runs the jobs that suit it."""

import dataclasses
import json
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pytest
import released
import threadpoolctl
from conftest import python, walks
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special
from test_released import RELEASES

import jaxcoint as jc
from jaxcoint._bootstrap.random import seed_words, variates
from jaxcoint._runtime import cache, compilation

PLAIN = jc.Bootstrap(draws=199, bias_correction="none", weights="mammen", backend="jax")


@pytest.mark.parametrize("resampling", ["iid", "gaussian", "rademacher", "mammen"])
def test_the_random_numbers_are_the_same(resampling):
    arguments = (seed_words(3), np.arange(5000), np.arange(100))
    compiled = jax.jit(lambda *x: variates(*x, resampling, 77))(*arguments)
    eager = variates(*arguments, resampling, 77)
    assert isinstance(eager, np.ndarray)
    if resampling == "gaussian":
        # The two round differently, but invert the same 24-bit uniform number.
        levels = [special.ndtr(np.asarray(x, float)) for x in (eager, compiled)]
        assert_allclose(*levels, rtol=0, atol=2 * 2.0**-24)
    else:
        assert_array_equal(eager, compiled)


@pytest.mark.parametrize("job", ["rank", "beta", "separate vectors", "screen"])
@pytest.mark.slow
def test_jax_gives_the_released_results_of_jobs_that_now_run_in_numpy(job, monkeypatch):
    monkeypatch.setattr("jaxcoint._bootstrap.backends.choice._repays_compiling", lambda _: True)
    assert_allclose(released.SEEDED[job](), RELEASES["released"]["seeded"][job], rtol=1e-6)


def test_small_jobs_do_not_import_jax():
    code = """
import sys, jaxcoint as jc
from jaxcoint._cli import main
data = jc.datasets.denmark()
vectors = [["lrm = 1", "lry = -1", "ide = 0"], ["lrm = 0", "lry = 0", "ibo = 1", "ide = -1"]]
main(["rank", "--example", "denmark", "--lags", "2"])
few = jc.Bootstrap(draws=99)
for result in (jc.fit(data, rank=1), jc.diagnose(data), jc.rank_test(data, bootstrap=None),
               jc.series_tests(data, rank=1),
               jc.beta_test(data, rank=2, restrictions=vectors, bootstrap=few)):
    result.summary()
print(jc.screen(data).attrs["backend"], "jax" in sys.modules)
"""
    printed = python("-c", code, JAXCOINT_NO_CACHE="")
    assert "CPU, float64, with NumPy" in printed and printed.endswith("numpy False\n")


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (jc.series_tests, {"rank": 1, "lags": 1}),
        (jc.sensitivity, {"max_lags": 1}),
        (jc.constancy_test, {"rank": 1, "lags": 1}),
        (jc.causality_test, {"caused": "y1", "lags": 1}),
        (jc.large_system_test, {}),
    ],
)
def test_every_result_says_what_ran(function, options):
    result = function(walks(40, 2), bootstrap=jc.Bootstrap(draws=19), **options)
    stored = json.loads(result.to_json())
    assert (result.device, result.backend) == (stored["device"], stored["backend"]) == ("CPU", "numpy")


def test_large_and_repeated_jobs_are_compiled(denmark):
    def backend(draws):
        return jc.rank_test(
            denmark, lags=2, ranks=[0], bootstrap=jc.Bootstrap(draws=draws, bias_correction="none")
        ).backend

    repeated = [backend(50_000) for _ in range(8)]
    assert repeated[0] == "numpy" and repeated == sorted(repeated, reverse=True) and backend(9) == "jax"
    assert jc.rank_test(walks(40, 2), lags=1, bootstrap=jc.Bootstrap(draws=10**6)).backend == "jax"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: jc.Bootstrap(backend="numpy", precision="float32"), "float64 only"),
        (
            lambda: jc.rank_test(walks(30, 2), bootstrap=jc.Bootstrap(backend="numpy"), device="gpu"),
            "runs on the CPU",
        ),
        (
            lambda: jc.core.rank_test(
                walks(30, 2), jax.random.key(0), lags=1, bootstrap=jc.Bootstrap(backend="numpy")
            ),
            "run on JAX",
        ),
    ],
)
def test_what_numpy_cannot_do_is_refused(make, message):
    with pytest.raises(jc.InputError, match=message):
        make()


@pytest.mark.parametrize("options", [{"lags": 2, "detrend": "gls"}, {"lags": 5, "exog": True}])
@pytest.mark.slow
def test_nearby_lengths_share_a_program(options):
    def draws(rows, backend):
        model = options | {"exog": walks(rows, 1, 1) if "exog" in options else None}
        return jc.rank_test(
            walks(rows, 3), bootstrap=dataclasses.replace(PLAIN, backend=backend), **model
        ).draws

    draws(60, "jax")
    before = compilation.compiling.cache_info().misses
    for rows in (41, 62, 65, 99, 128 + options["lags"]):
        assert_allclose(draws(rows, "jax"), draws(rows, "numpy"), rtol=1e-7, atol=1e-9)
    assert compilation.compiling.cache_info().misses == before


def test_overlapping_calls_give_blas_its_threads_back():
    before = threadpoolctl.threadpool_info()
    threads = [threading.Thread(target=jc.rank_test, args=(walks(rows, 2),)) for rows in (40, 200)]
    for step in ("start", "join"):
        for thread in threads:
            getattr(thread, step)()
    assert threadpoolctl.threadpool_info() == before


@pytest.fixture
def folder(tmp_path):
    yield jc.enable_compilation_cache(tmp_path)
    jax.config.update("jax_compilation_cache_dir", None)
    jax.experimental.compilation_cache.compilation_cache.reset_cache()


def simulated(nobs):
    compilation.compiling.cache_clear()
    return jc.Process(series=2).simulate(nobs)


def test_a_truncated_cache_entry_is_replaced_in_silence(folder, recwarn):
    expected = simulated(17)
    (entry,) = folder.glob("jit_plain*")
    entry.write_bytes(entry.read_bytes()[:100])
    assert_array_equal(simulated(17), expected)
    assert entry.stat().st_size > 1000 and not recwarn


def test_the_cache_drops_the_programs_used_longest_ago(folder, monkeypatch):
    simulated(18)
    (old,) = folder.glob("jit_plain*")
    os.utime(old, (0, 0))
    (folder / "notes.txt").write_text("not ours")
    monkeypatch.setattr(cache, "MOST_CACHE_BYTES", 1.5 * old.stat().st_size)
    simulated(19)
    assert not old.exists() and len(list(folder.glob("jit_plain*"))) == 1 and (folder / "notes.txt").exists()


def test_threads_that_need_one_program_compile_it_once():
    traced = []

    def slow(shared, chunk, static):
        traced.append(static)
        time.sleep(0.2)
        return chunk

    shape = compilation.signature(np.zeros(3, np.float32))
    program = slow, None, (jax.devices("cpu")[0],), shape, shape
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: compilation.compiled(*program), range(2))
    assert first is second and len(traced) == 1
