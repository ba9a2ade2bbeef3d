"""Make blocks of draws, measure them and reduce them, in one loop."""

import functools
import math
import operator
import typing
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxcoint._arrays import Array, Flag, Whole, cast, jax, jnp, lax, loop, namespace
from jaxcoint._bootstrap.generator import Source, draw_paths
from jaxcoint._bootstrap.kernel import Kernel, has_few_series, is_narrow
from jaxcoint._bootstrap.measures import Measure, Measured
from jaxcoint._bootstrap.moments import moment_factor
from jaxcoint._bootstrap.pipeline import Drawer
from jaxcoint._bootstrap.reducers import Block, Reducer, Tally
from jaxcoint._linalg import ACROSS, DENSE, LANEWISE
from jaxcoint._model import Batch


def make_batch(source: Source, draws: Int[Array, " lanes"], kernel: Kernel) -> Batch:
    """Make and factor a block of draws."""
    return (_by_qr if kernel.qr else _by_moments)(source, draws, kernel)


def _by_qr(source: Source, draws: Int[Array, " lanes"], kernel: Kernel) -> Batch:
    path = draw_paths(source.generator, source.key, draws, kernel.resampling)[-kernel.terms.rows :]
    return replace(Batch.by_qr(path, source.fixed, kernel.terms), numbers=draws)


@functools.cache
def _traced_once() -> Any:
    """A study has this step in both stages, and `vmap` goes through it again for each loop around it."""
    return jax.jit(moment_factor, static_argnums=(2, 3))


def _by_moments(source: Source, draws: Int[Array, " lanes"], kernel: Kernel) -> Batch:
    if kernel.across:
        factoring = solving = ACROSS
    elif namespace(source.generator.drift, draws) is np:  # NumPy's calls of LAPACK cost more than XLA's
        factoring = solving = LANEWISE if has_few_series(kernel.terms) else DENSE
    else:
        factoring, solving = (
            LANEWISE if small(kernel.terms) else DENSE for small in (is_narrow, has_few_series)
        )
    terms = kernel.terms if source.nobs is None else replace(kernel.terms, nobs=typing.cast(int, source.nobs))
    leading, concentrated, end = (_traced_once() if kernel.across else moment_factor)(
        source, draws, kernel, factoring
    )
    return Batch(
        leading, concentrated, source.generator.start[-terms.lags :], end, source.fixed, terms, solving
    )


def _sound(values: Float[Array, "... lanes"]) -> Bool[Array, " lanes"]:
    return namespace(values).isfinite(values).all(axis=tuple(range(values.ndim - 1)))


class _Redoing(NamedTuple):
    values: Any
    converged: Any
    pending: Any


def _measure_block(
    source: Source,
    measure: Measure,
    draws: Int[Array, " lanes"],
    wanted: Bool[Array, " lanes"],
    kernel: Kernel,
) -> Measured:
    """Measure a block of draws, redoing by QR the wanted ones that lost precision."""
    first = measure.measure(make_batch(source, draws, kernel))
    if kernel.qr or not kernel.redo:
        return first
    if isinstance(first.values, np.ndarray):
        values, converged, lost = (
            first.values.copy(),
            np.array(first.converged),
            np.flatnonzero(wanted & ~_sound(first.values)),
        )
        for lanes in (lost[i : i + kernel.redo] for i in range(0, len(lost), kernel.redo)):
            values[..., lanes], converged[lanes] = measure.measure(_by_qr(source, draws[lanes], kernel))
        return Measured(values, converged)

    def redo(state: _Redoing) -> _Redoing:
        (lanes,) = jnp.nonzero(state.pending, size=kernel.redo, fill_value=kernel.lanes)
        new = measure.measure(_by_qr(source, draws[0] + lanes, kernel))
        return _Redoing(
            state.values.at[..., lanes].set(new.values, mode="drop"),
            state.converged.at[lanes].set(new.converged, mode="drop"),
            state.pending.at[lanes].set(False, mode="drop"),
        )

    done = lax.while_loop(lambda x: x.pending.any(), redo, _Redoing(*first, wanted & ~_sound(first.values)))
    return Measured(done.values, done.converged)


