"""Laws for the innovations of a `Process`. The series' shocks are independent of each other.

A law's numbers are run-time values, so designs that differ only in them share a compiled
program. `Process(omega=...)` correlates and scales the shocks afterwards.
"""

import abc
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from jaxcoint._arrays import Array, jax, jnp, lax, load_jax, with_jax
from jaxcoint._base import InputError

__all__ = [
    "ARCH",
    "GARCH",
    "Bilinear",
    "Custom",
    "Gaussian",
    "Law",
    "NormalMixture",
    "PerSeries",
    "StochasticVolatility",
    "StudentT",
    "VarianceBreak",
]

_Shape = tuple[int, ...]  # (periods, series)


def _normal(key: Array, shape: _Shape) -> Array:
    """Return the numbers of `jax.random.normal`. In one row they compile and run twice as fast."""
    return jax.random.normal(key, (math.prod(shape),)).reshape(shape)


class _Registered:
    def __new__(cls, *_: Any, **__: Any) -> Self:
        load_jax()  # which makes every law a pytree, before the caller can hand this one to JAX
        return super().__new__(cls)


class Law(_Registered, abc.ABC):
    """The base of all laws. To define your own, use `Custom`.

    Examples
    --------
    >>> isinstance(jc.shocks.Gaussian(), jc.shocks.Law)
    True
    """

    _static: tuple[str, ...] = ()

    def __init_subclass__(cls) -> None:
        def flatten(law: Any) -> tuple[list[Any], tuple[Any, ...]]:
            traced = [getattr(law, field.name) for field in fields(law) if field.name not in cls._static]
            return traced, tuple(getattr(law, name) for name in cls._static)

        def unflatten(static: tuple[Any, ...], traced: Any) -> Any:
            law: Any = object.__new__(cls)  # tracers cannot be validated
            names = [field.name for field in fields(law) if field.name not in cls._static]
            vars(law).update(zip((*names, *cls._static), (*traced, *static), strict=True))
            return law

        with_jax(lambda loaded: loaded.tree_util.register_pytree_node(cls, flatten, unflatten))

    def __init__(self) -> None:
        super().__init__()  # gives the base a signature without arguments

    @staticmethod
    def _of(shocks: Any) -> "Law":
        if isinstance(shocks, Law):
            return shocks
        if callable(shocks) and not isinstance(shocks, type):
            return Custom(shocks)
        raise InputError(
            f"shocks must be a law such as jc.shocks.Gaussian(), or a function of (key, shape), "
            f"not {shocks!r}."
        )

    @abc.abstractmethod
    def _draw(self, key: Array, shape: _Shape, nobs: int) -> Array:
        """Return (periods, series) shocks, whose last `nobs` rows are the effective sample."""

    @property
    def _is_custom(self) -> bool:
        """Whether a function of the user's makes some of the shocks."""
        return False

    @property
    def _variance(self) -> Any:
        """The variance of the shocks, or NaN if it is unknown or changes with time."""
        return 1.0

    def _number(self, name: str, valid: Callable[[Any], Any], wanted: str, ndim: int = 0) -> None:
        value = getattr(self, name)
        try:
            numbers = np.asarray(value).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            numbers = np.array(np.nan)
        if numbers.ndim != ndim or not np.isfinite(numbers).all() or not np.all(valid(numbers)):
            raise InputError(f"{type(self).__name__}: {name} must be {wanted}, not {value!r}.")
        vars(self)[name] = numbers if ndim else float(numbers)


@dataclass(frozen=True)
class Gaussian(Law):
    """Standard normal shocks.

    Examples
    --------
    >>> process = jc.Process(series=2, shocks=jc.shocks.Gaussian())
    """

    def _draw(self, key: Array, shape: _Shape, nobs: int) -> Array:
        return _normal(key, shape)


@dataclass(frozen=True)
class StudentT(Law):
    """Student's t, scaled to unit variance.

    Parameters
    ----------
    df
        The degrees of freedom, above 2.

    Raises
    ------
    InputError
        If a number is outside its range.

    Examples
    --------
    >>> process = jc.Process(series=2, shocks=jc.shocks.StudentT(5))
    """

    df: float = 5.0

    def __post_init__(self) -> None:
        self._number("df", lambda x: x > 2, "above 2, for a finite variance")

    def _draw(self, key: Array, shape: _Shape, nobs: int) -> Array:
        return jax.random.t(key, self.df, (math.prod(shape),)).reshape(shape) * jnp.sqrt(1 - 2 / self.df)


