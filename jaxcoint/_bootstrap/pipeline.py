"""From a fitted model to the source of its bootstrap samples, by way of the bias correction."""

import enum
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from jaxcoint._arrays import Flag, Key, Real, Whole, branch, namespace
from jaxcoint._bootstrap.bias import Dynamics, corrected, estimated_bias, share_to_remove
from jaxcoint._bootstrap.cures import Treated
from jaxcoint._bootstrap.double import Doubled
from jaxcoint._bootstrap.generator import Generator, Source, in_blocks, make_generator, recentred
from jaxcoint._bootstrap.measures import Estimator, Measure, Null
from jaxcoint._bootstrap.random import Resampling, derive
from jaxcoint._bootstrap.reducers import Reducer, Sum, Tally
from jaxcoint._bootstrap.scheme import Scheme
from jaxcoint._model import Model, Sample, Terms, passes_root_check

# Tallies a number of draws: inside a traced program, or from the host in chunks.
Drawer: TypeAlias = Callable[[Source, Measure, Sequence[Reducer], Whole], Tally]


class Stage(enum.IntEnum):
    """The independent random streams of one hypothesis. The numbers are part of what a seed means."""

    BIAS = 0
    TEST = 1
    SECOND_LEVEL = 4  # 2 and 3 make the samples of `calibrate`
    FUTURE = 5  # the errors of forecasts
    VARIANCE = 6  # how the variance moves, where a cure of bands acts


class Prepared(NamedTuple):
    """A source, and how it came about."""

    source: Source
    model: Model  # that makes the draws
    stable: Flag  # the root check of that model
    share: Real  # of the estimated bias that was removed
    failed_bias: Whole  # draws of the first stage


def prepare_source(
    model: Model,
    sample: Sample,
    terms: Terms,
    null: Estimator,
    scheme: Scheme,
    key: Key,
    draw: Drawer,
    treated: Treated | None = None,
) -> Prepared:
    """Correct a model's bias, if asked. The draws depend on the key, the null rank and the stage alone.

    A `treated` model takes the usual one's place, and is corrected by the bias that is found for that.
    """
    xp, dtype = namespace(sample.levels), sample.levels.dtype

    def prepared(model: Model, stage: Stage, share: Real, failed: Whole) -> Prepared:
        generator = make_generator(model, sample, terms, scheme.full)
        stable = passes_root_check(model, terms, null.root_margin)
        if terms.deterministic.free_powers and treated is None:  # no cure takes unrestricted estimates

            def mixed() -> Generator:
                return branch(scheme.full & stable, lambda: recentred(generator, terms), lambda: generator)

            generator = branch(scheme.unrestricted, mixed, lambda: generator)
        if scheme.block_length is not None:
            generator = in_blocks(generator, scheme.block_length, terms.residual_rows)
        source = Source(generator, sample.fixed, derive(key, null.rank, stage.value))
        return Prepared(source, model, stable, share, failed)

    def for_the_test(final: Model, share: Real, failed: Whole) -> Prepared:
        if treated is None:
            return prepared(final, Stage.TEST, share, failed)
        found = prepared(treated.lengthened(final), Stage.TEST, share, failed)
        return found._replace(source=treated.applied(found.source, scheme.full))

    base = model if treated is None else treated.model
    nothing, correction = xp.zeros((), dtype), scheme.correction
    if correction is None:
        return for_the_test(base, nothing, np.int32(0))
    first = prepared(model, Stage.BIAS, nothing, np.int32(0)).source
    tally = draw(first, Dynamics(null, scheme.unrestricted), (Sum(),), scheme.bias_draws)
    sound = tally.drawn - tally.failed

    def correct() -> tuple[Model, Real]:
        mean = (tally.results[0] / xp.maximum(sound, 1)).astype(dtype)
        bias = estimated_bias(model, terms, mean, scheme.correct_alpha)
        share = share_to_remove(base, terms, bias, correction)
        return corrected(base, sample, terms, bias, share), share

    final, share = branch(xp.any(sound > 0), correct, lambda: (base, nothing))
    return for_the_test(final, share, tally.failed)


def doubled(
    null: Null, source: Source, plain: Generator, scheme: Scheme, key: Key, resampling: Resampling
) -> Doubled:
    """Return the measure of both levels. `plain` is the source's generator before any bias correction."""
    return Doubled(
        null=null,
        key=derive(key, null.rank, Stage.SECOND_LEVEL.value),
        full=scheme.full,
        added_coefficients=source.generator.coefficients - plain.coefficients,
        added_drift=source.generator.drift - plain.drift,
        resampling=resampling,
    )
