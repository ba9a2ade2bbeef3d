"""An error-correction process to simulate from."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import (
    MAX_LAGS,
    MAX_LARGE_SERIES,
    MAX_ROWS,
    InputError,
    check_whole,
)
from jaxcoint._bootstrap.backends import Backend
from jaxcoint._methods.vecm import VECM
from jaxcoint._model import level_coefficients
from jaxcoint._studies.process_labels import lined_up
from jaxcoint._studies.recipe import Recipe, refuse_unkeyed, simulated
from jaxcoint._studies.sampling import Sampler, Simulable, checked_names, draw_samples
from jaxcoint.shocks import Gaussian, Law


def _array(name: str, values: Any) -> np.ndarray:
    try:
        array = np.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of real numbers, not {values!r}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} has a missing or infinite entry.")
    return array


def _shaped(name: str, values: Any, shape: tuple[int, ...], *, square: bool = False) -> np.ndarray:
    """Check a shape. A number fills a vector, or the diagonal of a `square` matrix."""
    array = _array(name, values)
    if square and array.ndim == 0:
        return array * np.eye(shape[0])
    if array.shape != shape and (square or array.shape not in ((), shape[-1:])):
        raise InputError(f"{name} must have shape {shape}, or be a number, not shape {array.shape}.")
    return np.broadcast_to(array, shape).copy()


def _changes(name: str, pairs: Any, series: int) -> list[tuple[int, np.ndarray]]:
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(x, list | tuple) and len(x) == 2 for x in pairs
    ):
        raise InputError(f"{name} of a process must list (observation, size) pairs, such as [(50, 3.0)].")
    return [
        (check_whole(f"An observation in {name}", at, 1, MAX_ROWS), _shaped(name, x, (series,)))
        for at, x in pairs
    ]


@dataclass(frozen=True, kw_only=True, eq=False)
class Process(Simulable):
    r"""A vector error-correction process.

    $$\Delta x_t = \alpha \beta' x_{t-1} + \sum_i \Gamma_i \Delta x_{t-i}
    + c + d t + s_t + u_t + \sum_j M_j u_{t-j}, \qquad u_t = \Omega^{1/2} e_t,
    \qquad y_t = \mu_0 + \mu_1 t + x_t$$

    The first start row has t = 0. Arrays that are labelled by series follow their labels: in the order of
    `names` if it holds them, and otherwise in that of the first such array.

    Parameters
    ----------
    alpha, beta
        (series, rank) matrices, or vectors for rank 1. Leave both out for rank 0.
    gammas
        A list of (series, series) matrices; a number stands for that multiple of the identity.
    ma
        The matrices M of moving-average errors, in the form of `gammas`. The u before the first are zero.
    shocks
        A law from `jaxcoint.shocks`, or a JAX function of `(key, shape)`.
    omega
        The covariance of the innovations, if the shocks have unit variance.
    constant, trend, seasonal
        c, d and a (seasons, series) cycle s in the equations. For a restricted term, pass alpha times it.
    level, slope
        mu_0 and mu_1, which are added to the finished path.
    level_shifts, trend_breaks
        (observation, size) pairs that add to the finished path's level, or to its slope, from that effective
        observation on. A size is a number, or one per series.
    start
        The first `len(gammas) + 1` rows of x.
    burn_in
        Periods to simulate before the sample.
    series, names
        The number of series, if nothing else tells it, and their names (y1, y2, ...).

    Raises
    ------
    InputError
        If shapes do not agree, or `omega` is not positive definite.

    Examples
    --------
    >>> jc.Process(alpha=[-0.4, 0], beta=[1, -1], gammas=[0.5]).simulate(100).shape
    (102, 2)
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
    level_shifts: Any = ()
    trend_breaks: Any = ()
    ma: Sequence[Any] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.gammas, list | tuple) and getattr(self.gammas, "ndim", 0) != 3:
            raise InputError("gammas must be a list with one matrix per lagged difference, such as [gamma1].")
        if not isinstance(self.ma, list | tuple) and getattr(self.ma, "ndim", 0) != 3:
            raise InputError("ma must be a list with one matrix or number per lag, such as [-0.5].")
        check_whole("The length of ma", len(self.ma), 0, MAX_LAGS)
        if (self.alpha is None) != (self.beta is None):
            raise InputError("Give both alpha and beta, or neither for rank 0.")
        check_whole("The number of gammas", len(self.gammas), 0, MAX_LAGS - 1)
        vars(self).update(lined_up(vars(self)))
        matrices = (self.alpha, *self.gammas, *self.ma, self.omega)
        given = (_array("Each matrix", x) for x in matrices if x is not None)
        told = self.series or next(
            (len(x) for x in given if x.ndim), None if self.names is None else len(self.names)
        )
        p = check_whole(
            "The number of series", told, 1, MAX_LARGE_SERIES, "Give alpha and beta, or `series`."
        )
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
        seasonal = (
            np.zeros((1, p)) if self.seasonal is None else np.atleast_2d(_array("seasonal", self.seasonal))
        )
        vars(self).update(
            {
                name: _shaped(name, getattr(self, name), (p,))
                for name in ("constant", "trend", "level", "slope")
            },
            level_shifts=_changes("level_shifts", self.level_shifts, p),
            trend_breaks=_changes("trend_breaks", self.trend_breaks, p),
            alpha=alpha,
            beta=beta,
            gammas=[
                _shaped(f"gammas[{i}]", gamma, (p, p), square=True) for i, gamma in enumerate(self.gammas)
            ],
            shocks=Law._of(self.shocks),
            burn_in=check_whole("burn_in", self.burn_in, 0, MAX_ROWS),
            omega=omega,
            seasonal=_shaped("seasonal", seasonal, (max(len(seasonal), 1), p)),
            start=_shaped("start", self.start, (len(self.gammas) + 1, p)),
            series=p,
            names=checked_names(self.names, p),
            ma=tuple(_shaped(f"ma[{i}]", x, (p, p), square=True) for i, x in enumerate(self.ma)),
        )

    @property
    def lags(self) -> int:
        """The order of the process in levels."""
        return len(self.gammas) + 1

    @classmethod
    def from_model(cls, model: VECM, **changes: Any) -> "Process":
        """Return the process that a fitted model describes, started at the data's first rows.

        Parameters
        ----------
        model
            The result of `fit`.
        **changes
            Arguments of `Process` to set otherwise.

        Returns
        -------
        Process
            With Gaussian shocks, unless `changes` says otherwise.

        Raises
        ------
        InputError
            If the model has breaks, or exogenous regressors, which have no process.

        Examples
        --------
        >>> jc.Process.from_model(jc.fit(jc.datasets.denmark(), rank=1, lags=2)).names
        ('lrm', 'lry', 'ibo', 'ide')
        """
        if not isinstance(model, VECM):
            raise InputError(f"from_model needs the result of jc.fit, not {type(model).__name__}.")
        terms = model._problem.terms
        if terms.deterministic.breaks:
            raise InputError(
                "from_model takes no breaks. Tests with breaks do not depend on their size, so give "
                "alpha, beta, gammas and omega to Process."
            )
        if terms.deterministic.has_exog:
            raise InputError(
                "A model with exogenous regressors cannot be simulated, because they have no process. Fit "
                "it without them."
            )
        p, alpha, beta = terms.series, model.alpha.to_numpy(), model.beta.to_numpy()
        fixed = np.vstack([model.deterministic_coefficients.to_numpy().T, beta[p:] @ alpha.T])
        constant, trend, seasonal = terms.deterministic.by_kind(fixed)
        names = list(model.columns)
        fitted = {
            "alpha": model.alpha,
            "beta": model.beta.iloc[:p],
            "gammas": model.gammas,
            "omega": model.omega,
            "constant": pd.Series(constant, names),
            "trend": pd.Series(trend, names),
            "seasonal": pd.DataFrame(seasonal, columns=names),
            "start": pd.DataFrame(model._problem.table.values[: terms.lags], columns=names),
            "names": model.columns,
        }
        return cls(**fitted | changes)

    @property
    def _start_rows(self) -> int:
        return self.lags

    def _sampler(self, nobs: int, presample: int, seed: int, count: int, backend: Backend) -> Sampler:
        recipe = self._recipe(nobs, presample)
        refuse_unkeyed(recipe, nobs, count, backend.host.own_device)
        each = 64 * (recipe.start.size + recipe.drift.size)
        lanes = backend.host.samples_that_fit(each)
        size = lanes * min(backend.host.blocks, max(2**25 // (lanes * each), 1))
        make = functools.partial(simulated, backend.host, recipe, (nobs, lanes))
        return lambda numbers: draw_samples(make, numbers, seed, size)

    def _recipe(self, nobs: int, presample: int) -> Recipe:
        """Write the process out for samples of `presample + nobs` rows."""
        time = np.arange(max(self.lags, presample) + self.burn_in + nobs)[:, None]
        drift = self.constant + self.trend * time + self.seasonal[time[:, 0] % len(self.seasonal)]
        lagged = np.vstack([np.zeros((0, self.series)), *(gamma.T for gamma in self.gammas)])
        added, observation = (
            (self.level + self.slope * time)[-presample - nobs :],
            np.arange(1 - presample, nobs + 1)[:, None],
        )
        added = added + sum(size * (observation >= at) for at, size in self.level_shifts)
        added = added + sum(size * np.maximum(observation - at + 1, 0) for at, size in self.trend_breaks)
        return Recipe(
            coefficients=level_coefficients(self.beta @ self.alpha.T, lagged),
            start=self.start,
            drift=drift[self.lags :],
            added=added,
            root=np.linalg.cholesky(self.omega),
            ma=tuple(self.ma),
            law=self.shocks,
        )
