"""The parts of Johansen's (2000, 2002) Bartlett factors that depend on the parameters.

The state Y[t] = (beta' X[t], dX[t], ...) follows Y[t] = P Y[t-1] + Q e[t] and has variance
Sigma. Both factors are built from C(V) = tr{P (I+P)^-1 V} + tr{[P x (I-P)V] (I - P x P)^-1}.
They are NaN when P is not stable. Columns past the rank are zero and contribute nothing.
"""

from typing import NamedTuple

import numpy as np

from jaxcoint._arrays import Flag, Matrix, Real, Whole, loop, namespace
from jaxcoint._linalg import divide
from jaxcoint._model.companion import companion, is_stable
from jaxcoint._model.estimation import Model
from jaxcoint._model.terms import Terms

_MOST_TERMS = 500_000  # of the series for C(V): enough for roots up to 0.99997


class _State(NamedTuple):
    stable: Flag
    transition: Matrix  # P, or zero if it is not stable
    impact: Matrix  # Q
    omega: Matrix
    precision: Matrix  # Sigma^-1
    reversion: Matrix  # (alpha' Omega^-1 alpha)^-1
    eye: Matrix


class _Doubling(NamedTuple):
    power: Matrix
    sigma: Matrix


class _Series(NamedTuple):
    power: Matrix
    value: Real
    length: Whole


def _state(model: Model, terms: Terms) -> _State:
    xp, p, dtype = namespace(model.alpha), terms.series, model.alpha.dtype
    transition = companion(model, terms)
    stable = is_stable(transition)
    transition = xp.where(stable, transition, 0)
    size, columns = len(transition), model.alpha.shape[1]
    impact = xp.concatenate([model.beta[:p].T, xp.eye(size - columns, p, dtype=dtype)])
    omega = model.residuals.T @ model.residuals / terms.nobs

    def double(state: _Doubling) -> _Doubling:
        power, sigma = state
        return _Doubling(power @ power, sigma + power @ sigma @ power.T)

    first = _Doubling(transition, impact @ omega @ impact.T)
    sigma = loop(xp, lambda state: (state.power**2).sum() > 1e-18, double, first).sigma
    unused = xp.diag(~(model.beta != 0).any(axis=0)).astype(dtype)
    padding = xp.pad(unused, (0, size - columns))
    eye = xp.eye(size, dtype=dtype)
    information = model.alpha.T @ divide(omega, model.alpha)
    reversion = divide(information + unused, eye[:columns, :columns]) - unused
    return _State(stable, transition, impact, omega, divide(sigma + padding, eye) - padding, reversion, eye)


def _c(state: _State, v: Matrix) -> Real:
    """Return C(V). Its Kronecker term is the sum over j of tr(P^(j+1)) tr((I-P) V P^j)."""
    xp, transition, eye = namespace(v), state.transition, state.eye
    first, damped = xp.trace(transition @ divide(eye + transition, v)), (eye - transition) @ v
    if xp is np:  # eigenvalues sum the series at once, but do not run on every device
        roots = np.linalg.eigvals(transition)
        return first + sum(z * np.trace(np.linalg.solve(eye - z * transition, damped)) for z in roots).real

    def add(series: _Series) -> _Series:
        power, value, count = series
        following = power @ transition
        return _Series(following, value + xp.trace(following) * (damped.T * power).sum(), count + 1)

    def unfinished(series: _Series) -> Flag:
        return ((series.power**2).sum() > 1e-12) & (series.length < _MOST_TERMS)

    _, value, count = loop(xp, unfinished, add, _Series(eye, first, 0))
    return xp.where(count < _MOST_TERMS, value, xp.nan)


def trace_factor(model: Model, terms: Terms, rank: Whole) -> Real:
    """Return 1 + b/T of the trace test's factor a (1 + b/T)."""
    if terms.deterministic.bartlett_constants is None:
        return np.nan
    hs, gs = terms.deterministic.bartlett_constants
    state = _state(model, terms)
    xp = namespace(state.eye)
    response = divide(state.eye - state.transition, state.impact)
    # Omega alpha_perp (alpha_perp' Omega alpha_perp)^-1 alpha_perp' Omega, without alpha_perp
    permanent = state.omega - model.alpha @ state.reversion @ model.alpha.T
    v = response @ permanent @ response.T @ state.precision
    c1 = xp.trace(v)
    c2 = (
        rank
        + terms.series * (terms.lags - 1)
        - xp.trace(response @ state.omega @ response.T @ state.precision)
    )
    n = xp.asarray(terms.series - rank, v.dtype)
    h = sum(x / n ** (i + 1) for i, x in enumerate(hs))
    g = sum(x / n**i for i, x in enumerate(gs))
    b = c1 * (1 + h) + (n * c2 + 2 * (_c(state, v) + terms.deterministic.free_powers * c1)) * g / n**2
    return xp.where(state.stable & (b > -terms.nobs), 1 + b / terms.nobs, xp.nan)


def beta_factor(model: Model, terms: Terms, free_series: int) -> Real:
    """Return the factor of the test of beta = H phi, where H has `free_series` columns."""
    state = _state(model, terms)
    xp, transition, eye = namespace(state.eye), state.transition, state.eye
    p, s, r, restricted = terms.series, free_series, model.alpha.shape[1], terms.restricted
    v = xp.pad(state.reversion, (0, len(eye) - r)) @ state.precision
    # A free regressor with d[t+1] = z d[t] adds tr{z (I-P) V (I - z P)^-1}: tr V for a power of
    # time. The seasonal dummies' z are the other roots of unity, whose sum has a closed form.
    cycle = xp.linalg.matrix_power(transition, terms.deterministic.seasons - 1)
    seasonal = terms.deterministic.seasons * xp.trace(
        cycle @ divide(eye - cycle @ transition, (eye - transition) @ v)
    )
    c_d = (terms.deterministic.free_powers - 1) * xp.trace(v) + seasonal
    dimensions = (p + s - r + 1 + 2 * restricted) / 2 + terms.free + terms.lags * p
    parameters = (2 * p + s - 3 * r - 1 + 2 * restricted) * xp.trace(v) + 2 * (_c(state, v) + c_d)
    factor = 1 + (dimensions + parameters / r) / terms.nobs
    return xp.where(state.stable & (factor > 0), factor, xp.nan)
