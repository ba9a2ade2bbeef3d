"""Bootstrap a fitted model on the one pipeline, and turn anything derived from the draws into bands."""

import math
import typing
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from scipy import special

from jaxcoint._arrays import Key
from jaxcoint._base import MAX_BAND_BYTES, Bands, Device, InputError, check_bands, check_choice, check_seed
from jaxcoint._bootstrap import (
    Generator,
    Keep,
    Scheme,
    Stage,
    prepare_source,
    seed_words,
)
from jaxcoint._bootstrap.backends import Work
from jaxcoint._engine import Provenance, drawing
from jaxcoint._methods.dynamics.correction import corrected_draws
from jaxcoint._methods.dynamics.estimates import Models, Refit, Refittable
from jaxcoint._methods.dynamics.order_statistics import band_ends
from jaxcoint._runtime import cores, keep_freed_memory, on_all_cores

_MOST_REMEMBERED = 2**24  # bytes
ESTIMATE = slice(0, 1)  # its lane
MAKER = slice(1, 2)  # the lane of the model that made the draws
FIRST_DRAW = 2


class Run(NamedTuple):
    """How the user asked for bands."""

    bands: Bands | None
    seed: int
    device: Device
    progress: bool


class BandCure(NamedTuple):
    """What a cure of bands says of itself; see `Cure`."""

    words: str
    clause: str


class BandReport(NamedTuple):
    """How the bootstrap of bands went."""

    bands: Bands | None  # with the length of its blocks
    provenance: Provenance
    failed: int = 0
    stable: bool = True
    failed_bias: int = 0
    cure: BandCure | None = None


