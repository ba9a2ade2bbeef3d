"""Symmetric percentile-t intervals for beta and alpha (Hall, 1992).

Each draw's estimates are normalised as the model's are, and give t-ratios about the values that made it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import namespace, pytree, static
from jaxcoint._base import MAX_BAND_BYTES, Bootstrap, Device, InputError
from jaxcoint._bootstrap import (
    Estimator,
    Keep,
    Measure,
    Measured,
    Scheme,
    Stage,
    most_exceeding,
    prepare_source,
    seed_words,
    unnormalised,
)
from jaxcoint._bootstrap.backends import Work
from jaxcoint._engine import Provenance, drawing
from jaxcoint._methods.dynamics import Refittable
from jaxcoint._model import Batch, Model, Terms, coordinates, levered_residuals, long_run, shrunken
from jaxcoint._runtime import raise_if_stopped

_PART_VALUES = 2**21


class _Estimates(NamedTuple):
    """Estimates in working coordinates, in any basis of the relations."""

    alpha: Float[np.ndarray, "draws p rank"]
    beta: Float[np.ndarray, "draws z1 rank"]
    levels: Float[np.ndarray, "draws z1 z1"]  # the factor of the levels, given the short run
    errors: Float[np.ndarray, "draws p p"]  # the factor of the residuals


@pytree
@dataclass(frozen=True)
class _LongRun(Measure):
    """A draw's `_Estimates`, end to end."""

    estimator: Estimator
    rank: int = static()

    def shapes(self, terms: Terms) -> list[tuple[int, int]]:
        p = terms.series
        size = p + terms.restricted
        return [(p, self.rank), (size, self.rank), (size, size), (p, p)]

    def shape(self, terms: Terms) -> tuple[int, ...]:
        return (sum(a * b for a, b in self.shapes(terms)),)

    def identified(self, values: np.ndarray, terms: Terms) -> np.ndarray:
        return unnormalised(values, self.shapes(terms), 0)

    def measure(self, batch: Batch) -> Measured:
        upper = batch.concentrated
        p = batch.terms.series
        relations = self.estimator.relations(batch)
        residuals = upper[:, -p:] - batch.algebra.matmul(upper[:, :-p], long_run(batch, relations))
        errors = batch.algebra.triangular(residuals)
        parts = relations.alpha[:, : self.rank], relations.beta[:, : self.rank], upper[:-p, :-p], errors
        return Measured.exact(namespace(upper).concatenate([x.reshape(-1, x.shape[2]) for x in parts]))

    def unpacked(self, values: Float[np.ndarray, "draws size"], terms: Terms) -> _Estimates:
        shapes = self.shapes(terms)
        parts = np.split(values, np.cumsum([a * b for a, b in shapes])[:-1], axis=1)
        alpha, beta, levels, errors = (x.reshape(-1, *y) for x, y in zip(parts, shapes, strict=True))
        return _Estimates(alpha, beta, np.triu(levels), np.triu(errors))


class _Coefficients(NamedTuple):
    """Beta above alpha, in the user's units. Beta is less the model's own, and alpha is over its `scales`."""

    values: Float[np.ndarray, "draws z1+p rank"]
    errors: Float[np.ndarray, "draws z1+p rank"]  # standard errors, with the divisor T


def _inverse_root(information: Float[np.ndarray, "draws n n"]) -> Float[np.ndarray, "draws n n"]:
    return np.linalg.inv(np.linalg.cholesky(information)).mT


def _coefficients(fitted: Refittable, found: _Estimates) -> _Coefficients:
    """Normalise many draws and give their standard errors, with the data's levels orthonormal."""
    sample = fitted.problem.sample
    terms = fitted.problem.terms
    metric = np.asarray(sample.factor[terms.z1, terms.z1])
    change = metric @ coordinates(sample, terms)[0]
    basis = metric @ found.beta
    levels = found.levels @ np.linalg.inv(metric)
    turns = []
    moves = []
    spaces = []
    in_units = []
    for vector, free in zip((change @ fitted.beta).T, fitted.freedom or (), strict=True):
        whole, triangle = np.linalg.qr(change @ free, mode="complete")
        space, outside = np.split(whole, [free.shape[1]], axis=1)
        turns.append(np.linalg.pinv(outside.T @ basis) @ (outside.T @ vector))
        spaces.append(space)
        in_units.append(free @ np.linalg.inv(triangle[: free.shape[1]]))
        moves.append(((basis @ turns[-1][..., None])[..., 0] - vector) @ space @ in_units[-1].T)
    turn = np.stack(turns, axis=2)
    alpha = found.alpha @ np.linalg.inv(turn).mT
    whiten = np.linalg.inv(found.errors).mT * np.sqrt(terms.nobs)

    # Var(vec beta) is the inverse of alpha' Omega^-1 alpha (x) R1' R1, within the free directions.
    owners = np.repeat(np.arange(fitted.rank), [x.shape[1] for x in spaces])
    loaded = whiten @ alpha
    weights = (loaded.mT @ loaded)[:, owners][:, :, owners]
    spread = levels @ np.hstack(spaces)
    root = _inverse_root(weights * (spread.mT @ spread))
    beta_errors = [
        np.hypot.reduce(abs(x @ root[:, owners == j]), axis=2, initial=0) for j, x in enumerate(in_units)
    ]

    back = np.asarray(sample.unwhiten / fitted.scales).T
    loadings = np.linalg.qr(sample.whiten.T @ fitted.loadings[0])[0]
    by_series = back @ loadings @ np.linalg.inv(np.linalg.qr(whiten @ loadings, mode="r"))
    relations, size = np.linalg.qr(levels @ basis @ turn)
    by_relation = np.linalg.inv(size)
    given_beta = np.linalg.norm(by_series, axis=2)[..., None] * np.linalg.norm(by_relation, axis=2)[:, None]
    # Alpha moves with beta's estimate. Without that part, a weak normalisation gives it wild t-ratios.
    overlap = relations.mT @ spread
    spread = spread - relations @ overlap
    slopes = (back @ alpha)[:, :, None, owners] * (by_relation @ overlap)[:, None]
    from_beta = np.linalg.norm(slopes @ _inverse_root(weights * (spread.mT @ spread))[:, None], axis=3)
    alpha_errors = np.hypot(given_beta, from_beta) * fitted.loadings[0].any(axis=1)[:, None]
    return _Coefficients(
        np.concatenate([np.stack(moves, axis=2), back @ alpha], axis=1),
        np.concatenate([np.stack(beta_errors, axis=2), alpha_errors], axis=1),
    )


