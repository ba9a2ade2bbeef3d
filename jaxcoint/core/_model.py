"""The model estimated under a null, its root check, and the correction of its bias."""

from typing import NamedTuple, Protocol

import numpy as np

from jaxcoint.core import _dense
from jaxcoint.core._arrays import Array, branch, loop, namespace
from jaxcoint.core._design import Sample, Terms, coordinates, user_beta
from jaxcoint.core._regression import Batch, Relations, long_run, short_run, unrestricted_long_run

_SQUARINGS = 30


class Null(Protocol):
    """A hypothesis: all that the bootstrap needs to know about what is tested."""

    @property
    def rank(self) -> Array: ...

    def statistic(self, batch: Batch) -> tuple[Array, Array]: ...

    def relations(self, batch: Batch) -> Relations: ...


class Model(NamedTuple):
    """Estimates in working coordinates: Z0 = Z2 @ short + Z1 @ beta @ alpha' + residuals."""

    alpha: Array  # (p, columns), zero past the rank
    beta: Array  # (p + restricted, columns), zero past the rank
    short: Array  # (free + (lags - 1) p, p)
    residuals: Array  # (nobs, p)


def dynamics(batch: Batch, null: Null, unrestricted: Array) -> Array:
    """Return the coefficients of (lagged levels, lagged differences) whose bias is corrected."""
    long = long_run(batch, null.relations(batch))
    given = namespace(long).where(unrestricted, unrestricted_long_run(batch), long)
    return namespace(long).concatenate(
        [long[: batch.terms.series], short_run(batch, given)[batch.terms.free :]]
    )


def estimate(sample: Sample, terms: Terms, null: Null, unrestricted: Array = False) -> Model:
    """Fit the model under the null, with Swensen's unrestricted short run if asked."""
    xp, batch = namespace(sample.levels), Batch.observed(sample, terms)
    relations = null.relations(batch)
    alpha, beta = relations.alpha[..., 0], relations.beta[..., 0]

    def given(long: Array) -> Model:
        short = short_run(batch, long)[..., 0]
        fitted = sample.design[:, : terms.z0.start] @ xp.concatenate([short, long[..., 0]])
        return Model(alpha, beta, short, sample.design[:, terms.z0] - fitted)

    def mixed() -> Model:
        # Swensen mixes the two models in the user's coordinates. That makes the constant depend
        # on the level of the data, which the working coordinates have removed; put it back.
        full = unrestricted_long_run(batch)
        model = given(full)
        gap = coordinates(sample, terms)[1] @ user_beta(beta @ alpha.T - full[..., 0], sample, terms)
        return model._replace(short=model.short + xp.pad(gap, ((0, terms.z2.stop - terms.free), (0, 0))))

    return branch(xp, unrestricted, mixed, lambda: given(long_run(batch, relations)))


def companion(model: Model, terms: Terms) -> Array:
    """Return the transition matrix of (beta' X[t], dX[t], ..., dX[t-lags+2]).

    It is equation (6) of Cavaliere, Rahbek and Taylor (2012), and has none of the unit roots.
    """
    xp, p = namespace(model.alpha), terms.series
    beta, lagged = model.beta[:p], p * (terms.lags - 1)
    change = xp.concatenate([model.alpha, model.short[terms.free :].T], axis=1)
    columns, size = beta.shape[1], change.shape[1]
    active = (model.beta != 0).any(axis=0)[:, None]
    top = beta.T @ change + active * xp.eye(columns, size, dtype=beta.dtype)
    if not lagged:
        return top
    return xp.concatenate([top, change, xp.eye(lagged - p, size, columns, dtype=beta.dtype)])


def stationary_roots(model: Model, terms: Terms, rank: int) -> np.ndarray:
    """Return the roots that the rank does not fix at 1. This runs on the host."""
    trimmed = model._replace(alpha=model.alpha[:, :rank], beta=model.beta[:, :rank])
    return np.linalg.eigvals(companion(trimmed, terms))


def is_stable(transition: Array) -> Array:
    """Return whether all eigenvalues lie inside the unit circle.

    A power with norm below 1 proves it. Repeated squaring finds one for any root below
    1 - 1e-7, and runs on TPUs, which have no general eigenvalue routine.
    """
    xp = namespace(transition)

    def undecided(state: tuple[Array, int]) -> Array:
        size = (state[0] ** 2).sum()
        return (size >= 1) & (size < 1e18) & (state[1] < _SQUARINGS)

    power, _ = loop(xp, undecided, lambda state: (state[0] @ state[0], state[1] + 1), (transition, 0))
    return (power**2).sum() < 1


def _shifted(model: Model, sample: Sample, terms: Terms, alpha: Array, lagged: Array) -> Model:
    """Subtract from the coefficients, and refit the free fixed terms so that growth is kept."""
    xp, design = namespace(alpha), sample.design
    lost = design[:, terms.free : terms.z2.stop] @ lagged + design[:, terms.z1] @ model.beta @ alpha.T
    short = xp.concatenate([design[:, : terms.free].T @ lost, -lagged])
    return model._replace(alpha=model.alpha - alpha, short=model.short + short)


def corrected(
    model: Model, sample: Sample, terms: Terms, mean: Array, method: Array, correct_alpha: Array
) -> tuple[Model, Array]:
    """Remove the bias that the mean of ``dynamics`` over draws shows; return the share removed.

    ``method`` is 1 for the plain correction, 2 for switching and 3 for root correction.
    """
    xp, p = namespace(mean), terms.series
    # Normalising each draw's beta by c' beta = I makes its alpha equal to Pi c, linear in Pi.
    # c = Omega beta (beta' Omega beta)^-1 does not depend on the units of the series.
    beta = model.beta[:p]
    weighted = model.residuals.T @ (model.residuals @ beta)
    unused = xp.diag(~(model.beta != 0).any(axis=0)).astype(beta.dtype)
    normaliser = _dense.divide(beta.T @ weighted + unused, weighted.T).T
    alpha_bias = xp.where(correct_alpha, mean[:p].T @ normaliser - model.alpha, 0)
    lagged_bias = mean[p:] - model.short[terms.free :]

    def stable(share: Array) -> Array:
        short = model.short - share * xp.pad(lagged_bias, ((terms.free, 0), (0, 0)))
        return is_stable(
            companion(model._replace(alpha=model.alpha - share * alpha_bias, short=short), terms)
        )

    one = xp.ones((), mean.dtype)

    def shrunk() -> Array:
        # Kilian's (1998) schedule: multiply by 0.99, then 0.98, and so on down to 0.
        share, _ = loop(
            xp,
            lambda state: (state[0] > 0) & ~stable(state[0]),
            lambda state: (state[0] * state[1] / np.array(100, mean.dtype), state[1] - 1),
            (one * stable(0 * one), 99 * one),
        )
        return share

    share = branch(
        xp, method == 3, shrunk, lambda: branch(xp, method == 2, lambda: one * stable(one), lambda: one)
    )
    return _shifted(model, sample, terms, share * alpha_bias, share * lagged_bias), share
