"""Many samples on a CPU, fitted side by side with one in each lane, as draws are.

Without a bootstrap that is all, in NumPy or compiled. With one, NumPy fits and corrects the models, and
only the draws are compiled, which takes far less time than a whole test's program.
"""

import typing
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int, UInt32

from jaxcoint._arrays import Array, Flag, Matrices, Whole, branch, jax, map_samples, namespace, scan
from jaxcoint._bootstrap import (
    Drawer,
    Dynamics,
    Exceeding,
    Generator,
    Kernel,
    Measure,
    Null,
    Reducer,
    Scheme,
    Source,
    Stage,
    Sum,
    Tally,
    Tasks,
    UntilEnough,
    inline_drawer,
    run_stage,
    run_stage_in_step,
    shared_length,
)
from jaxcoint._bootstrap.backends import Backend
from jaxcoint._engine.plan import Plan, Request
from jaxcoint._engine.record import Record, bootstrapped, fit_null, observe
from jaxcoint._model import Fixed, Sample, prepare
from jaxcoint._runtime import SERIAL_BLAS, dealt, raise_if_stopped

_IN_STEP = 32  # samples that share their random numbers
_FEW_DRAWS = 48  # a stage with no more has short blocks, and so a program of its own


def _prepared(plan: Plan, chunk: Request) -> Sample:
    data = chunk.data[:, -plan.terms.rows :].transpose(1, 2, 0)
    return prepare(data, plan.fixed, plan.terms, mix=plan.scheme is not None)  # only draws need white series


def observe_factors(plan: Plan, factors: Matrices, included: Bool[np.ndarray, "samples nulls"]) -> Record:
    """Compute the statistics and the root checks of samples from their designs' factors alone."""
    sample = Sample.of_factor(factors, plan.fixed, plan.terms)
    found = Record.blank(float, included.shape)
    for j in np.flatnonzero(included.any(axis=0)):
        found.put(np.s_[:, j], observe(plan.nulls[j], sample, plan.terms, bartlett=False, checked=True))
    return found


def observe_chunk(plan: Plan, chunk: Request, _: None) -> Record:
    """Compute the statistics and the root checks of a chunk, `plan.width` samples at a time."""
    xp = namespace(chunk.data)

    def block(request: Request) -> Record:
        sample = _prepared(plan, request)

        def step(state: int, item: tuple[Null, Flag]) -> tuple[int, Record]:
            return state, branch(
                item[1],
                lambda: observe(item[0], sample, plan.terms, bartlett=False, checked=True),
                lambda: Record.blank(float, request.follows.shape),
            )

        return scan(xp, step, 0, list(zip(plan.nulls, request.included.any(axis=0), strict=True)))

    lanes = len(chunk.data) if xp is np else plan.width
    found = map_samples(block, Request(*(x.reshape(-1, lanes, *x.shape[1:]) for x in chunk)))
    return Record(*(x.swapaxes(1, 2).reshape(chunk.included.shape) for x in found))


class _Own(NamedTuple):
    """What differs between the samples of one stage."""

    coefficients: Float[Array, "samples lags p p"]
    drift: Float[Array, "samples nobs p"]
    start: Float[Array, "samples lags p"]
    residuals: Float[Array, "samples nobs p"]
    key: UInt32[Array, "samples 2"]
    observed: Float[Array, " samples"]
    draws: Int[Array, " samples"]
    first: Int[Array, " samples"]
    enough: Int[Array, " samples"]


class _Shared(NamedTuple):
    fixed: Fixed
    nobs: Whole | None  # the true length, if the arrays are padded
    null: Null
    cutoffs: Int[Array, " levels"] | None
    which: Whole  # of the program's stages