@dataclass(frozen=True, eq=False)
class NormalMixture(Law):
    """A mixture of normal laws, shifted to mean zero and not rescaled.

    Parameters
    ----------
    weights
        The probabilities of the parts, which sum to 1.
    means, variances
        One for each part.

    Raises
    ------
    InputError
        If a number is outside its range.

    Examples
    --------
    >>> process = jc.Process(series=2, shocks=jc.shocks.NormalMixture([0.9, 0.1], [0, 0], [1, 9]))
    """

    weights: Any
    means: Any
    variances: Any

    def __post_init__(self) -> None:
        self._number(
            "weights", lambda x: (x > 0).all() and abs(x.sum() - 1) < 1e-9, "positive and sum to 1", 1
        )
        self._number("means", lambda x: len(x) == len(self.weights), "a list with one number per weight", 1)
        self._number(
            "variances",
            lambda x: len(x) == len(self.weights) and (x > 0).all(),
            "positive, one per weight",
            1,
        )

    @property
    def _variance(self) -> Any:
        return self.weights @ (self.variances + (self.means - self.weights @ self.means) ** 2)

    def _draw(self, key: Array, shape: _Shape, nobs: int) -> Array:
        first, second = jax.random.split(key)
        part = jax.random.choice(first, len(self.weights), shape, p=self.weights)
        means = jnp.asarray(self.means) - (self.weights * self.means).sum()
        return means[part] + jnp.sqrt(self.variances)[part] * _normal(second, shape)


@dataclass(frozen=True)
class GARCH(Law):
    """e = sqrt(h) v with h[t] = constant + arch e[t-1]^2 + garch h[t-1], started at its mean.

    Parameters
    ----------
    arch, garch
        At least 0, with a sum below 1.
    constant
        The default gives unit variance.

    Raises
    ------
    InputError
        If a number is outside its range.

    Examples
    --------
    >>> jc.shocks.GARCH(arch=0.25, garch=0.5).constant
    0.25
    """

    arch: float = 0.05
    garch: float = 0.94
    constant: Any = None

    def __post_init__(self) -> None:
        self._number("arch", lambda x: 0 <= x < 1, "at least 0 and below 1")
        self._number(
            "garch", lambda x: 0 <= x < 1 - self.arch, "at least 0 and below 1 - arch, for a finite variance"
        )
        if self.constant is None:
            vars(self)["constant"] = 1 - self.arch - self.garch
        self._number("constant", lambda x: x > 0, "positive")

    @property
    def _variance(self) -> Any:
        return self.constant / (1 - self.arch - self.garch)

    def _draw(self, key: Array, shape: _Shape, nobs: int) -> Array:
        def step(variance: Any, noise: Any) -> tuple[Any, Array]:
            return self.constant + (self.arch * noise**2 + self.garch) * variance, jnp.sqrt(variance) * noise

        start = jnp.full(shape[1], self.constant / (1 - self.arch - self.garch))
        return lax.scan(step, start, _normal(key, shape))[1]


class ARCH(GARCH):
    """`GARCH` without the lagged variance.

    Parameters
    ----------
    arch
        At least 0 and below 1.
    constant
        The default gives unit variance.

    Raises
    ------
    InputError
        If a number is outside its range.

    Examples
    --------
    >>> jc.shocks.ARCH(0.25).constant
    0.75
    """

    def __init__(self, arch: float = 0.5, constant: float | None = None) -> None:
        super().__init__(arch, 0.0, constant)


@dataclass(frozen=True)
class StochasticVolatility(Law):
    """e = exp(h) v with h[t] = persistence h[t-1] + volatility w[t], started from its stationary law.

    Parameters
    ----------
    persistence
        Between -1 and 1.
    volatility
        At least 0.

    Raises
    ------
    InputError
        If a number is outside its range.

    Examples
    --------
    >>> process = jc.Process(series=2, shocks=jc.shocks.StochasticVolatility(0.9, 0.2))
    """

    persistence: float = 0.951
    volatility: float = 0.314

    def __post_init__(self) -> None:
        self._number("persistence", lambda x: abs(x) < 1, "between -1 and 1")
        self._number("volatility", lambda x: x >= 0, "at least 0")

    @property
    def _variance(self) -> Any:
        return np.exp(2 * self.volatility**2 / (1 - self.persistence**2))

    def _draw(self, key: Array, shape: _Shape, nobs: int) -> Array:
        noise, moves = _normal(key, (2, shape[0] + 1, shape[1]))

        def step(level: Any, move: Any) -> tuple[Any, Array]:
            level = self.persistence * level + move
            return level, level

        levels = lax.scan(step, moves[0] / jnp.sqrt(1 - self.persistence**2), moves[1:])[1]
        return jnp.exp(self.volatility * levels) * noise[1:]


