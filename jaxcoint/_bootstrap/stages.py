"""Draws under `jit` for whichever stage is asked for. The stages share the code that makes and factors draws.

The other stages' tallies stay empty. A draw that loses its precision is only counted.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from jaxtyping import Bool, Int

from jaxcoint._arrays import Array, Flag, Whole, cast, jax, jnp, lax
from jaxcoint._bootstrap.draws import added, make_batch, proceeds
from jaxcoint._bootstrap.generator import Source
from jaxcoint._bootstrap.kernel import Kernel
from jaxcoint._bootstrap.measures import Measure
from jaxcoint._bootstrap.random import variates
from jaxcoint._bootstrap.reducers import Reducer, Tally
from jaxcoint._bootstrap.scanned_sums import LONGEST_SEGMENT

Tasks: TypeAlias = Sequence[tuple[Measure, Sequence[Reducer]]]  # one for each stage


def _empty(tasks: Tasks, kernel: Kernel) -> list[Tally]:
    return [Tally.empty(reducers, x.shape(kernel.terms), kernel.dtype, 0) for x, reducers in tasks]


def _goes_on(tallies: list[Tally], tasks: Tasks, which: Whole, count: Whole) -> Flag:
    return jnp.stack([proceeds(x, task[1], count) for x, task in zip(tallies, tasks, strict=True)])[which]


def _numbers(source: Source, done: Whole, kernel: Kernel) -> Int[Array, " lanes"]:
    return (0 if source.first is None else source.first) + done + jnp.arange(kernel.lanes, dtype=np.int32)


def _with_next_block(
    tallies: list[Tally], source: Source, tasks: Tasks, which: Whole, kernel: Kernel, count: Whole
) -> list[Tally]:
    done = sum(x.drawn for x in tallies)
    batch = make_batch(source, _numbers(source, done, kernel), kernel)
    wanted = done + jnp.arange(kernel.lanes, dtype=np.int32) < count

    def add(i: int) -> list[Tally]:
        measure, reducers = tasks[i]
        new = added(tallies[i], reducers, measure.measure(batch), wanted)
        return [*tallies[:i], new, *tallies[i + 1 :]]

    return list(lax.switch(which, [functools.partial(add, i) for i in range(len(tasks))]))


def run_stage(source: Source, tasks: Tasks, which: Whole, kernel: Kernel, count: Whole) -> list[Tally]:
    """Tally one sample's draws."""
    source, tasks = cast((source, tasks), kernel.dtype)
    return lax.while_loop(
        lambda tallies: _goes_on(tallies, tasks, which, count),
        lambda tallies: _with_next_block(tallies, source, tasks, which, kernel, count),
        _empty(tasks, kernel),
    )


class _InStep(NamedTuple):
    tallies: list[Tally]  # with a first axis of samples
    going: Bool[Array, " samples"]
    done: Whole  # the draws of each sample that is still going


def run_stage_in_step(
    sample: Callable[[Whole], tuple[Source, Tasks]],
    which: Whole,
    kernel: Kernel,
    counts: Int[Array, " samples"],
) -> list[Tally]:
    """Tally the draws of samples that share their key, their length and their first draw.

    Each block's random numbers are made once for all of them. For a pair of series they are half the work.
    """
    common, tasks = cast(sample(0), kernel.dtype)
    periods = jnp.arange(kernel.terms.nobs + LONGEST_SEGMENT, dtype=np.int32)
    nobs = kernel.terms.nobs if common.nobs is None else common.nobs

    def block(state: _InStep) -> _InStep:
        shared = variates(common.key, _numbers(common, state.done, kernel), periods, kernel.resampling, nobs)
        (queue,) = jnp.nonzero(state.going, size=len(counts))

        def one(place: Whole, state: _InStep) -> _InStep:
            i = queue[place]
            source, tasks = cast(sample(i), kernel.dtype)
            own = jax.tree.map(lambda x: x[i], state.tallies)
            own = _with_next_block(own, source._replace(variates=shared), tasks, which, kernel, counts[i])
            tallies = jax.tree.map(lambda old, new: old.at[i].set(new), state.tallies, own)
            going = jnp.asarray(state.going).at[i].set(_goes_on(own, tasks, which, counts[i]))
            return _InStep(tallies, going, state.done)

        state = lax.fori_loop(np.int32(0), state.going.sum(dtype=np.int32), one, state)
        return state._replace(done=state.done + kernel.lanes)

    empty = jax.tree.map(lambda x: jnp.broadcast_to(x, (len(counts), *x.shape)), _empty(tasks, kernel))
    return lax.while_loop(lambda x: x.going.any(), block, _InStep(empty, counts > 0, np.int32(0))).tallies
