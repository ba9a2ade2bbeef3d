"""Call the user's statistic, and check what it gives."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrix, jax, jnp, lax
from jaxcoint._base import FunctionError
from jaxcoint._runtime import Program, UserFunction, blamed, name_of, on_the_host

_MOST_ENTRIES = 1000


def _takes_lags(function: Callable[..., Any]) -> bool:
    """Return whether the function needs the lag order. One with a default has been given its own."""
    try:
        lags = inspect.signature(function).parameters.get("lags")
    except (TypeError, ValueError):  # some built-in functions have no signature
        return False
    return lags is not None and lags.default is lags.empty


def _read(xp: Any, result: Any) -> tuple[Array, tuple[str, ...]]:
    """Return a result's numbers, and their names if it is a vector."""
    names = getattr(result, "_fields", None)
    if isinstance(result, Mapping) or (hasattr(result, "to_dict") and np.ndim(result) == 1):
        names = list(result.keys())
        result = [value for _, value in result.items()]
    try:
        values = xp.asarray(result)
    except (TypeError, ValueError):
        values = np.array(None)
    if values.dtype.kind not in "biuf" or values.ndim > 1 or not 0 < values.size <= _MOST_ENTRIES:
        found = f"shape {values.shape}" if values.dtype.kind in "biuf" else repr(result)[:80]
        raise FunctionError(f"returned {found}. It must return a real number, or a vector of up to 1,000")
    return values, tuple(map(str, names or range(len(values)))) if values.ndim else ()


def _written(entries: tuple[str, ...]) -> str:
    return f"the {len(entries)} entries {', '.join(entries[:5])}" if entries else "a number"


@dataclass(frozen=True, eq=False)
class Statistic(UserFunction):
    """A function of one sample, with the names of the numbers that it gives."""

    takes_lags: bool
    entries: tuple[str, ...]

    @classmethod
    def of(cls, function: Callable[..., Any], lags: int, example: Callable[[], np.ndarray]) -> "Statistic":
        """Find out, on an example, whether a function can be compiled and what it returns."""
        takes_lags = _takes_lags(function)
        given = functools.partial(function, lags=lags) if takes_lags else function
        sample = example()
        entries: list[tuple[str, ...]] = []

        def read(xp: Any, data: Matrix) -> Array:
            values, names = _read(xp, given(data))
            entries.append(names)
            return values

        program = Program.of(functools.partial(read, jnp), sample.shape, sample.dtype)
        if not program.digest:
            with on_the_host(), blamed(f"statistic {name_of(function)}", "On the sample", sample):
                read(np, sample.copy())
        return cls(function, program, takes_lags, entries[-1])

    @property
    def subject(self) -> str:
        return f"statistic {name_of(self.function)}"

    def _values(self, xp: Any, lags: int, sample: Matrix) -> Array:
        result = self.function(sample, lags=lags) if self.takes_lags else self.function(sample)
        values, entries = _read(xp, result)
        if entries != self.entries:
            raise FunctionError(f"returned {_written(entries)}, but before that {_written(self.entries)}")
        return values.astype(sample.dtype)

    def traced(self, samples: Float[Array, "lanes rows p"], lags: int) -> Float[Array, "lanes ..."]:
        """Apply the function to each sample, inside a program."""
        one = functools.partial(self._values, jnp, lags)
        with blamed(self.subject, f"Compiled for {samples.shape[1]} rows"):
            if not self.program.calls_libraries:
                return jax.vmap(one)(samples)
            # On a CPU, batched LAPACK calls deadlock when they run side by side.
            in_turn = jax.custom_batching.sequential_vmap(one)
            return jax.vmap(lambda x: lax.platform_dependent(x, cpu=in_turn, default=one))(samples)

    def checked(self, sample: np.ndarray, lags: int, where: str) -> np.ndarray:
        """Apply the function to a sample at once, inside `on_the_host`, and refuse what is not finite."""
        with blamed(self.subject, where, sample):
            if self.program.digest:
                values = np.asarray(_compiled(self, lags)(sample))
            else:
                values = np.asarray(self._values(np, lags, sample.copy()))  # it may change its argument
            if not np.isfinite(values).all():
                raise FunctionError(f"returned {values}. It must be finite on every sample")
        return values


@functools.lru_cache(maxsize=8)
def _compiled(statistic: Statistic, lags: int) -> Callable[[np.ndarray], Array]:
    return jax.jit(functools.partial(statistic._values, jnp, lags))
