"""What a trader reads of a system: the spread of its strongest relation, and whether that links any series.

    spread = y1 - hedge_ratio * y2 - ... - intercept - drift * row

The hedge ratios are Johansen's. Least squares then gives the spread's deterministic terms. A row is one of
the table, so that a missing value moves no other.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxcoint._arrays import Matrices
from jaxcoint._engine import Specification, factor_parts
from jaxcoint._methods.diagnostics import unit_root_statistics
from jaxcoint._model import Batch, Fixed, Sample, Terms, eigenvalue_odds, prepare, reduced_rank
from jaxcoint._studies.screens.half_lives import carried_forward, decay_of, half_life, unbiased
from jaxcoint._studies.screens.moments import design_factors
from jaxcoint._studies.screens.subsets import largest_root_law, related_subsets
from jaxcoint._studies.screens.systems import Systems

_STATIONARY = 0.01  # the level of a series' unit root test
_SURELY_STATIONARY = 0.001
# By how much a system's statistic may exceed that of one series, and still be put down to it.
_LEAST_GAIN = 15
_LEAST_SHARE = 1 / 3
_RELATED = 0.05  # the level at which Johansen's test shows a relation

_MEASURES = ("intercept", "drift", "half_life", "spread_sd", "zscore")
_HELD_OUT = ("holdout_mean", "holdout_sd", "holdout_half_life", "holdout_crossings", "holdout_zscore")


class Spreads(NamedTuple):
    """Some systems' spreads over all rows, those held out too."""

    values: Float[np.ndarray, "systems rows"]
    intercept: Float[np.ndarray, " systems"]
    drift: Float[np.ndarray, " systems"]


class Measured(NamedTuple):
    """What `measure_spreads` finds."""

    measures: Float[np.ndarray, "systems measures"]  # the `measure_names`
    stationary_alone: Bool[np.ndarray, " systems"]
    subsets: Int[np.ndarray, " systems"]  # see `related_subsets`
    is_related: Bool[np.ndarray, " systems"]  # by the asymptotic test of rank 0


def hedge_names(series: int) -> list[str]:
    return ["hedge_ratio", *(f"hedge_ratio_{i}" for i in range(2, series))]


def measure_names(systems: Systems) -> list[str]:
    """Name the columns of `Measured.measures`."""
    later = () if systems.held_out is None else _HELD_OUT
    return [*hedge_names(systems.columns.shape[1]), *_MEASURES, *later]


def has_subsets(systems: Systems) -> bool:
    """Return whether systems are checked for series that their relation does not need."""
    return systems.is_search and systems.columns.shape[1] > 2


def table_rows(systems: Systems) -> Int[np.ndarray, " rows"]:
    """Return where a spread's values stand in the data: the tested rows, and then any that are held out."""
    return np.concatenate([systems.times, np.arange(len(systems.table.index), len(systems.index))])


def _paths(systems: Systems, specification: Specification) -> Float[np.ndarray, "rows terms"]:
    """Return what a spread may follow in the model: a constant first, and then any trend."""
    rows = table_rows(systems) - systems.times[0]
    span = int(rows[-1]) + 1
    breaks = tuple(x._replace(row=int(rows[x.row])) for x in specification.breaks)
    model = replace(specification.deterministic, breaks=breaks)
    paths = [np.ones(span), model.time(span)[:, min(model.powers, 1) :], model.season_dummies(span)]
    own = specification.restricted_exog.values
    found = np.column_stack(paths)[rows]
    return found if own is None else np.column_stack([found, np.asarray(own)])


def spreads_of(
    systems: Systems, specification: Specification, items: np.ndarray, hedges: Float[np.ndarray, "items p-1"]
) -> Spreads:
    """Return the spreads of some systems at their hedge ratios."""
    series = systems.take(items).mT
    if systems.held_out is not None:
        series = np.concatenate([series, systems.held_out[systems.columns[items]]], axis=2)
    weights = np.column_stack([np.ones(len(items)), -hedges])
    values = (weights[:, None] @ series)[:, 0]
    paths = _paths(systems, specification)
    coefficients = values[:, : systems.rows] @ np.linalg.pinv(paths[: systems.rows]).T
    drift = coefficients[:, 1] if specification.deterministic.powers == 2 else np.zeros(len(items))
    return Spreads(values - coefficients @ paths.T, coefficients[:, 0], drift)


