"""A process that is the user's own function."""

import functools
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from jaxcoint._arrays import Array, jax, jnp
from jaxcoint._base import MAX_LARGE_SERIES, FunctionError, InputError, check_flag, check_whole
from jaxcoint._bootstrap.backends import Backend, choose_backend
from jaxcoint._runtime import HoldsFunction, Program, UserFunction, blamed, name_of, on_the_host
from jaxcoint._studies.sampling import Sampler, Simulable, as_jax_key, checked_names, draw_samples

_Shape = tuple[int, int]
_LOOPED = 4  # samples in a chunk


def _made(xp: Any, function: Callable[..., Any], source: Any, shape: _Shape) -> Array:
    values = xp.asarray(function(source, shape[0]))
    if values.shape != shape or values.dtype.kind not in "biuf":
        found = f"shape {values.shape}" if values.dtype.kind in "biuf" else f"values of type {values.dtype}"
        raise FunctionError(f"returned {found}. It must return real numbers of shape {shape}: rows by series")
    return values.astype(float)


def _traced_chunk(_: None, keys: Array, static: tuple[UserFunction, _Shape]) -> Array:
    process, shape = static

    def one(words: Array) -> Array:
        return _made(jnp, process.function, as_jax_key(words), shape)

    # On a CPU, batched LAPACK calls deadlock when they run side by side.
    return jax.lax.map(one, keys) if process.program.calls_libraries else jax.vmap(one)(keys)


def _looped_chunk(_: None, keys: Array, static: tuple[UserFunction, _Shape]) -> Array:
    process, shape = static
    with blamed(f"process {name_of(process.function)}", f"Asked for {shape[0]} rows"):
        return np.stack([_made(np, process.function, np.random.default_rng(x), shape) for x in keys.tolist()])


@dataclass(frozen=True, eq=False)
class CustomProcess(HoldsFunction, Simulable):
    """Your own process, for `monte_carlo`.

    A study asks it for `nobs` rows and, before them, as many as its tests have lags. Any burn-in is yours.

    Parameters
    ----------
    function
        A function of `(key, rows)`, written with JAX, that returns one (rows, series) sample. All of its
        random numbers must come from the key.
    series, names
        The number of series, and their names (y1, y2, ...). Give at least one of the two.
    numpy
        Call the function in a loop, with a `numpy.random.Generator` in place of the key.

    Raises
    ------
    InputError
        If the number of series is not known, or the samples do not follow from the key.
    FunctionError
        When samples are made, if the function fails or returns something other than finite numbers.

    Examples
    --------
    >>> def walks(rng, rows):
    ...     return rng.laplace(size=(rows, 2)).cumsum(axis=0)
    >>> jc.CustomProcess(walks, series=2, numpy=True).simulate(50).shape
    (50, 2)
    """

    function: Callable[[Any, int], Any]
    _: KW_ONLY
    series: Any = None
    names: Any = None
    numpy: bool = False

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"A CustomProcess needs a function of (key, rows), not {self.function!r}.")
        told = len(self.names) if self.series is None and self.names is not None else self.series
        series = check_whole("series", told, 1, MAX_LARGE_SERIES)
        check_flag("numpy", self.numpy)
        vars(self).update(series=series, names=checked_names(self.names, series))

    @property
    def _start_rows(self) -> int:
        return 0

    def _program(self, shape: _Shape) -> Program:
        """Trace the function, or say why that cannot be done."""

        def one(words: Any) -> Array:
            return _made(jnp, self.function, as_jax_key(words), shape)

        program = Program.of(one, (2,), np.uint32)
        if not program.digest:
            raise FunctionError(
                f"Your process {name_of(self.function)} cannot be compiled ({program.obstacle.rstrip('.')}). "
                "It must draw from its key with jax.random. For a function of a NumPy generator, give "
                "numpy=True."
            )
        return program

    def _refuse_unkeyed(self, make: Callable[[np.ndarray], Array]) -> None:
        """Refuse samples that a seed would not repeat."""
        first, again, *others = make(np.array([[0, x] for x in (0, 0, 1, 2, 3)], np.uint32))
        if all(np.array_equal(first, x) for x in others):
            raise InputError(
                f"Your process {name_of(self.function)} gives the same sample in every replication. Draw "
                "from its first argument, and set no seed inside it."
            )
        if not np.array_equal(first, again, equal_nan=True):
            raise InputError(
                f"The samples of your process {name_of(self.function)} do not follow from its generator, so "
                "no seed would repeat them. Draw from its first argument, as in rng.normal(size=(rows, 2))."
            )

    def _sampler(self, nobs: int, presample: int, seed: int, count: int, backend: Backend) -> Sampler:
        shape = presample + nobs, self.series
        static = UserFunction(self.function, Program() if self.numpy else self._program(shape)), shape
        if self.numpy:
            backend = choose_backend("cpu", "numpy", together=True)
            with on_the_host():
                self._refuse_unkeyed(functools.partial(_looped_chunk, None, static=static))
        make = functools.partial(
            backend.host.map, _looped_chunk if self.numpy else _traced_chunk, static, None
        )
        size = _LOOPED if self.numpy else backend.host.samples_that_fit(64 * shape[0] * shape[1])

        def sampler(numbers: range) -> np.ndarray:
            with on_the_host():
                samples = draw_samples(make, numbers, seed, size)
            if not (finite := np.isfinite(samples).all(axis=(1, 2))).all():
                at = int(finite.argmin())
                where = f"In replication {numbers[at] + 1:,}"
                with blamed(f"process {name_of(self.function)}", where, samples[at].copy()):
                    raise FunctionError("returned a missing or infinite value")
            return samples

        return sampler