def proceeds(tally: Tally, reducers: Sequence[Reducer], count: Whole) -> Flag:
    """Return whether another block is needed."""
    left = count - tally.drawn
    each = (reducer.settled(x, left) for reducer, x in zip(reducers, tally.results, strict=True))
    settled = functools.reduce(operator.or_, each)
    return (left > 0) & ((tally.drawn == 0) | namespace(settled).logical_not(settled))


def added(tally: Tally, reducers: Sequence[Reducer], measured: Measured, wanted: Array) -> Tally:
    """Return a tally with one more block."""
    block = Block(measured.values, _sound(measured.values), wanted, tally.drawn)
    flags = namespace(block.sound).stack([wanted, ~block.sound, block.sound & ~measured.converged]) & wanted
    drawn, failed, unconverged = flags.sum(axis=1, dtype=np.int32)
    results = tuple(reducer.add(x, block) for reducer, x in zip(reducers, tally.results, strict=True))
    return Tally(tally.drawn + drawn, tally.failed + failed, tally.unconverged + unconverged, results)


class Lost(NamedTuple):
    """Draws that failed in a compiled program, and what they were drawn from, in NumPy."""

    source: Source
    measure: Measure
    first: int  # the number of their chunk's first draw


def redo_chunk(lost: Lost, places: Int[np.ndarray, " lanes"], kernel: Kernel) -> Measured:
    """Measure some draws of a chunk again, by QR."""
    numbers = (places + lost.first + (lost.source.first or 0)).astype(np.int32)
    return lost.measure.measure(_by_qr(lost.source, numbers, kernel))


def mended(tally: Tally, reducers: Sequence[Reducer], redone: Measured, places: np.ndarray) -> Tally:
    """Return a chunk's tally, with new values for all draws that failed in it."""
    block = Block(redone.values, _sound(redone.values), np.ones(len(places), bool), 0)
    each = zip(reducers, tally.results, strict=True)
    return Tally(
        tally.drawn,
        np.sum(~block.sound, dtype=np.int32),
        tally.unconverged + np.sum(block.sound & ~redone.converged, dtype=np.int32),
        tuple(reducer.mend(np.asarray(x), block, places) for reducer, x in each),
    )


def run_draws(
    source: Source,
    measure: Measure,
    reducers: Sequence[Reducer],
    kernel: Kernel,
    first: Whole,
    count: Whole,
    room: int = 0,
) -> Tally:
    """Tally the draws `first .. first + count - 1`. A reducer that keeps them has `room` for so many."""
    xp = namespace(source.generator.drift, source.key, count)
    first = first if source.first is None else first + source.first

    def step(tally: Tally) -> Tally:
        offsets = tally.drawn + xp.arange(kernel.lanes, dtype=np.int32)
        wanted = offsets < count
        return added(
            tally, reducers, _measure_block(source, measure, first + offsets, wanted, kernel), wanted
        )

    empty = Tally.empty(reducers, measure.shape(kernel.terms), kernel.dtype, room)
    if room == kernel.lanes:  # one block needs no loop
        return step(empty._replace(results=tuple(map(xp.asarray, empty.results))))
    return loop(xp, lambda tally: proceeds(tally, reducers, count), step, empty)


def inline_drawer(kernel: Kernel) -> Drawer:
    """Return a drawer that runs where it is called: inside a traced program, or at once in NumPy."""

    def draw(source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole) -> Tally:
        own = kernel
        if namespace(source.generator.drift) is not np:
            source, measure, reducers = cast((source, measure, reducers), kernel.dtype)
        elif count:  # blocks of equal length, with few lanes to spare
            own = kernel.narrowed(math.ceil(int(count) / math.ceil(int(count) / kernel.lanes)))
        return run_draws(source, measure, reducers, own, np.int32(0), count, kernel.room)

    return draw


def draw_chunk(
    shared: tuple[Source, Measure, Sequence[Reducer]], span: Int[Array, "2"], static: tuple[Kernel, int]
) -> Tally:
    """Tally the draws `span = (first, count)`."""
    kernel, room = static
    return run_draws(*shared, kernel, span[0], span[1], room)
