"""The one bootstrap pipeline: fit under the null, correct the bias, make a generator, draw."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from jaxcoint._errors import InputError
from jaxcoint._options import BiasCorrection, Bootstrap
from jaxcoint.core import _draws
from jaxcoint.core._arrays import Array, branch, cast, namespace, via_jax
from jaxcoint.core._design import Sample, Terms
from jaxcoint.core._draws import Job, Kernel, Measure, Tally
from jaxcoint.core._generator import make_generator, recentred
from jaxcoint.core._model import Model, Null, companion, corrected, estimate, is_stable
from jaxcoint.core._random import Law, derive
from jaxcoint.core._restrictions import RestrictionNull

# Tallies `count` draws of a job against an observed statistic.
Drawer = Callable[[Job, Measure, Array, Array], Tally]


class Settings(NamedTuple):
    """The options that are run-time values, so that variants of a test share one program."""

    draws: Array
    bias_draws: Array
    correction: Array  # position in BiasCorrection; None compiles no bias stage
    correct_alpha: Array
    unrestricted: Array
    full: Array
    skip_unstable: Array  # make no draws from a generator that fails the root check


class Outcome(NamedTuple):
    """The bootstrap of one hypothesis."""

    tally: Tally
    stable: Array  # the root check of the model that made the draws
    share: Array  # of the estimated bias that was removed
    failed_bias_draws: Array


def resolve_recursion(bootstrap: Bootstrap, terms: Terms, *, prefer_zero: bool) -> Bootstrap:
    """Settle ``recursion="auto"``, and refuse a zero recursion that misses the null distribution."""
    similar = terms.deterministic in ("restricted_constant", "restricted_trend")
    if bootstrap.recursion == "auto":
        zero = prefer_zero and similar and terms.seasons == 1 and not terms.has_exog
        return replace(bootstrap, recursion="zero" if zero else "full")
    if bootstrap.recursion == "zero" and (terms.has_exog or not (similar or terms.deterministic == "none")):
        cause = (
            "the effect of the exogenous regressors"
            if terms.has_exog
            else f"the drift when deterministic={terms.deterministic!r}"
        )
        raise InputError(
            f"recursion='zero' is invalid here: the null distribution depends on {cause}, "
            "which that recursion leaves out. Use recursion='full' or 'auto'."
        )
    return bootstrap


def check_gls(terms: Terms) -> None:
    """Refuse models that GLS detrending is not defined for."""
    if terms.deterministic not in ("restricted_constant", "restricted_trend"):
        raise InputError(
            f"detrend='gls' is not defined for deterministic={terms.deterministic!r}. Use "
            "'restricted_constant' to remove a level, or 'restricted_trend' for a level and a trend."
        )
    if terms.has_exog:
        raise InputError(
            "detrend='gls' is not defined with exogenous regressors, whose effect on the levels "
            "accumulates. Use detrend='ols', or leave them out."
        )


def make_settings(bootstrap: Bootstrap, terms: Terms, *, skip_unstable: bool = False) -> Settings:
    """Convert options whose recursion is resolved."""
    corrects = bootstrap.bias_correction != "none" and (terms.lags > 1 or bootstrap.correct_alpha)
    return Settings(
        np.int32(bootstrap.draws),
        np.int32(bootstrap.bias_draws),
        np.int32(get_args(BiasCorrection).index(bootstrap.bias_correction)) if corrects else None,
        np.bool_(bootstrap.correct_alpha),
        np.bool_(bootstrap.estimates == "unrestricted"),
        np.bool_(bootstrap.recursion == "full"),
        np.bool_(skip_unstable),
    )


def make_kernel(bootstrap: Bootstrap, terms: Terms, memory: int | None, *, any_draws: bool = False) -> Kernel:
    """Choose how draws are computed, on a CPU or in ``memory`` bytes of an accelerator.

    With ``any_draws`` the kernel does not depend on the number of draws.
    """
    law: Law = "iid" if bootstrap.resample == "iid" else bootstrap.weights
    qr = bootstrap.solver == "qr" or bootstrap.precision == "float32"  # float32 moments lose too much
    lanes = _draws.block_size(terms, qr, memory, None if any_draws else bootstrap.draws)
    redo = 1 if memory is None else min(lanes, _draws.block_size(terms, True, memory), 32)
    return Kernel(terms, law, bootstrap.precision, qr, lanes, redo)


def on_device(kernel: Kernel, limits: Array = None) -> Drawer:
    """Return a drawer that stays inside the traced program."""

    def draw(job: Job, measure: Measure, count: Array, observed: Array) -> Tally:
        stop = limits if measure is _draws.statistics else None
        return _draws.run(cast(job, kernel.dtype), measure, kernel, np.int32(0), count, observed, stop)[0]

    return draw


def bootstrap_null(
    sample: Sample, terms: Terms, null: Null, observed: Array, settings: Settings, key: Array, draw: Drawer
) -> Outcome:
    """Bootstrap one hypothesis. Its draws depend on the key, the null rank and the stage alone."""
    xp = namespace(sample.levels)
    model = estimate(sample, terms, null, settings.unrestricted)
    if isinstance(null, RestrictionNull):
        null = replace(null, guess=model.beta)
    usable = xp.isfinite(observed)

    def job(model: Model, stable: Array, stage: int) -> Job:
        generator = make_generator(model, sample, terms, settings.full)
        if terms.free_powers:
            steep = settings.unrestricted & settings.full & stable
            generator = branch(xp, steep, lambda: via_jax(xp, recentred, generator, terms), lambda: generator)
        return Job(generator, sample.fixed, null, derive(key, null.rank, stage), settings.unrestricted)

    stable = is_stable(companion(model, terms))
    share, failed = xp.zeros((), sample.levels.dtype), xp.zeros((), np.int32)
    if settings.correction is not None:
        tally = draw(job(model, stable, 0), _draws.estimates, settings.bias_draws * usable, observed)
        sound, failed, plain = tally.drawn - tally.failed, tally.failed, model
        mean = (tally.total / xp.maximum(sound, 1)).astype(share.dtype).reshape(-1, terms.series)
        model, share = branch(
            xp,
            sound > 0,
            lambda: corrected(plain, sample, terms, mean, settings.correction, settings.correct_alpha),
            lambda: (plain, share),
        )
        stable = is_stable(companion(model, terms))
    count = settings.draws * (usable & (stable | ~settings.skip_unstable))
    return Outcome(draw(job(model, stable, 1), _draws.statistics, count, observed), stable, share, failed)


def most_exceeding(level: float, draws: int) -> int:
    """Return the largest count of exceeding draws whose p-value is at most ``level``, or -1."""
    count = int(level * (draws + 1))
    return max(c for c in (count - 2, count - 1, count) if (1 + c) / (draws + 1) <= level)
