"""What all processes share: each sample follows from the seed and its own number."""

import abc
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from jaxtyping import Float, UInt32

from jaxcoint._arrays import Array, jax
from jaxcoint._base import (
    MAX_CELLS,
    MAX_REPLICATIONS,
    MAX_ROWS,
    Default,
    Device,
    InputError,
    check_seed,
    check_whole,
    documented,
)
from jaxcoint._bootstrap import seed_words, threefry
from jaxcoint._bootstrap.backends import Backend, choose_backend, choose_device, values_workload
from jaxcoint._runtime import shrinking

# Returns the (samples, rows, series) array of some replications
Sampler: TypeAlias = Callable[[range], np.ndarray]


def as_jax_key(words: Any) -> Array:
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def _keys(seed: int, numbers: np.ndarray, stream: int) -> UInt32[np.ndarray, "samples 2"]:
    return np.column_stack(
        threefry(seed_words(seed), numbers.astype(np.uint32), np.full(1, stream, np.uint32))
    )


def sample_keys(seed: int, numbers: np.ndarray) -> UInt32[np.ndarray, "samples 2"]:
    """Return the keys of some replications' samples."""
    return _keys(seed, numbers, 0)


def bootstrap_keys(seed: int, numbers: np.ndarray) -> UInt32[np.ndarray, "samples 2"]:
    """Return the keys of some replications' bootstraps."""
    return _keys(seed, numbers, 1)


def draw_samples(
    make: Callable[[Iterable[np.ndarray]], Iterable[np.ndarray]], numbers: range, seed: int, size: int
) -> Float[np.ndarray, "samples rows p"]:
    """Return the samples with the given numbers. `make` turns chunks of `size` keys into their samples."""

    samples = np.zeros(0)
    done = 0

    def go_on(size: int) -> None:
        nonlocal samples, done
        # Aligned chunks give a replication the same lane, and so the same rounding, in every run.
        skip = (numbers.start + done) % size
        keys = sample_keys(seed, np.arange(numbers.start + done - skip, numbers.stop + -numbers.stop % size))
        for part in make(keys.reshape(-1, size, 2)):  # copied while later ones are made
            samples = samples if done else np.empty((len(numbers), *part.shape[1:]))
            new = part[skip:][: len(numbers) - done]
            samples[done : done + len(new)] = new
            done += len(new)
            skip = 0

    shrinking(go_on, size)
    return samples


def checked_names(names: Any, series: int) -> tuple[str, ...]:
    """Return the names of a process's series."""
    found = tuple(f"y{i + 1}" for i in range(series)) if names is None else tuple(map(str, names))
    if len(found) != series or len(set(found)) != series:
        raise InputError(f"names must hold {series} different names, not {list(found)}.")
    return found


class Simulable(abc.ABC):
    """A process that studies can draw samples from."""

    series: Any
    names: Any

    @property
    @abc.abstractmethod
    def _start_rows(self) -> int:
        """The rows that a sample has before its `nobs`, unless a test needs another number."""

    @abc.abstractmethod
    def _sampler(self, nobs: int, presample: int, seed: int, count: int, backend: Backend) -> Sampler:
        """Check the process for `count` samples of `presample + nobs` rows, and return what makes them."""

    def _backend(self, device: Device, nobs: int, count: int) -> Backend:
        """Return where so many samples are simulated."""
        workload = values_workload(("simulation", self.series, nobs), count * nobs * self.series)
        return choose_backend(choose_device(device, [workload]))

    @documented
    def simulate(
        self,
        nobs: int,
        *,
        replications: int | None = None,
        seed: int = Default.seed,
        device: Device = Default.device,
    ) -> Any:
        """Simulate samples: those that `monte_carlo` tests with the same seed, unless a test has more lags.

        Parameters
        ----------
        nobs
            The rows after the first `lags`. A `CustomProcess` has no lags.
        replications
            The number of samples, or None for one.

        Returns
        -------
        DataFrame or ndarray
            One sample of `lags + nobs` rows, or a (replications, rows, series) array.

        Raises
        ------
        InputError
            If the process overflows, or the samples would be too large to hold.

        Examples
        --------
        >>> jc.Process(series=2).simulate(50, replications=3).shape
        (3, 51, 2)
        """
        count = 1 if replications is None else check_whole("replications", replications, 1, MAX_REPLICATIONS)
        if count * (check_whole("nobs", nobs, 1, MAX_ROWS) + self._start_rows) * self.series > MAX_CELLS:
            raise InputError(
                f"These samples would hold more than {MAX_CELLS:,} values. Ask for fewer, or use "
                "jc.monte_carlo."
            )
        sampler = self._sampler(
            nobs, self._start_rows, check_seed(seed), count, self._backend(device, nobs, count)
        )
        samples = sampler(range(count))
        if not np.isfinite(samples).all():
            raise InputError(
                "The process overflows. It has an explosive root: check the signs of alpha and beta."
            )
        return pd.DataFrame(samples[0], columns=list(self.names)) if replications is None else samples


def check_process(process: object) -> None:
    """Refuse anything but a process."""
    if not isinstance(process, Simulable):
        raise InputError(
            f"process must be a jc.Process or a jc.CustomProcess, not {type(process).__name__}. For a "
            "function g, write jc.CustomProcess(g, series=2)."
        )
