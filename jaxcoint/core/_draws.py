"""Solve blocks of draws on the device and tally them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxcoint.core import _dense, _lanes
from jaxcoint.core._arrays import Array
from jaxcoint.core._design import Fixed, Terms, design
from jaxcoint.core._generator import Generator, samples
from jaxcoint.core._model import Null, dynamics
from jaxcoint.core._moments import moment_factor
from jaxcoint.core._random import Law
from jaxcoint.core._regression import Batch

# Array operations across draws beat LAPACK up to these sizes.
_LANE_SERIES = 8
_LANE_COLUMNS = 32


@dataclass(frozen=True)
class Kernel:
    """How draws are computed. Every field is fixed at compile time."""

    terms: Terms
    law: Law
    dtype: str
    qr: bool  # solve every draw by QR
    lanes: int  # draws per block
    redo: int  # draws redone by QR at a time; with 0 they are only counted as failed


class Job(NamedTuple):
    """What one stage of one test draws from."""

    generator: Generator
    fixed: Fixed
    null: Null
    key: Array
    unrestricted: Array


class Tally(NamedTuple):
    """Sums over draws."""

    drawn: Array
    failed: Array  # overflowed, or beyond QR's precision too
    exceeding: Array  # at or above the observed statistic; failed draws count here
    unconverged: Array
    total: Array  # of the values of the draws that did not fail


Measure = Callable[[Batch, Job], tuple[Array, Array]]


def statistics(batch: Batch, job: Job) -> tuple[Array, Array]:
    """Measure each draw's test statistic, as (1, lanes)."""
    value, converged = job.null.statistic(batch)
    return value[None], converged


def estimates(batch: Batch, job: Job) -> tuple[Array, Array]:
    """Measure each draw's dynamic coefficients, as (lags p p, lanes)."""
    values = dynamics(batch, job.null, job.unrestricted)
    return values.reshape(-1, values.shape[2]), jnp.ones(values.shape[2], bool)


def width(measure: Measure, terms: Terms) -> int:
    """Return how many values a measure takes of each draw."""
    return 1 if measure is statistics else terms.lags * terms.series**2


def _by_qr(job: Job, draws: Array, kernel: Kernel) -> Batch:
    levels = samples(job.generator, job.key, draws, kernel.law)
    factor = _dense.triangular(design(levels, job.fixed.basis, kernel.terms))
    return Batch.by_qr(factor, job.generator.start, job.fixed, kernel.terms)


def _by_moments(job: Job, draws: Array, kernel: Kernel) -> Batch:
    terms = kernel.terms
    algebra = _lanes if terms.series <= _LANE_SERIES and terms.columns <= _LANE_COLUMNS else _dense
    factor = moment_factor(job.generator, job.fixed, job.key, draws, kernel.law, terms, algebra)
    return Batch(*factor, job.generator.start, job.fixed, terms, algebra)


def _block(job: Job, measure: Measure, draws: Array, wanted: Array, kernel: Kernel) -> tuple[Array, Array]:
    """Measure a block of draws, redoing by QR the wanted ones that lost precision."""
    values, converged = measure((_by_qr if kernel.qr else _by_moments)(job, draws, kernel), job)
    if kernel.qr or not kernel.redo:
        return values, converged

    def redo(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        values, converged, pending = state
        (lanes,) = jnp.nonzero(pending, size=kernel.redo, fill_value=kernel.lanes)
        new, new_converged = measure(_by_qr(job, draws[0] + lanes, kernel), job)
        return (
            values.at[:, lanes].set(new, mode="drop"),
            converged.at[lanes].set(new_converged, mode="drop"),
            pending.at[lanes].set(False, mode="drop"),
        )

    pending = wanted & ~jnp.isfinite(values).all(axis=0)
    return lax.while_loop(lambda state: state[2].any(), redo, (values, converged, pending))[:2]


def run(
    job: Job,
    measure: Measure,
    kernel: Kernel,
    first: Array,
    count: Array,
    observed: Array,
    limits: Array = None,
    keep: int = 0,
) -> tuple[Tally, Array]:
    """Tally the draws ``first .. first + count - 1``, and return the first ``keep`` statistics.

    ``limits`` holds, for each significance level, the most exceeding draws that still reject.
    Drawing then stops as soon as no remaining draw could change any of those decisions.
    """
    dtype = np.dtype(kernel.dtype)

    def proceed(state: tuple[Tally, Array]) -> Array:
        tally, left = state[0], count - state[0].drawn
        if limits is None:
            return left > 0
        undecided = (tally.exceeding <= limits) & (tally.exceeding + left > limits)
        return (left > 0) & (undecided.any() | (tally.drawn == 0))

    def step(state: tuple[Tally, Array]) -> tuple[Tally, Array]:
        tally, kept = state
        offsets = tally.drawn + jnp.arange(kernel.lanes, dtype=jnp.int32)
        wanted = offsets < count
        values, converged = _block(job, measure, first + offsets, wanted, kernel)
        sound = jnp.isfinite(values).all(axis=0)
        flags = jnp.stack([wanted, ~sound, ~sound | (values[0] >= observed), sound & ~converged])
        counts = (flags & wanted).sum(axis=1, dtype=jnp.int32)
        added = (*counts, jnp.where(sound & wanted, values, 0).sum(axis=1))
        if keep:
            kept = _lanes.set_row(kept, jnp.where(sound, values[0], jnp.inf), tally.drawn)
        return Tally(*(old + new for old, new in zip(tally, added, strict=True))), kept

    zero = jnp.zeros((), jnp.int32)
    return lax.while_loop(
        proceed,
        step,
        (
            Tally(zero, zero, zero, zero, jnp.zeros(width(measure, kernel.terms), dtype)),
            jnp.zeros(keep, dtype),
        ),
    )


def bytes_per_draw(terms: Terms, qr: bool) -> int:
    """Bound the working memory of one draw, with room for XLA's temporaries."""
    return 8 * (
        4 * terms.nobs * terms.columns if qr else 8 * terms.columns**2 + 64 * terms.series * terms.lags
    )


def block_size(terms: Terms, qr: bool, memory: int | None, draws: int | None = None) -> int:
    """Choose the draws per block: to fit a CPU's cache, or to fill an accelerator's ``memory``.

    Given ``draws``, the size also wastes few lanes in the last block.
    """
    each = bytes_per_draw(terms, qr)
    if memory is not None:
        return max(1, min(memory // each, draws or 2**16))
    if qr:
        return max(1, min(32, 2**22 // each))
    # Not powers of two: rows that lie 2^n bytes apart compete for the same cache sets.
    if terms.series > _LANE_SERIES or terms.columns > _LANE_COLUMNS:
        return 24 if each < 2**21 else 8
    return 160 if draws is None else min((96, 80, 112, 104), key=lambda lanes: -draws % lanes)


def work_per_draw(kernel: Kernel) -> float:
    """Estimate a draw's cost in multiplications, to cut jobs into chunks of similar duration."""
    terms = kernel.terms
    per_period = 4 * terms.columns**2 if kernel.qr else terms.series**2 * (2 * terms.lags + 1) + 40
    return terms.nobs * per_period + 2 * terms.columns**3