@dataclass(frozen=True)
class Ensemble:
    """The estimates in lane 0 and, with bands, those of the draws from lane `FIRST_DRAW` on."""

    estimates: Models
    report: BandReport
    generator: Generator | None = None
    level: float | None = None  # the share of the draws that a band holds
    uncorrected: Models | None = None  # the draws alone, before their bias was corrected

    @property
    def draws(self) -> int:
        return max(self.estimates.root.shape[2] - FIRST_DRAW, 0)

    @property
    def key(self) -> Key:
        return seed_words(self.report.provenance.seed)

    def summarised(
        self, values: Float[np.ndarray, "... lanes"], level: float | None = None
    ) -> Float[np.ndarray, "parts ..."]:
        """Return the estimate and, with bands, their ends. A `level` is a share of the draws to hold."""
        if self.report.bands is None:
            return values[None, ..., 0]
        return self.with_ends(values, band_ends(values[..., FIRST_DRAW:], self.tail(level)))

    def tail(self, level: float | None = None) -> int:
        """Return the place of a band's end among the sorted draws, counted from 1."""
        return max(typing.cast(Bands, self.report.bands)._tail(self.draws, level or self.level), 1)

    def with_ends(self, values: np.ndarray, ends: Float[np.ndarray, "2 ..."]) -> Float[np.ndarray, "3 ..."]:
        """Return the estimate and its band, from the first lanes and the draws' order statistics."""
        if typing.cast(Bands, self.report.bands).interval == "hall":
            ends = values[..., 0] + values[..., 1] - ends[::-1]
        return np.concatenate([values[None, ..., 0], ends])

    def each_summarised(self, each: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """Summarise horizons, on all cores if there are enough draws to repay it."""
        if self.estimates.root.size < 2**14:
            return map(self.summarised, each)
        return on_all_cores(np.errstate(all="ignore")(self.summarised), each, min(cores(), 2))


def refuse_wild(bands: Bands | None, what: str) -> None:
    """Refuse wild weights for a quantity that depends on the errors' covariance."""
    check_bands(bands)
    if bands is not None and bands.resample == "wild":
        raise InputError(
            f"Wild bands are invalid for {what}, which depend on the errors' covariance: wild weights "
            "give its estimate the wrong variance (Brueggemann, Jentsch and Trenkler, 2016). Use "
            "resample='block'."
        )


def _refuse_too_many(fitted: Refittable, bands: Bands) -> None:
    """Horizons are summarised one by one, so memory depends on the draws and the model alone."""
    terms = fitted.problem.terms
    each = 8 * terms.series * (5 * terms.columns + 3 * terms.series * (terms.lags + 8))
    if bands.draws * each > MAX_BAND_BYTES:
        raise InputError(
            f"{bands.draws:,} draws of this model would take {bands.draws * each / 1e9:.1f} GB, and the "
            f"limit for bands is {MAX_BAND_BYTES / 1e9:g} GB. Use at most {MAX_BAND_BYTES // each:,} "
            "draws, or fewer series or lags."
        )


def _with_block_length(bands: Bands, nobs: int) -> Bands:
    if bands.resample != "block":
        return bands
    length = bands.block_length or min(round(2 * nobs ** (1 / 3)), max(nobs // 6, 1))
    if length > nobs // 2:
        raise InputError(f"block_length can be at most {nobs // 2:,}, half of the residuals, not {length:,}.")
    return replace(bands, block_length=length)


def _widened(bands: Bands, nobs: int) -> float:
    """Allow for the spread's being estimated from few blocks, as Student's t does (Hesterberg, 2015)."""
    if bands.block_length is None or bands.bias_correction == "none":
        return bands.level
    blocks = nobs / bands.block_length  # overlapping ones are worth half as many again
    point = special.stdtrit(1.5 * (blocks - 1), (1 + bands.level) / 2) * math.sqrt(blocks / (blocks - 1))
    return float(2 * special.ndtr(point) - 1)


def _bootstrapped(fitted: Refittable, asked: Bands, run: Run) -> Ensemble:
    seed, observed = int(run.seed), Models.of(fitted.model, fitted)
    sample, terms, estimator = fitted.problem.sample, fitted.problem.terms, fitted.estimator
    _refuse_too_many(fitted, asked)
    keep_freed_memory()
    bands = _with_block_length(asked, len(terms.residual_rows))
    if not fitted.shares_loadings:  # the estimate of alpha's bias mixes its columns
        bands = replace(bands, correct_alpha=False)
    bootstrap = bands._bootstrap()
    scheme = Scheme.of(bootstrap, terms, False)
    scheme = replace(
        scheme, block_length=None if bands.resample == "wild" else np.int32(bands.block_length or 1)
    )
    work = Work(terms, bootstrap, estimator)
    inflation = 1 if bands.bias_correction == "none" else math.sqrt(terms.nobs / fitted.divisor)
    model = fitted.model._replace(residuals=fitted.model.residuals * inflation)
    with drawing([work], bootstrap._backend, seed=seed, device=run.device, progress=run.progress) as place:
        drawers = place.drawers(work)
        prepared = prepare_source(
            model, sample, terms, estimator, scheme, seed_words(seed), drawers[Stage.BIAS]
        )
        tally = drawers[Stage.TEST](prepared.source, Refit(estimator, fitted.rank), (Keep(),), bands.draws)
    values, failed = np.asarray(tally.results[0]), int(tally.failed)
    if not bands._tail(bands.draws - failed) or 2 * failed > bands.draws:
        raise InputError(
            f"{failed:,} of {bands.draws:,} draws overflowed or lost their precision, so there are no "
            "bands. The model is explosive: lower the rank, analyse growth rates or logarithms, or set "
            "bands=None."
        )
    sound = values[np.isfinite(values).all(axis=1)] if failed else values
    draws = uncorrected = Models.unpacked(sound, terms, fitted.rank)
    if bands.interval == "percentile" and bands.bias_correction != "none":
        draws = corrected_draws(draws, fitted, prepared.model, inflation, bands.bias_correction)
    lanes = zip(observed, Models.of(prepared.model, fitted), draws, strict=True)
    return Ensemble(
        Models(*(np.concatenate(x, axis=2) for x in lanes)),
        BandReport(
            bands, place.provenance(bootstrap), failed, bool(prepared.stable), int(prepared.failed_bias)
        ),
        prepared.source.generator,
        _widened(bands, terms.nobs),
        uncorrected,
    )


_latest: weakref.WeakKeyDictionary[Refittable, tuple[Run, Ensemble]] = weakref.WeakKeyDictionary()


def draw(fitted: Refittable, run: Run) -> Ensemble:
    """Estimate the model anew, beta included, on each of its bootstrap samples.

    A model's latest draws are kept if they are small, since its other results would repeat them.
    """
    check_bands(run.bands)
    check_choice("device", run.device, Device)
    seed = check_seed(run.seed)
    if run.bands is None:
        return Ensemble(Models.of(fitted.model, fitted), BandReport(None, Provenance(seed)))
    if (known := _latest.get(fitted)) and known[0] == run:
        return known[1]
    drawn = _bootstrapped(fitted, run.bands, run)
    if sum(x.nbytes for x in drawn.estimates) <= _MOST_REMEMBERED:
        _latest[fitted] = run, drawn
    return drawn
