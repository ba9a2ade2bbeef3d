"""Which device a job takes, what it opens, and what it asks of the card."""

import ctypes
import os
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from conftest import python, walks

import jaxcoint as jc
from jaxcoint._bootstrap.backends import Workload, choice, choose_device
from jaxcoint._runtime import Program, find_devices, join_processes, memory, processes

slow = pytest.mark.slow
GB = 10**9


@pytest.fixture
def stand_in(monkeypatch):
    monkeypatch.setenv("JAXCOINT_STAND_IN", "gpu")
    monkeypatch.setattr(choice, "cores", lambda: 2)


def test_the_stand_in_has_a_real_cards_memory(monkeypatch):
    for setting, kind, size in [("gpu", "gpu", 31.9), ("tpu", "tpu", 8.5), ("gpu:8000", "gpu", 3)]:
        monkeypatch.setenv("JAXCOINT_STAND_IN", setting)
        place = find_devices("auto")
        assert (place.description, place.platform) == (f"{kind.upper()} stand-in", kind)
        assert round(place.memory / GB, 1) == size and find_devices("cpu").description == "CPU"
    monkeypatch.setenv("JAXCOINT_STAND_IN", "h100")
    with pytest.raises(jc.InputError, match="must be gpu or tpu"):
        jc.rank_test(walks(30, 2), lags=1)


def test_a_small_job_does_not_load_jax_to_look_for_a_gpu():
    code = """
import sys, jaxcoint as jc
data = jc.datasets.denmark()
print(jc.rank_test(data).device, jc.screen(data).attrs["device"], "jax" in sys.modules)
"""
    assert python("-c", code, JAXCOINT_STAND_IN="gpu") == "CPU CPU False\n"


def test_a_job_moves_once_it_repays_compiling(stand_in):
    work = [Workload("program", 24, 1.5)]  # 3 s on two cores, against 8 s to open the device and compile
    assert [choose_device("auto", work) for _ in range(4)] == ["cpu", "cpu", "auto", "auto"]
    assert choose_device("auto", [Workload("another", 24, 1.5)], ahead=10) == "auto"
    assert choose_device("gpu", []) == "gpu" and choose_device("cpu", work) == "cpu"


class Placed(Exception):
    pass


@pytest.mark.parametrize("lags", [2, "auto"])
def test_a_large_job_goes_to_the_accelerator_from_its_start(stand_in, monkeypatch, lags):
    def refuse(*_):
        raise Placed

    monkeypatch.setattr("jaxcoint._bootstrap.backends.accelerator.map_chunks", refuse)
    for job in (
        lambda: jc.rank_test(jc.datasets.denmark(), lags=lags, bootstrap=jc.Bootstrap(draws=10**8)),
        lambda: jc.monte_carlo(
            jc.Process(series=4), tests={"t": jc.RankTest(lags=lags)}, nobs=100, replications=10**5
        ),
    ):
        with pytest.raises(Placed):
            job()


def test_a_small_job_after_a_large_one_stays_on_the_cpu(stand_in, monkeypatch):
    def refuse(*_):
        raise Placed

    monkeypatch.setattr("jaxcoint._bootstrap.backends.accelerator.map_chunks", refuse)
    with pytest.raises(Placed):
        jc.rank_test(walks(50, 2), lags=1, bootstrap=jc.Bootstrap(draws=10**8))
    assert jc.rank_test(walks(50, 2), lags=1, bootstrap=jc.Bootstrap(draws=99)).device == "CPU"


@slow
def test_a_small_study_stays_on_the_cpu_and_a_named_device_is_used(stand_in):
    def study(device):
        tests = {"t": jc.RankTest(lags=1, bootstrap=jc.Bootstrap(draws=19))}
        return jc.monte_carlo(jc.Process(series=2), tests=tests, nobs=30, replications=20, device=device)

    here, there = study("auto"), study("gpu")
    assert (here.device, there.device) == ("CPU", "GPU stand-in")
    np.testing.assert_array_equal(here.pvalues["t"], there.pvalues["t"])