class _Program(NamedTuple):
    """Draws for many samples. Stages with the same kernel share one, which compiles a third faster."""

    kernel: Kernel
    stages: tuple[Stage, ...]
    samples: int  # in a call
    in_step: bool  # they share their random numbers
    until_enough: bool
    padded: bool

    @classmethod
    def of(cls, backend: Backend, plan: Plan, stage: Stage) -> "_Program":
        scheme = typing.cast(Scheme, plan.scheme)
        kernel = typing.cast(Kernel, plan.kernel if stage is Stage.TEST else plan.bias_kernel)
        stages: tuple[Stage, ...] = (stage,)
        # A cure may lengthen the test's recursion alone, and its bias stage keeps the usual program.
        shares = scheme.correction is not None and not (scheme.cure and stage is Stage.TEST)
        if shares and min(scheme.draws, scheme.bias_draws) > _FEW_DRAWS:
            kernel = typing.cast(Kernel, plan.kernel)
            stages = (Stage.BIAS, Stage.TEST)
        scanned = backend.name != "numpy" and not kernel.qr
        if padded := plan.any_length and scanned:
            kernel = replace(kernel, terms=shared_length(kernel.terms))
        draws = int(scheme.draws if Stage.TEST in stages else scheme.bias_draws)
        in_step = plan.common_key and scanned
        samples = _IN_STEP if in_step else backend.samples_per_call(kernel.terms, kernel, draws, 1)
        return cls(kernel, stages, samples, in_step, scheme.enough is not None, padded)

    def longer(self, values: Array, axis: int = 0) -> np.ndarray:
        """Lengthen an axis of periods to the kernel's, with zeros."""
        spare = self.kernel.terms.nobs - values.shape[axis]
        return (
            np.pad(values, [(0, spare * (i == axis)) for i in range(values.ndim)])
            if spare
            else np.asarray(values)
        )


def _draw_chunk(shared: _Shared, chunk: _Own, program: _Program) -> Tally | list[Tally]:
    """Return each stage's tallies, or in NumPy those of the one that is wanted."""

    def job(own: _Own) -> tuple[Source, Tasks]:
        generator = Generator(own.coefficients, own.drift, own.start, own.residuals)
        tail = shared.null.tail
        counter = (
            UntilEnough(own.observed, own.enough, tail)
            if program.until_enough
            else Exceeding(own.observed, shared.cutoffs, tail)
        )
        by_stage: dict[Stage, tuple[Measure, Sequence[Reducer]]] = {
            Stage.BIAS: (Dynamics(shared.null, np.False_), (Sum(),)),
            Stage.TEST: (shared.null, (counter, Sum())),
        }
        source = Source(generator, shared.fixed, own.key, shared.nobs, own.first)
        return source, [by_stage[stage] for stage in program.stages]

    def job_at(i: Whole) -> tuple[Source, Tasks]:
        return job(jax.tree.map(lambda x: x[i], chunk))

    def alone(own: _Own) -> Tally | list[Tally]:
        source, tasks = job(own)
        if namespace(own.key) is np:
            return inline_drawer(program.kernel)(source, *tasks[int(shared.which)], own.draws)
        return run_stage(source, tasks, shared.which, program.kernel, own.draws)

    if program.in_step:
        return run_stage_in_step(job_at, shared.which, program.kernel, chunk.draws)
    return typing.cast(Tally | list[Tally], map_samples(alone, chunk))


def _shared(plan: Plan, null: Null, program: _Program, stage: Stage) -> _Shared:
    fixed = plan.fixed._replace(
        basis=program.longer(plan.fixed.basis), carrier=program.longer(plan.fixed.carrier)
    )
    nobs = np.int32(plan.terms.nobs) if program.padded else None
    cutoffs = typing.cast(Scheme, plan.scheme).cutoffs
    return _Shared(fixed, nobs, null, cutoffs, np.int32(program.stages.index(stage)))


def expect_draws(backend: Backend, plan: Plan) -> None:
    """Let a plan's programs compile while other work goes on."""
    corrects = typing.cast(Scheme, plan.scheme).correction is not None
    for stage in (Stage.BIAS, Stage.TEST) if corrects else (Stage.TEST,):
        program = _Program.of(backend, plan, stage)
        terms = program.kernel.terms
        p = terms.series
        shapes = (terms.lags, p, p), (terms.nobs, p), (terms.lags, p), (terms.nobs, p), (2,), (), (), (), ()
        types = float, float, float, float, np.uint32, float, np.int32, np.int32, np.int32
        chunk = _Own(*(np.zeros((program.samples, *x), y) for x, y in zip(shapes, types, strict=True)))
        backend.expect(_draw_chunk, program, _shared(plan, plan.nulls[0], program, stage), chunk)


