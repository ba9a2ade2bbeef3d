"""Asymptotic standard errors (Johansen, 1996), with the residual variance that gretl uses."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._base import listed
from jaxcoint._methods.dynamics import Refittable
from jaxcoint._model import arrange, coordinates

_CLEAR = 2.5  # the t-ratio from which a normalisation counts as safe


class Errors(NamedTuple):
    """Standard errors in the user's units. Equations are rows."""

    alpha: Float[np.ndarray, "p rank"]
    free: Float[np.ndarray, "p free"]
    gammas: Float[np.ndarray, "lags-1 p p"]


def lengths(values: np.ndarray) -> np.ndarray:
    """Return the norms along the last axis, also where the squares would overflow."""
    return np.asarray(np.hypot.reduce(abs(values), axis=-1, initial=0))


def _inverse_root(matrix: np.ndarray) -> np.ndarray:
    """Return G with G G' = (matrix' matrix)^-1."""
    sizes = abs(matrix).max(axis=0, initial=0)
    return np.asarray(np.linalg.inv(np.linalg.qr(matrix / sizes, mode="r")) / sizes[:, None])


def _omega_root(fitted: Refittable) -> Float[np.ndarray, "p p"]:
    """Return the lower Cholesky factor of Omega, with the divisor of the standard errors."""
    return (
        fitted.scales[:, None] * fitted.var.root[..., 0] * np.sqrt(fitted.problem.terms.nobs / fitted.divisor)
    )


def _added_by_alpha(
    fitted: Refittable, spread: Float[np.ndarray, "regressors rank"], root: np.ndarray
) -> np.ndarray:
    """Return the (equation, regressor) errors that come from estimating alpha, whose rows come last.

    With alpha = A psi, they have A (A' Omega^-1 A)^-1 A' in place of Omega. With a space for each column,
    psi has the information of generalised least squares.
    """
    if fitted.shares_loadings:
        loadings = fitted.loadings[0] if fitted.rank else root
        return np.outer(lengths(loadings @ _inverse_root(np.linalg.solve(root, loadings))), lengths(spread))
    spaces = np.hstack(fitted.loadings)
    owners = np.repeat(np.arange(fitted.rank), [x.shape[1] for x in fitted.loadings])
    relations = np.linalg.inv(spread[-fitted.rank :])[:, owners]  # their factor, given the short run
    psi = _inverse_root((relations[:, None] * np.linalg.solve(root, spaces)).reshape(-1, len(owners)))
    slopes = spread @ relations  # of every coefficient in each entry of psi
    slopes[-fitted.rank :] = owners == np.arange(fitted.rank)[:, None]
    return lengths((spaces[:, None] * slopes) @ psi)


def coefficient_errors(fitted: Refittable) -> Errors:
    """Take beta as known, since it converges faster than the rest."""
    problem, terms = fitted.problem, fitted.problem.terms
    sample, p, given, root = problem.sample, terms.series, terms.z2.stop, _omega_root(fitted)
    change, origin = coordinates(sample, terms)
    # The user's (Z2, Z1 beta) as combinations of the design's columns
    mix = np.zeros((terms.z0.start, given + fitted.rank))
    mix[: terms.free, : terms.free] = sample.fixed.triangle[: terms.free, : terms.free]
    mix[terms.free : given, terms.free : given] = np.kron(np.eye(terms.lags - 1), sample.unwhiten)
    removed = arrange(
        (terms.deterministic.time(terms.rows) @ sample.removed)[..., None], sample.fixed.basis, terms
    )
    mix[: terms.free, terms.free : given] = (
        sample.fixed.basis[:, : terms.free].T @ removed[:, terms.free : given, 0]
    )
    mix[: terms.free, given:], mix[given:, given:] = origin @ fitted.beta, change @ fitted.beta
    spread = _inverse_root(np.dot(sample.factor[:, : terms.z0.start], mix))
    with_alpha_known = np.outer(lengths(root), lengths(spread[:, :given]))
    errors = np.hypot(with_alpha_known, _added_by_alpha(fitted, spread[:, given:], root))
    gammas = errors[:, terms.free : given].reshape(p, terms.lags - 1, p).transpose(1, 0, 2)
    return Errors(errors[:, given:], errors[:, : terms.free], gammas)


