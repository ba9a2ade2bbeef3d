"""An error-correction process to simulate from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from jaxcoint._errors import InputError, check_whole
from jaxcoint._inference.vecm import VECM
from jaxcoint._options import MAX_CELLS, MAX_LAGS, MAX_REPLICATIONS, MAX_ROWS, MAX_SERIES, Device, check_seed
from jaxcoint._runtime.chunks import map_chunks
from jaxcoint._runtime.devices import Placement, place
from jaxcoint.core._arrays import Array, full_precision
from jaxcoint.core._generator import recurse
from jaxcoint.core._random import derive, seed_words
from jaxcoint.core._regression import level_coefficients
from jaxcoint.shocks import Gaussian, Law, _as_law


class _Parameters(NamedTuple):
    coefficients: Array
    start: Array
    drift: Array  # (periods, p)
    added: Array  # (rows, p)
    root: Array  # of omega
    law: Law
    key: Array


def _array(name: str, values: Any) -> np.ndarray:
    try:
        array = np.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of real numbers, not {values!r}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} has a missing or infinite entry.")
    return array


def _shaped(name: str, values: Any, shape: tuple[int, ...], *, square: bool = False) -> np.ndarray:
    """Check a shape. A number fills a vector, or the diagonal of a ``square`` matrix."""
    array = _array(name, values)
    if square and array.ndim == 0:
        return array * np.eye(shape[0])
    if array.shape != shape and (square or array.shape not in ((), shape[-1:])):
        raise InputError(f"{name} must have shape {shape}, or be a number, not shape {array.shape}.")
    return np.broadcast_to(array, shape).copy()


@dataclass(frozen=True, kw_only=True, eq=False)
class Process:
    r"""A vector error-correction process.

    .. math:: \Delta x_t = \alpha \beta' x_{t-1} + \sum_i \Gamma_i \Delta x_{t-i}
              + c + d t + s_t + \Omega^{1/2} e_t, \qquad y_t = \mu_0 + \mu_1 t + x_t

    The first start row has t = 0.

    Parameters
    ----------
    alpha, beta
        (series, rank) matrices, or vectors for rank 1. Leave both out for rank 0.
    gammas
        A list of (series, series) matrices; a number stands for that multiple of the identity.
    shocks
        A law from ``jaxcoint.shocks``, or a JAX function of ``(key, shape)``.
    omega
        The covariance of the innovations, if the shocks have unit variance.
    constant, trend, seasonal
        c, d and a (seasons, series) cycle s in the equations. For a restricted term, pass alpha times it.
    level, slope
        mu_0 and mu_1, which are added to the finished path.
    start
        The first ``len(gammas) + 1`` rows of x.
    burn_in
        Periods to simulate before the sample.
    series, names
        The number of series, if nothing else tells it, and their names (y1, y2, ...).
    """

    alpha: Any = None
    beta: Any = None
    gammas: Sequence[Any] = ()
    shocks: Any = field(default_factory=Gaussian)
    burn_in: int = 0
    omega: Any = 1.0
    constant: Any = 0.0
    trend: Any = 0.0
    seasonal: Any = None
    level: Any = 0.0
    slope: Any = 0.0
    start: Any = 0.0
    series: Any = None
    names: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.gammas, list | tuple) and getattr(self.gammas, "ndim", 0) != 3:
            raise InputError("gammas must be a list with one matrix per lagged difference, such as [gamma1].")
        if (self.alpha is None) != (self.beta is None):
            raise InputError("Give both alpha and beta, or neither for rank 0.")
        check_whole("The number of gammas", len(self.gammas), 0, MAX_LAGS - 1)
        given = (_array("Each matrix", x) for x in (self.alpha, *self.gammas, self.omega) if x is not None)
        told = self.series or next(
            (len(x) for x in given if x.ndim), None if self.names is None else len(self.names)
        )
        p = check_whole("The number of series", told, 2, MAX_SERIES, "Give alpha and beta, or `series`.")
        alpha, beta = (
            np.zeros((p, 0)) if x is None else _array(name, x)
            for name, x in (("alpha", self.alpha), ("beta", self.beta))
        )
        alpha, beta = (x[:, None] if x.ndim == 1 else x for x in (alpha, beta))
        if alpha.ndim != 2 or alpha.shape != beta.shape or len(alpha) != p:
            raise InputError(
                f"alpha and beta must both have shape ({p}, rank), not {alpha.shape} and {beta.shape}. "
                "Deterministic terms go in `constant` and `trend`; for a fitted model, use "
                "Process.from_model."
            )
        omega = _shaped("omega", self.omega, (p, p), square=True)
        scale = np.sqrt(np.maximum(np.diagonal(omega), np.finfo(float).tiny ** 0.5))
        correlation = omega / np.outer(scale, scale)
        if not np.allclose(correlation, correlation.T) or np.linalg.eigvalsh(correlation)[0] < 1e-13:
            raise InputError("omega must be symmetric and positive definite.")
        names = tuple(f"y{i + 1}" for i in range(p)) if self.names is None else tuple(map(str, self.names))
        if len(names) != p or len(set(names)) != p:
            raise InputError(f"names must hold {p} different names, not {list(names)}.")
        seasonal = (
            np.zeros((1, p)) if self.seasonal is None else np.atleast_2d(_array("seasonal", self.seasonal))
        )
        vars(self).update(
            {
                name: _shaped(name, getattr(self, name), (p,))
                for name in ("constant", "trend", "level", "slope")
            },
            alpha=alpha,
            beta=beta,
            gammas=[
                _shaped(f"gammas[{i}]", gamma, (p, p), square=True) for i, gamma in enumerate(self.gammas)
            ],
            shocks=_as_law(self.shocks),
            burn_in=check_whole("burn_in", self.burn_in, 0, MAX_ROWS),
            omega=omega,
            seasonal=_shaped("seasonal", seasonal, (max(len(seasonal), 1), p)),
            start=_shaped("start", self.start, (len(self.gammas) + 1, p)),
            series=p,
            names=names,
        )

    @property
    def lags(self) -> int:
        """The order of the process in levels."""
        return len(self.gammas) + 1

    @classmethod
    def from_model(cls, model: VECM, **changes: Any) -> "Process":
        """Return the process that a fitted model describes, started at the data's first rows."""
        if not isinstance(model, VECM):
            raise InputError(f"from_model needs the result of jc.fit, not {type(model).__name__}.")
        terms = model._problem.terms
        if terms.has_exog:
            raise InputError(
                "A model with exogenous regressors cannot be simulated, because they have no process. Fit "
                "it without them."
            )
        p, alpha, beta = terms.series, model.alpha.to_numpy(), model.beta.to_numpy()
        free = model.deterministic_coefficients.to_numpy().T
        powers = np.vstack([free[: terms.free_powers], beta[p:] @ alpha.T, np.zeros((2, p))])
        seasonal = np.vstack([free[terms.free_powers :], np.zeros(p)])
        fitted = {
            "alpha": alpha,
            "beta": beta[:p],
            "gammas": model.gammas,
            "omega": model.omega,
            "constant": powers[0],
            "trend": powers[1],
            "seasonal": seasonal - seasonal.mean(axis=0),
            "start": model._problem.table.values[: terms.lags],
            "names": model.columns,
        }
        return cls(**fitted | changes)

    def simulate(
        self, nobs: int, *, replications: int | None = None, seed: int = 0, device: Device = "auto"
    ) -> Any:
        """Return one sample of ``lags + nobs`` rows as a data frame, or an array of ``replications`` of them.

        They are the samples that ``monte_carlo`` tests with the same seed, unless a test has more lags.
        """
        count = 1 if replications is None else check_whole("replications", replications, 1, MAX_REPLICATIONS)
        if count * (check_whole("nobs", nobs, 1, MAX_ROWS) + self.lags) * self.series > MAX_CELLS:
            raise InputError(
                f"These samples would hold more than {MAX_CELLS:,} values. Ask for fewer, or use "
                "jc.monte_carlo."
            )
        samples, _ = draw_samples(self, nobs, self.lags, check_seed(seed), range(count), place(device))
        if not np.isfinite(samples).all():
            raise InputError(
                "The process overflows. It has an explosive root: check the signs of alpha and beta."
            )
        return pd.DataFrame(samples[0], columns=list(self.names)) if replications is None else samples