def _later_measures(scores: Float[np.ndarray, "systems rows"], memories: np.ndarray) -> list[np.ndarray]:
    """Describe the held-out z-scores, of which any may be missing."""
    known = np.isfinite(scores)
    scores = np.where(known, scores, np.nan)
    count = known.sum(axis=1)
    mean = np.where(known, scores, 0).sum(axis=1) / count
    variance = (np.where(known, scores - mean[:, None], 0) ** 2).sum(axis=1) / np.maximum(count - 1, 0)
    filled = carried_forward(scores)
    crossings = np.where(count > 0, (filled[:, 1:] * filled[:, :-1] < 0).sum(axis=1), np.nan)
    return [mean, np.sqrt(variance), half_life(decay_of(scores, memories).root), crossings, filled[:, -1]]


def _described(spreads: Spreads, terms: Terms, hopeful: np.ndarray) -> np.ndarray:
    rows = terms.rows
    model = terms.deterministic
    tested = spreads.values[:, :rows]
    deviation = np.sqrt(np.vecdot(tested, tested) / (rows - 1))
    has_holdout = spreads.values.shape[1] > rows
    wanted = hopeful | has_holdout
    decay = decay_of(tested[wanted])
    fitted = max(model.powers, 1) + len(model.breaks) + model.restricted_exog + terms.series - 1
    life = np.full(len(tested), np.inf)
    life[wanted] = half_life(unbiased(decay.root, rows, fitted))
    measures = [spreads.intercept, spreads.drift, life, deviation, tested[:, -1] / deviation]
    if has_holdout:
        measures += _later_measures(spreads.values[:, rows:] / deviation[:, None], decay.memory)
    return np.column_stack(measures)


def _stationary_alone(factors: Matrices, terms: Terms, together: np.ndarray) -> Bool[np.ndarray, " systems"]:
    """Return where the strongest relation is hardly more than one stationary series, or all series are."""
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


def _measure_part(
    systems: Systems, specification: Specification, items: np.ndarray, terms: Terms, hopeful: np.ndarray
) -> Measured:
    fixed = specification.fixed(terms)
    factors = _sound_factors(systems, items, fixed, terms)
    batch = Batch.observed(Sample.of_factor(factors, fixed, terms), terms)
    beta = np.asarray(reduced_rank(batch, 1).beta[: terms.series, 0])
    hedges = -(beta[1:] / beta[0]).T
    odds = np.asarray(eigenvalue_odds(batch.concentrated, terms.series, batch.algebra)[0])
    together = terms.nobs * np.log1p(odds)
    law, trends = largest_root_law(terms)
    is_related = law.pvalues(trends, together) <= _RELATED
    alone = _stationary_alone(factors, terms, together)
    subsets = np.zeros(len(items), np.int16)
    if has_subsets(systems) and len(some := np.flatnonzero(is_related & ~alone)):
        subsets[some] = related_subsets(batch, some)
    measures = [
        _described(spreads_of(systems, specification, items[part], hedges[part]), terms, hopeful[part])
        for part in systems.parts(np.arange(len(items)))
    ]
    return Measured(np.column_stack([hedges, np.concatenate(measures)]), alone, subsets, is_related)


@np.errstate(all="ignore")
def measure_spreads(
    systems: Systems, specification: Specification, items: np.ndarray, lags: int, hopeful: np.ndarray
) -> Measured:
    """Measure some systems that have one lag order. Only the `hopeful` ones may need a half-life."""
    terms = specification.terms(lags)
    parts = [
        _measure_part(systems, specification, items[some], terms, hopeful[some])
        for some in factor_parts(np.arange(len(items)), terms)
    ]
    return Measured(*(np.concatenate(x) for x in zip(*parts, strict=True)))