def _levels_root(fitted: Refittable) -> Float[np.ndarray, "z1 z1"]:
    """Return R with R' R = R1' R1, in the user's units."""
    sample, terms = fitted.problem.sample, fitted.problem.terms
    return np.asarray(sample.factor[terms.z1, terms.z1] @ coordinates(sample, terms)[0])


def beta_spread(
    fitted: Refittable, levels: np.ndarray | None = None
) -> Float[np.ndarray, "z1 rank free"] | None:
    """Return G, with Var(beta[i, j]) the sum of squares of G[i, j]; or None if beta is not identified."""
    if fitted.freedom is None:
        return None
    (size, rank), counts = fitted.beta.shape, [x.shape[1] for x in fitted.freedom]
    if not sum(counts):
        return np.zeros((size, rank, 0))
    free, owners = np.hstack(fitted.freedom), np.repeat(np.arange(rank), counts)
    levels = _levels_root(fitted) if levels is None else levels
    loading = np.linalg.qr(np.linalg.solve(_omega_root(fitted), fitted.alpha))[1]
    root = _inverse_root((loading[:, None, owners] * (levels @ free)).reshape(-1, len(owners)))
    return np.stack([free[:, owners == j] @ root[owners == j] for j in range(rank)], axis=1)


class Weakness(NamedTuple):
    """A normalisation that divides by a number near zero."""

    ratio: float  # that number's t-ratio
    better: list[str] | None  # series to normalise on, if some do much better


def normalisation_weakness(fitted: Refittable) -> Weakness | None:
    """Say if the determinant that beta was divided by is not clearly other than zero.

    Its t-ratio is taken in the basis that cannot fail, the one orthonormal in the levels' own moments.
    The usual errors take alpha as known, which hides the fault, so the relations are regressed out first.
    """
    if not fitted.rank:
        return None
    names = fitted.problem.table.names
    beta = fitted.beta
    levels = _levels_root(fitted)
    basis, triangle = np.linalg.qr(levels @ beta)
    safe = np.linalg.solve(triangle, basis.T @ levels).T
    spread = beta_spread(fitted, levels - levels @ beta @ safe.T)
    if spread is None or not spread.size:
        return None
    own = np.tensordot(safe, spread, 2)
    if (ratio := float(1 / np.linalg.norm(own))) >= _CLEAR:
        return None
    if not fitted.identity:
        return Weakness(ratio, None)
    # Putting row i in place of row j multiplies the determinant by beta[i, j].
    noise = lengths(spread - beta[..., None] * own)[: len(names)]
    ratios = abs(beta[: len(names)]) / np.maximum(noise, 1e-300)
    i, j = np.unravel_index(ratios.argmax(), ratios.shape)
    better = [names[i if place == j else row] for place, row in enumerate(fitted.identity)]
    return Weakness(ratio, better if ratios.max() > max(_CLEAR, 1.001 * ratio) else None)


def normalisation_warnings(fitted: Refittable) -> Iterator[str]:
    """Warn of a `normalisation_weakness`."""
    if (weakness := normalisation_weakness(fitted)) is None:
        return
    on = ""
    advice = "Let other series set the scale of the relations."
    if fitted.identity:
        on = f" on {listed(fitted.problem.specification.relation_names[i] for i in fitted.identity)}"
        advice = "No other series does much better, so the rank may be too high."
    if weakness.better:
        advice = f"Try normalize={weakness.better} (--normalize)."
    yield (
        f"The normalisation{on} rests on a coefficient near zero (t = {weakness.ratio:.1f}), so beta, alpha "
        f"and their standard errors are unreliable. Responses and forecasts do not depend on it. {advice}"
    )