@full_precision
def simulate_chunk(parameters: _Parameters, numbers: Array, nobs: int) -> tuple[Array, Array]:
    """Return the samples of some replications, and the keys of their bootstraps."""

    def shocks(number: Array) -> Array:
        key = jax.random.wrap_key_data(derive(parameters.key, number, 0), impl="threefry2x32")
        return parameters.law._draw(key, parameters.drift.shape, nobs) @ parameters.root.T + parameters.drift

    path = recurse(parameters.coefficients, parameters.start, jax.vmap(shocks, out_axes=2)(numbers))
    samples = jnp.moveaxis(path[-len(parameters.added) :], 2, 0) + parameters.added
    return samples, jax.vmap(lambda number: derive(parameters.key, number, 1))(numbers)


def draw_samples(
    process: Process, nobs: int, presample: int, seed: int, numbers: range, placement: Placement
) -> tuple[np.ndarray, np.ndarray]:
    """Simulate (replications, presample + nobs, p) samples. Each depends on the seed and its number alone."""
    k, p = process.lags, process.series
    time = np.arange(max(k, presample) + process.burn_in + nobs)[:, None]
    lagged = np.vstack([np.zeros((0, p)), *(gamma.T for gamma in process.gammas)])
    parameters = _Parameters(
        level_coefficients(process.beta @ process.alpha.T, lagged),
        process.start,
        (process.constant + process.trend * time + process.seasonal[time[:, 0] % len(process.seasonal)])[k:],
        (process.level + process.slope * time)[-presample - nobs :],
        np.linalg.cholesky(process.omega),
        process.shocks,
        seed_words(seed),
    )
    # Aligned chunks give a replication the same lane, and so the same rounding, in every run.
    size = int(
        np.clip((placement.memory or 2**24) // (64 * len(time) * p), 1, 4096 if placement.memory else 64)
    )
    skip = numbers.start % size
    chunks = (
        np.arange(first, first + size, dtype=np.uint32)
        for first in range(numbers.start - skip, numbers.stop, size)
    )
    samples, keys = zip(*map_chunks(simulate_chunk, nobs, parameters, chunks, placement), strict=True)
    return np.concatenate(samples)[skip : skip + len(numbers)], np.concatenate(keys)[
        skip : skip + len(numbers)
    ]