OPENED = """
import os, sys, jax, numpy as np, jaxcoint as jc
from jax.extend.backend import register_backend_factory
from jaxlib.xla_client import make_cpu_client

def card():
    print("opened", os.environ.get("XLA_PYTHON_CLIENT_PREALLOCATE"))
    return make_cpu_client()

register_backend_factory("card", card, priority=500)
options = {"device": sys.argv[1]}
bootstrap = jc.Bootstrap(draws=19, backend="jax")
data = jc.Process(series=2, shocks=lambda key, shape: jax.random.laplace(key, shape)).simulate(30, **options)
jc.rank_test(data, lags=1, ranks=[0], bootstrap=bootstrap, **options)
test = jc.CustomTest(statistic=lambda y: jax.numpy.sum(y**2), lags=1, bootstrap=bootstrap)
jc.run_test(data, test, **options)
print("done", os.environ.get("XLA_PYTHON_CLIENT_PREALLOCATE"))
jax.devices()
weights = jax.numpy.arange(2.0)  # the caller's own array, on the caller's device
test = jc.CustomTest(statistic=lambda y: jax.numpy.sum(weights * y**2), lags=1, bootstrap=bootstrap)
jc.run_test(data, test, **options)
"""


@slow
@pytest.mark.parametrize(
    ("device", "printed"),
    [("cpu", "done None opened None"), ("auto", "done None opened None"), ("gpu", "opened false done None")],
)
def test_a_card_is_opened_only_when_wanted_and_takes_memory_on_demand(tmp_path, device, printed):
    (tmp_path / "jax_plugins").mkdir()
    assert python("-c", OPENED, device, cwd=tmp_path).split() == printed.split()


@pytest.mark.parametrize(
    ("stats", "free", "chunk"),
    [
        ({}, 79, 30),
        ({}, 19, 7.5),  # another process holds three quarters
        ({"pool_bytes": 60 * GB, "bytes_in_use": 1000}, 19, 30),  # the caller's JAX does
        ({"pool_bytes": 60 * GB, "bytes_in_use": 50 * GB}, 19, 3.75),
    ],
)
def test_chunks_are_sized_to_the_memory_that_is_free(monkeypatch, stats, free, chunk):
    calls = []

    class Driver:
        def __getattr__(self, name):
            def call(*arguments):
                calls.append(name)
                if name == "cuMemGetInfo_v2":
                    arguments[0]._obj.value = free * GB
                return 0

            return call

    monkeypatch.setattr(ctypes, "CDLL", lambda _: Driver())
    card = SimpleNamespace(
        platform="gpu", local_hardware_id=0, memory_stats=lambda: {"bytes_limit": 60 * GB} | stats
    )
    assert memory._usable_on(card) == chunk * GB
    assert calls[-2:] == ["cuCtxPopCurrent_v2", "cuDevicePrimaryCtxRelease_v2"]


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize(("visible", "taken"), [("0", [0]), ("3", [0]), ("0,1,2,3", None), ("", None)])
def test_a_task_that_is_shown_one_gpu_takes_it(monkeypatch, visible, taken, by_hand):
    seen = {}
    monkeypatch.setattr(os, "environ", {"CUDA_VISIBLE_DEVICES": visible, "SLURM_LOCALID": "3"})
    monkeypatch.setattr(jax.distributed, "initialize", lambda **options: seen.update(options))
    monkeypatch.setattr(processes, "check_in", lambda: None)
    join_processes(*(("localhost:1", 4, 3) if by_hand else (None, None, None)))
    assert seen.get("local_device_ids") == taken


STORED = """
import jax, numpy as np, jaxcoint as jc
compiled = []
jax.monitoring.register_event_duration_secs_listener(lambda name, *_, **__: compiled.append(name))
before = dict(jax.config.values)
result = jc.rank_test(jc.datasets.denmark(), lags=1, ranks=[2], device="gpu")
assert jax.config.values == before
print(sum("backend_compile" in x for x in compiled), result.draws.sum())
"""


@slow
def test_a_second_process_does_not_compile_for_the_accelerator(tmp_path):
    def run(**more):
        settings = {"JAXCOINT_STAND_IN": "gpu", "JAXCOINT_CACHE_DIR": str(tmp_path), "JAXCOINT_NO_CACHE": ""}
        return python("-c", STORED, **settings | more).split()

    count, total = run(JAXCOINT_NO_CACHE="1")
    assert count == "1" and not list(tmp_path.iterdir())
    assert [run(), run()] == [["1", total], ["0", total]]
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:-99])
    assert [run(), run()] == [["1", total], ["0", total]]


@pytest.mark.parametrize("wrap", [lambda f: f, jax.jit, lambda f: lambda x: jax.lax.map(f, x[None])])
@pytest.mark.parametrize("array", [np.asarray, jnp.asarray])
def test_programs_that_differ_in_a_large_constant_are_told_apart(wrap, array):
    def digest(last):
        weights = array(np.append(np.ones(4999), last))
        return Program.of(wrap(lambda x: (weights * x).sum()), (5000,), float).digest

    assert digest(1) == digest(1) != digest(2)
