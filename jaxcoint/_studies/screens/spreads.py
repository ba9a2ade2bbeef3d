"""What a trader reads of a system: the spread of its strongest relation, and whether that links any series.

    spread = y1 - hedge_ratio * y2 - ... - intercept - drift * row

The hedge ratios are Johansen's. Least squares then gives the spread's deterministic terms.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Matrices
from jaxcoint._engine import Specification, factor_parts
from jaxcoint._methods.diagnostics import unit_root_statistics
from jaxcoint._model import Batch, Fixed, Sample, Terms, eigenvalue_odds, prepare, reduced_rank
from jaxcoint._studies.screens.moments import design_factors
from jaxcoint._studies.screens.systems import Systems

_STATIONARY = 0.01  # the level of a series' unit root test
_SURELY_STATIONARY = 0.001
# By how much a system's statistic may exceed that of one series, and still be put down to it.
_LEAST_GAIN = 15
_LEAST_SHARE = 1 / 3

_MEASURES = ("intercept", "drift", "half_life", "spread_sd", "zscore")
_HELD_OUT = ("holdout_mean", "holdout_sd", "holdout_half_life", "holdout_crossings", "holdout_zscore")


class Spreads(NamedTuple):
    """Some systems' spreads over all rows, those held out too."""

    values: Float[np.ndarray, "systems rows"]
    intercept: Float[np.ndarray, " systems"]
    drift: Float[np.ndarray, " systems"]


def hedge_names(series: int) -> list[str]:
    return ["hedge_ratio", *(f"hedge_ratio_{i}" for i in range(2, series))]


def measure_names(systems: Systems) -> list[str]:
    """Name the columns that `measure_spreads` returns."""
    later = () if systems.held_out is None else _HELD_OUT
    return [*hedge_names(systems.columns.shape[1]), *_MEASURES, *later]


def _paths(specification: Specification, rows: int) -> Float[np.ndarray, "rows terms"]:
    """Return what a spread may follow in the model: a constant first, and then any trend."""
    deterministic = specification.deterministic
    paths: list[Array | None] = [np.ones(rows), deterministic.time(rows)[:, min(deterministic.powers, 1) :]]
    paths += [deterministic.season_dummies(rows), specification.restricted_exog.values]
    return np.column_stack([x for x in paths if x is not None])


def spreads_of(
    systems: Systems, specification: Specification, items: np.ndarray, hedges: Float[np.ndarray, "items p-1"]
) -> Spreads:
    """Return the spreads of some systems at their hedge ratios."""
    series = systems.take(items).mT
    if systems.held_out is not None:
        series = np.concatenate([series, systems.held_out[systems.columns[items]]], axis=2)
    weights = np.column_stack([np.ones(len(items)), -hedges])
    values = (weights[:, None] @ series)[:, 0]
    paths = _paths(specification, values.shape[1])
    coefficients = values[:, : systems.rows] @ np.linalg.pinv(paths[: systems.rows]).T
    drift = coefficients[:, 1] if specification.deterministic.powers == 2 else np.zeros(len(items))
    return Spreads(values - coefficients @ paths.T, coefficients[:, 0], drift)


def _half_life(spreads: Float[np.ndarray, "systems rows"]) -> np.ndarray:
    """Return log(1/2) / log(rho), where spread[t] = rho spread[t-1] + error."""
    before = spreads[:, :-1]
    after = spreads[:, 1:]
    if not (known := np.isfinite(before + after)).all():
        before = np.where(known, before, 0)
        after = np.where(known, after, 0)
    rho = np.vecdot(before, after) / np.vecdot(before, before)
    return np.where(rho >= 1, np.inf, np.log(0.5) / np.log(np.maximum(rho, 0)))


def _later_measures(scores: Float[np.ndarray, "systems rows"]) -> list[np.ndarray]:
    """Describe the held-out z-scores, of which any may be missing."""
    known = np.isfinite(scores)
    count = known.sum(axis=1)
    mean = np.where(known, scores, 0).sum(axis=1) / count
    variance = (np.where(known, scores - mean[:, None], 0) ** 2).sum(axis=1) / np.maximum(count - 1, 0)
    latest = np.maximum.accumulate(known * np.arange(scores.shape[1]), axis=1)
    filled = np.take_along_axis(scores, latest, axis=1)
    crossings = np.where(count > 0, (filled[:, 1:] * filled[:, :-1] < 0).sum(axis=1), np.nan)
    return [mean, np.sqrt(variance), _half_life(scores), crossings, filled[:, -1]]


def _described(spreads: Spreads, rows: int) -> np.ndarray:
    tested = spreads.values[:, :rows]
    deviation = np.sqrt(np.vecdot(tested, tested) / (rows - 1))
    measures = [spreads.intercept, spreads.drift, _half_life(tested), deviation, tested[:, -1] / deviation]
    if spreads.values.shape[1] > rows:
        measures += _later_measures(spreads.values[:, rows:] / deviation[:, None])
    return np.column_stack(measures)


def _stationary_alone(factors: Matrices, batch: Batch) -> Bool[np.ndarray, " systems"]:
    """Return where the strongest relation is hardly more than one stationary series, or all series are."""
    terms = batch.terms
    together = terms.nobs * np.log1p(eigenvalue_odds(batch.concentrated, terms.series, batch.algebra)[0])
    alone = unit_root_statistics(factors, terms)
    pvalues = terms.deterministic.similar_law().pvalues(1, alone)
    explains = together - alone <= np.maximum(_LEAST_GAIN, _LEAST_SHARE * together)
    one = ((pvalues <= _STATIONARY) & explains).any(axis=0)
    return np.asarray(one | (pvalues <= _SURELY_STATIONARY).all(axis=0))


def _sound_factors(systems: Systems, items: np.ndarray, fixed: Fixed, terms: Terms) -> Matrices:
    factors = np.array(design_factors(systems, items, fixed, terms))
    for i in np.flatnonzero(~np.isfinite(factors).all(axis=(0, 1))):  # only QR resolves a very tight spread
        factors[..., i] = prepare(systems.take(items[[i]])[0], fixed, terms, mix=False).factor
    return factors


@np.errstate(all="ignore")
def measure_spreads(
    systems: Systems, specification: Specification, items: np.ndarray, lags: int
) -> tuple[Float[np.ndarray, "items measures"], Bool[np.ndarray, " items"]]:
    """Return the `measure_names` of systems with one lag order, and which have a series stationary alone."""
    terms = specification.terms(lags)
    fixed = specification.fixed(terms)
    measures = []
    marks = []
    for some in factor_parts(items, terms):
        factors = _sound_factors(systems, some, fixed, terms)
        batch = Batch.observed(Sample.of_factor(factors, fixed, terms), terms)
        beta = np.asarray(reduced_rank(batch, 1).beta[: terms.series, 0])
        hedges = -(beta[1:] / beta[0]).T
        marks.append(_stationary_alone(factors, batch))
        for part in systems.parts(np.arange(len(some))):
            spreads = spreads_of(systems, specification, some[part], hedges[part])
            measures.append(np.column_stack([hedges[part], _described(spreads, systems.rows)]))
    return np.concatenate(measures), np.concatenate(marks)
