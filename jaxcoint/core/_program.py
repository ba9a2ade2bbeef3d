"""Whole tests as single traced programs: data and a key in, tallies out."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.typing import DTypeLike

from jaxcoint.core import _bartlett
from jaxcoint.core._arrays import Array, cast, full_precision
from jaxcoint.core._design import Fixed, Sample, Terms, prepare
from jaxcoint.core._draws import Kernel
from jaxcoint.core._model import companion, estimate, is_stable
from jaxcoint.core._pipeline import Settings, bootstrap_null, on_device
from jaxcoint.core._rank import RankNull
from jaxcoint.core._regression import Batch
from jaxcoint.core._restrictions import RestrictionNull


@dataclass(frozen=True)
class Program:
    """What is compiled."""

    terms: Terms
    kernel: Kernel | None  # None: no bootstrap
    bartlett: bool = False
    free_series: int = 0  # the columns of H, for the Bartlett factor of beta = H phi


class Task(NamedTuple):
    """The run-time arguments that all samples of a batch share."""

    null: RankNull | RestrictionNull
    fixed: Fixed
    settings: Settings | None
    forced: Array  # (hypotheses,): bootstrap these whatever the lower ranks gave
    follow: Array  # bootstrap a further rank while all before it had at most this many exceeding draws
    unused: Array = None  # (hypotheses,): skip even their statistics; by default, all not forced
    limits: Array = None  # for early stopping; see `_draws.run`


class Record(NamedTuple):
    """One entry per hypothesis. A statistic is NaN if the sample is singular or not finite."""

    statistic: Array
    converged: Array
    bartlett: Array  # the factor's parametric part, NaN where undefined
    stable: Array
    drawn: Array
    exceeding: Array
    failed: Array
    unconverged: Array
    total: Array


def blank_record(dtype: DTypeLike) -> Record:
    """Return the record of a hypothesis that was not looked at."""
    missing, yes, zero = np.array(np.nan, dtype), np.array(True), np.zeros((), np.int32)
    return Record(missing, yes, missing, yes, zero, zero, zero, zero, np.zeros((), dtype))


def _record(
    sample: Sample, null: RankNull | RestrictionNull, task: Task, key: Array, wanted: Array, program: Program
) -> Record:
    terms = program.terms
    value, converged = (x[0] for x in null.statistic(Batch.observed(sample, terms)))
    blank = blank_record(value.dtype)
    factor, stable = blank.bartlett, blank.stable
    if program.bartlett or program.kernel is None:
        model = estimate(sample, terms, null)
        stable = is_stable(companion(model, terms))
        if program.bartlett and isinstance(null, RankNull):
            factor = _bartlett.trace_factor(model, terms, null.rank)
        elif program.bartlett:
            factor = _bartlett.beta_factor(model, terms, program.free_series)
    plain = blank._replace(statistic=value, converged=converged, bartlett=factor, stable=stable)
    kernel, settings = program.kernel, task.settings
    if kernel is None or settings is None:
        return plain

    def drawn() -> Record:
        # Under vmap both branches of a cond run, so an unwanted test must also draw nothing.
        counts = settings._replace(draws=settings.draws * wanted, bias_draws=settings.bias_draws * wanted)
        outcome = bootstrap_null(sample, terms, null, value, counts, key, on_device(kernel, task.limits))
        tally = outcome.tally._replace(total=outcome.tally.total[0].astype(value.dtype))
        return plain._replace(stable=outcome.stable, **tally._asdict())

    return lax.cond(wanted, drawn, lambda: plain)


@full_precision
def evaluate(data: Array, key: Array, task: Task, program: Program) -> Record:
    """Test one sample: every null rank in turn, or one restriction."""
    task = cast(task, data.dtype)
    sample = prepare(data, task.fixed, program.terms)
    null = task.null
    if isinstance(null, RestrictionNull):
        record = _record(sample, null.localised(sample, program.terms), task, key, task.forced[0], program)
        return jax.tree.map(lambda x: x[None], record)

    def step(reached: Array, hypothesis: tuple[Array, Array, Array]) -> tuple[Array, Record]:
        rank, forced, unused = hypothesis
        record = lax.cond(
            unused,
            lambda: blank_record(data.dtype),
            lambda: _record(sample, replace(null, rank=rank), task, key, forced | reached, program),
        )
        return reached & (record.drawn > 0) & (record.exceeding <= task.follow), record

    ranks = jnp.arange(program.terms.series, dtype=jnp.int32)
    unused = ~task.forced if task.unused is None else task.unused
    return lax.scan(step, jnp.asarray(task.follow >= 0), (ranks, task.forced, unused))[1]