class HalfWidths(NamedTuple):
    """The distances from the estimates to the ends of their intervals, in the user's units."""

    beta: Float[np.ndarray, "z1 rank"]
    alpha: Float[np.ndarray, "p rank"]
    shift: Float[np.ndarray, "p rank"]  # from alpha to that of the draws, which its interval also surrounds
    provenance: Provenance
    failed: int = 0


def _of_model(fitted: Refittable, model: Model) -> _Coefficients:
    terms = fitted.problem.terms
    levels = fitted.problem.sample.factor[terms.z1, terms.z1]
    errors = np.linalg.qr(fitted.model.residuals, mode="r")
    parts = model.alpha[:, : fitted.rank], model.beta[:, : fitted.rank], levels, errors
    return _coefficients(fitted, _Estimates(*(np.asarray(x)[None] for x in parts)))


def _ratios(fitted: Refittable, measure: _LongRun, values: np.ndarray, true: np.ndarray) -> np.ndarray:
    """Return the draws' absolute t-ratios. Those of a draw that cannot be normalised are infinite."""
    raise_if_stopped()
    try:
        found = _coefficients(fitted, measure.unpacked(values, fitted.problem.terms))
    except np.linalg.LinAlgError:
        if len(values) == 1:
            return np.full(true.shape, np.inf)
        return np.concatenate([_ratios(fitted, measure, x, true) for x in np.array_split(values, 2)])
    return np.where(found.errors == 0, 0, abs(found.values - true) / found.errors)


@np.errstate(all="ignore")
def half_widths(
    fitted: Refittable, level: float, bootstrap: Bootstrap, seed: int, device: Device, progress: bool
) -> HalfWidths:
    """Draw from the model with a shrunken alpha, and with residuals that allow for their leverage."""
    sample = fitted.problem.sample
    terms = fitted.problem.terms
    if not fitted.rank:
        return HalfWidths(fitted.beta, fitted.alpha, fitted.alpha, Provenance(seed))
    measure = _LongRun(fitted.estimator, fitted.rank)
    draws = bootstrap._count
    if draws > (most := MAX_BAND_BYTES // (24 * measure.shape(terms)[0])):
        raise InputError(f"Intervals for this model take at most {most:,} draws. Use fewer.")
    model = shrunken(fitted.model, sample, terms, fitted.rank, power=1)
    model = model._replace(residuals=levered_residuals(fitted.model, sample, terms, fitted.rank))
    work = Work(terms, bootstrap, fitted.estimator)
    with drawing([work], bootstrap._backend, seed=seed, device=device, progress=progress) as place:
        drawers = place.drawers(work)
        scheme = Scheme.of(bootstrap, terms, False)
        prepared = prepare_source(
            model, sample, terms, fitted.estimator, scheme, seed_words(seed), drawers[Stage.BIAS]
        )
        values = np.asarray(drawers[Stage.TEST](prepared.source, measure, (Keep(),), draws).results[0], float)
    values = values[np.isfinite(values).all(axis=1)]
    true = _of_model(fitted, prepared.model).values
    parts = np.array_split(
        values, max(min(len(values), len(values) * fitted.beta.size**2 // _PART_VALUES), 1)
    )
    ratios = np.concatenate([_ratios(fitted, measure, x, true) for x in parts])
    ratios = ratios[np.isfinite(ratios).all(axis=(1, 2))]
    failed = draws - len(ratios)
    # A failed draw counts as the largest.
    if (place_from_top := most_exceeding(round(1 - level, 12), draws) - failed) < 0:
        raise InputError(
            f"{failed:,} of {draws:,} draws overflowed or lost their precision, so there are no intervals. "
            "Lower the rank, or analyse growth rates or logarithms."
        )
    own = _of_model(fitted, fitted.model)
    widths = np.sort(ratios, axis=0)[-1 - place_from_top] * own.errors[0]
    size = len(fitted.beta)
    alpha, shift = (x[size:] * fitted.scales[:, None] for x in (widths, (true - own.values)[0]))
    return HalfWidths(widths[:size], alpha, shift * (alpha > 0), place.provenance(bootstrap), failed)