def _calls(samples: _Own, program: _Program, workers: int) -> list[np.ndarray]:
    """Deal the samples to calls. Those that draw in step must start at the same draw."""
    starts = samples.first * program.in_step
    return [
        part
        for x in np.unique(starts)
        for part in dealt(np.flatnonzero(starts == x), program.samples, workers)
    ]


def _drawer(backend: Backend, plan: Plan, null: Null, stage: Stage, observed: Array) -> Drawer:
    """Return a stage's drawer for sources with a sample in each lane. Its tallies have those lanes too."""

    def draw(source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole) -> Tally:
        if not np.any(count) and stage is Stage.BIAS:
            return Tally.empty(reducers, measure.shape(plan.terms), float, 0)
        program = _Program.of(backend, plan, stage)
        shared = _shared(plan, null, program, stage)
        arrays = [np.moveaxis(x, -1, 0).copy() for x in map(np.asarray, (*source.generator[:4], source.key))]
        numbers = count, 0 if source.first is None else source.first, getattr(reducers[0], "enough", 0)
        whole = [np.broadcast_to(x, observed.shape).astype(np.int32) for x in numbers]
        samples = _Own._make([*arrays, observed, *whole])
        samples = samples._replace(
            drift=program.longer(samples.drift, 1), residuals=program.longer(samples.residuals, 1)
        )
        parts = _calls(samples, program, 1 if backend.threads else backend.workers)

        def chunk(part: np.ndarray) -> _Own:
            own = _Own(*(x[np.resize(part, program.samples)] for x in samples))
            return own._replace(draws=own.draws * (np.arange(program.samples) < len(part)))

        each = []
        for found, part in zip(
            backend.map(_draw_chunk, program, shared, map(chunk, parts)), parts, strict=True
        ):
            tally = found if isinstance(found, Tally) else found[shared.which]
            each.append([np.asarray(x)[: len(part)] for x in (*tally[:3], *tally.results)])
        order = np.argsort(np.concatenate(parts))
        drawn, failed, unconverged, *results = (
            np.moveaxis(np.concatenate(x)[order], 0, -1) for x in zip(*each, strict=True)
        )
        return Tally(drawn, failed, unconverged, tuple(results))

    return draw


def _lanes(sample: Sample, which: Array) -> Sample:
    if which.all():
        return sample
    return Sample._make([*(np.asarray(x).compress(which, axis=-1) for x in sample[:-1]), sample.fixed])


@SERIAL_BLAS.held()
@np.errstate(all="ignore")  # samples that fail are found by their NaN
def bootstrap_chunk(backend: Backend, plan: Plan, chunk: Request) -> Record:
    """Test a chunk's nulls in turn, each for all samples that want it."""
    terms = plan.terms
    scheme = typing.cast(Scheme, plan.scheme)
    sample = _prepared(plan, chunk)
    found = Record.blank(float, chunk.included.shape)
    reached = np.array(chunk.follows)
    for j, null in enumerate(plan.nulls):
        raise_if_stopped()
        column = found.pick(np.s_[:, j])
        if not (included := np.asarray(chunk.included[:, j])).any():
            continue
        column.put(included, observe(null, _lanes(sample, included), terms, bartlett=False, checked=False))
        if (wanted := (chunk.forced[:, j] | reached) & np.isfinite(np.asarray(column.statistic))).any():
            some = _lanes(sample, wanted)
            fit = fit_null(null, some, terms, scheme)
            draw = {
                x: _drawer(backend, plan, null, x, column.statistic[wanted]) for x in (Stage.BIAS, Stage.TEST)
            }
            keys = chunk.key[wanted].T
            own = scheme.within(chunk.span[wanted].T)
            column.put(wanted, bootstrapped(column.pick(wanted), fit, some, terms, keys, own, draw, True))
        reached &= column.rejects(plan.cutoff) | ~included
    return found