@dataclass(frozen=True)
class Bilinear(Law):
    """e[t] = v[t] v[t-1] with standard normal v: uncorrelated, but not independent.

    Examples
    --------
    >>> process = jc.Process(series=2, shocks=jc.shocks.Bilinear())
    """

    def _draw(self, key: Array, shape: _Shape, nobs: int) -> Array:
        noise = _normal(key, (shape[0] + 1, shape[1]))
        return noise[1:] * noise[:-1]


@dataclass(frozen=True)
class VarianceBreak(Law):
    """Normal shocks whose standard deviation jumps once.

    Parameters
    ----------
    fraction
        The share of `nobs` before the jump.
    scale
        The standard deviation after it. Before, it is 1.

    Raises
    ------
    InputError
        If a number is outside its range.

    Examples
    --------
    >>> process = jc.Process(series=2, shocks=jc.shocks.VarianceBreak(0.5, 2))
    """

    fraction: float = 2 / 3
    scale: float = 3.0

    def __post_init__(self) -> None:
        self._number("fraction", lambda x: 0 <= x <= 1, "between 0 and 1")
        self._number("scale", lambda x: x > 0, "positive")

    @property
    def _variance(self) -> Any:
        return np.nan

    def _draw(self, key: Array, shape: _Shape, nobs: int) -> Array:
        late = jnp.arange(nobs - shape[0] + 1, nobs + 1) > self.fraction * nobs + 1e-9
        return jnp.where(late[:, None], self.scale, 1) * _normal(key, shape)


@dataclass(frozen=True)
class PerSeries(Law):
    """A law of its own for each series.

    Parameters
    ----------
    laws
        One law, or function, per series.

    Raises
    ------
    InputError
        If their number is not that of the series.

    Examples
    --------
    >>> process = jc.Process(series=2, shocks=jc.shocks.PerSeries([jc.shocks.ARCH(), jc.shocks.Gaussian()]))
    """

    laws: Sequence[Any]

    def __post_init__(self) -> None:
        if not isinstance(self.laws, list | tuple):
            raise InputError(f"PerSeries needs a list with one law per series, not {self.laws!r}.")
        vars(self)["laws"] = tuple(map(Law._of, self.laws))

    @property
    def _is_custom(self) -> bool:
        return any(law._is_custom for law in self.laws)

    @property
    def _variance(self) -> Any:
        return np.array([law._variance for law in self.laws])

    def _draw(self, key: Array, shape: _Shape, nobs: int) -> Array:
        if len(self.laws) != shape[1]:
            raise InputError(
                f"PerSeries has {len(self.laws)} laws for {shape[1]} series. Give one law per series."
            )
        keys = jax.random.split(key, shape[1])
        return jnp.hstack(
            [law._draw(own, (shape[0], 1), nobs) for law, own in zip(self.laws, keys, strict=True)]
        )


@dataclass(frozen=True)
class Custom(Law):
    """Your own shocks.

    Parameters
    ----------
    function
        A pure JAX function of `(key, shape)` that returns (periods, series) shocks. All of its random
        numbers must come from `key`.

    Raises
    ------
    InputError
        If the function returns another shape, or its shocks do not follow from the key.

    Examples
    --------
    >>> process = jc.Process(series=2, shocks=jc.shocks.Custom(jax.random.laplace))
    """

    function: Callable[[Array, _Shape], Array]

    _static = ("function",)

    @property
    def _is_custom(self) -> bool:
        return True

    @property
    def _variance(self) -> Any:
        return np.nan

    def _draw(self, key: Array, shape: _Shape, nobs: int) -> Array:
        values = jnp.asarray(self.function(key, shape))
        if values.shape != shape:
            raise InputError(
                f"The shock function returned shape {values.shape}; it must return the shape it is given, "
                f"{shape}."
            )
        return values
