"""An accelerator's blocks at a real card's limits, the programs that jobs share, and a lack of memory."""

import jax
import numpy as np
import pytest
from conftest import walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint._bootstrap import reducers
from jaxcoint._bootstrap.backends import accelerator
from jaxcoint._methods.dynamics import horizons
from jaxcoint._runtime import chunks, compilation, shrinking

slow = pytest.mark.slow


def rank(draws, device, rows=20, series=2, lags=1, **options):
    backend = "numpy" if device == "cpu" and draws < 10**5 else "jax"
    bootstrap = jc.Bootstrap(draws=draws, bias_correction="none", backend=backend, **options)
    return jc.rank_test(walks(rows, series), lags=lags, ranks=[0], bootstrap=bootstrap, device=device)


def assert_same(found, expected):
    assert "stand-in" in found.device and np.shape(found.draws) == np.shape(expected.draws)
    assert_array_equal(found.pvalues, expected.pvalues)
    if expected.draws is not None:
        assert_allclose(found.draws, expected.draws, rtol=1e-6)


@slow
@pytest.mark.parametrize("draws", [1, 2**14 + 1, 999_999, 10**6, 10**6 + 1, 2**20, 2**20 + 1, 2**21])
def test_one_draw_a_million_and_the_widest_block(as_accelerator, programs, draws):
    expected = rank(draws, "cpu", resample="iid")
    as_accelerator()
    assert_same(rank(draws, "gpu", resample="iid"), expected)
    assert programs[-1][1][0].lanes == (2**20 if draws > 2**20 else 2**17 if draws > 2**17 else 2**14)


@pytest.mark.parametrize("draws", [999, 1000, 1001])
def test_a_block_that_is_wider_than_what_is_kept(as_accelerator, monkeypatch, draws):
    monkeypatch.setattr(reducers, "MAX_KEPT_DRAWS", 1000)
    expected = rank(draws, "cpu", resample="iid")
    as_accelerator()
    assert_same(rank(draws, "gpu", resample="iid"), expected)


@slow
@pytest.mark.parametrize("options", [{"resample": "iid"}, {"weights": "rademacher"}])
def test_lengths_and_numbers_of_draws_share_a_program(as_accelerator, options):
    as_accelerator()
    compilation.compiling.cache_clear()
    # The lengths end at the start of a segment, inside one, and with no padding.
    for rows, draws in [(24, 199), (25, 999), (46, 1999), (77, 9999), (129, 49_999), (130, 499)]:
        assert_same(rank(draws, "gpu", rows, 3, 2, **options), rank(draws, "cpu", rows, 3, 2, **options))
    assert compilation.compiling.cache_info().misses == 1


def test_a_small_card_gets_smaller_blocks(as_accelerator, programs):
    expected = rank(999, "cpu", resample="iid")
    as_accelerator(megabytes=10)
    assert_same(rank(999, "gpu", resample="iid"), expected)
    assert 0 < programs[-1][1][0].lanes < 999


JOBS = {
    "draw_chunk": lambda x: (
        jc.rank_test(x[0], lags=1, ranks=[0], bootstrap=jc.Bootstrap(draws=1999, resample="iid")).draws
    ),
    "evaluate_chunk": lambda x: jc.screen(x, lags=1, bootstrap=None)["statistic"],
    "logdets_chunk": lambda x: jc.screen(x, max_lags=2, bootstrap=None)["lags"].astype(int),
    "simulate_chunk": lambda _: jc.Process(series=2).simulate(20, replications=1500),
}


@slow
@pytest.mark.parametrize("name", JOBS)
def test_chunks_shrink_when_memory_runs_out_and_finished_ones_are_kept(as_accelerator, monkeypatch, name):
    data = np.stack([walks(30, 2, seed) for seed in range(400)])
    expected = JOBS[name](data)
    original = accelerator.map_chunks
    given = []  # for each call, the chunks that it was to make
    # JAX raises the second kind after a program's first call.
    errors = [ValueError, jax.errors.JaxRuntimeError]

    def one_chunk_and_no_room(function, static, shared, each, *rest):
        each = list(each)
        found = original(function, static, shared, each, *rest)
        if function.__name__ == name and len(each) > 1:
            given.append(each)
            if errors:
                yield next(found)
                raise errors.pop()("RESOURCE_EXHAUSTED: no room")
        yield from found

    as_accelerator(megabytes=2)
    monkeypatch.setattr(accelerator, "map_chunks", one_chunk_and_no_room)
    assert_allclose(JOBS[name](data), expected, rtol=1e-9)
    sizes = [x[0][1] if name == "draw_chunk" else len(jax.tree.leaves(x[0])[0]) for x in given[:3]]
    assert sizes[0] > sizes[1] > sizes[2]
    starts = {np.asarray(jax.tree.leaves(x[0])[0])[0].tobytes() for x in given[:3]}
    assert len(starts) == 3


def test_shrinking_ends_with_a_remedy():
    def never(size):
        raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED")

    with pytest.raises(MemoryError, match="device='cpu'"):
        shrinking(never, 100)


@slow
def test_the_host_finds_the_ends_of_bands_that_do_not_fit(as_accelerator, monkeypatch):
    monkeypatch.setattr(horizons, "_MANY", 100)
    bands = jc.Bands(draws=199, bias_correction="none")

    def upper():
        return jc.fit(walks(40, 2), rank=1, lags=1).responses(4, bands=bands).upper

    expected = upper()
    original = chunks.compiled
    refused = []

    def compiled(function, *rest):
        if function.__name__ != "ends_chunk":
            return original(function, *rest)
        refused.append(function)
        raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: no room")

    as_accelerator()
    monkeypatch.setattr(chunks, "compiled", compiled)
    assert_allclose(upper(), expected, atol=1e-9)
    assert refused


@slow
def test_the_stand_in_halves_a_block_that_its_host_has_no_room_for(as_accelerator, programs, monkeypatch):
    expected = rank(999, "cpu", resample="iid")
    as_accelerator()
    monkeypatch.setattr("os.sysconf", {"SC_PHYS_PAGES": 5000, "SC_PAGE_SIZE": 4096}.get)
    assert_same(rank(999, "gpu", resample="iid"), expected)
    assert programs[0][1][0].lanes == 2**14 > programs[-1][1][0].lanes
