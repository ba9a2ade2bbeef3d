"""Many samples on a CPU, fitted side by side with one in each lane, as draws are.

Without a bootstrap that is all, in NumPy or compiled. With one, NumPy fits and corrects the models, and
only the draws are compiled, which takes far less time than a whole test's program.
"""

import typing
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int, UInt32

from jaxcoint._arrays import Array, Flag, Whole, branch, map_samples, namespace, scan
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
    inline_drawer,
    run_one_of,
)
from jaxcoint._bootstrap.backends import Backend
from jaxcoint._engine.plan import Plan, Request
from jaxcoint._engine.record import Record, bootstrapped, fit_null, observe
from jaxcoint._model import Fixed, Sample, prepare
from jaxcoint._runtime import SERIAL_BLAS, dealt, raise_if_stopped

_FEW_DRAWS = 48  # a stage with no more has short blocks, and so a program of its own


def _prepared(plan: Plan, chunk: Request) -> Sample:
    data = chunk.data[:, -plan.terms.rows :].transpose(1, 2, 0)
    return prepare(data, plan.fixed, plan.terms, mix=plan.scheme is not None)  # only draws need white series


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


class _Shared(NamedTuple):
    fixed: Fixed
    null: Null
    cutoffs: Int[Array, " levels"] | None
    which: Whole  # of the program's stages


class _Program(NamedTuple):
    """Draws for many samples. Stages with the same kernel share one, which compiles a third faster."""

    kernel: Kernel
    stages: tuple[Stage, ...]
    samples: int  # in a call

    @classmethod
    def of(cls, backend: Backend, plan: Plan, stage: Stage) -> "_Program":
        scheme = typing.cast(Scheme, plan.scheme)
        kernel = typing.cast(Kernel, plan.kernel if stage is Stage.TEST else plan.bias_kernel)
        stages: tuple[Stage, ...] = (stage,)
        if scheme.correction is not None and min(scheme.draws, scheme.bias_draws) > _FEW_DRAWS:
            kernel = typing.cast(Kernel, plan.kernel)
            stages = (Stage.BIAS, Stage.TEST)
        draws = int(scheme.draws if Stage.TEST in stages else scheme.bias_draws)
        return cls(kernel, stages, backend.samples_per_call(plan.terms, kernel, draws, 1))


def _draw_chunk(shared: _Shared, chunk: _Own, program: _Program) -> Tally | list[Tally]:
    """Return each stage's tallies, or in NumPy those of the one that is wanted."""

    def one(own: _Own) -> Tally | list[Tally]:
        generator = Generator(own.coefficients, own.drift, own.start, own.residuals)
        source = Source(generator, shared.fixed, own.key)
        by_stage: dict[Stage, tuple[Measure, Sequence[Reducer]]] = {
            Stage.BIAS: (Dynamics(shared.null, np.False_), (Sum(),)),
            Stage.TEST: (shared.null, (Exceeding(own.observed, shared.cutoffs, shared.null.tail), Sum())),
        }
        tasks = [by_stage[stage] for stage in program.stages]
        if namespace(own.key) is np:
            return inline_drawer(program.kernel)(source, *tasks[int(shared.which)], own.draws)
        return run_one_of(source, tasks, shared.which, program.kernel, own.draws)

    return typing.cast(Tally | list[Tally], map_samples(one, chunk))


def _shared(plan: Plan, null: Null, program: _Program, stage: Stage) -> _Shared:
    cutoffs = typing.cast(Scheme, plan.scheme).cutoffs
    return _Shared(plan.fixed, null, cutoffs, np.int32(program.stages.index(stage)))


def expect_draws(backend: Backend, plan: Plan) -> None:
    """Let a plan's programs compile while other work goes on."""
    terms = plan.terms
    p = terms.series
    corrects = typing.cast(Scheme, plan.scheme).correction is not None
    for stage in (Stage.BIAS, Stage.TEST) if corrects else (Stage.TEST,):
        program = _Program.of(backend, plan, stage)
        shapes = (terms.lags, p, p), (terms.nobs, p), (terms.lags, p), (terms.nobs, p), (2,), (), ()
        types = float, float, float, float, np.uint32, float, np.int32
        chunk = _Own(*(np.zeros((program.samples, *x), y) for x, y in zip(shapes, types, strict=True)))
        backend.expect(_draw_chunk, program, _shared(plan, plan.nulls[0], program, stage), chunk)


def _drawer(backend: Backend, plan: Plan, null: Null, stage: Stage, observed: Array) -> Drawer:
    """Return a stage's drawer for sources with a sample in each lane. Its tallies have those lanes too."""

    def draw(source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole) -> Tally:
        program = _Program.of(backend, plan, stage)
        shared = _shared(plan, null, program, stage)
        counts = np.broadcast_to(count, observed.shape).astype(np.int32)
        samples = [np.moveaxis(x, -1, 0).copy() for x in map(np.asarray, (*source.generator[:4], source.key))]
        parts = dealt(np.arange(len(observed)), program.samples, backend.workers)

        def chunk(part: np.ndarray) -> _Own:
            own = _Own(*(x[np.resize(part, program.samples)] for x in (*samples, observed, counts)))
            return own._replace(draws=own.draws * (np.arange(program.samples) < len(part)))

        each = []
        for found, part in zip(
            backend.map(_draw_chunk, program, shared, map(chunk, parts)), parts, strict=True
        ):
            tally = found if isinstance(found, Tally) else found[shared.which]
            each.append([np.asarray(x)[: len(part)] for x in (*tally[:3], *tally.results)])
        drawn, failed, unconverged, *results = (
            np.moveaxis(np.concatenate(x), 0, -1) for x in zip(*each, strict=True)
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
        if (wanted := (chunk.forced[:, j] | reached) & np.isfinite(column.statistic)).any():
            some = _lanes(sample, wanted)
            fit = fit_null(null, some, terms, scheme)
            draw = {
                x: _drawer(backend, plan, null, x, column.statistic[wanted]) for x in (Stage.BIAS, Stage.TEST)
            }
            keys = chunk.key[wanted].T
            column.put(wanted, bootstrapped(column.pick(wanted), fit, some, terms, keys, scheme, draw, True))
        reached &= column.rejects(plan.cutoff) | ~included
    return found
