"""JAX on a GPU or TPU: as many draws and samples side by side as the memory holds.

A program has one way to solve its draws, but for a study in float32, which redoes a few by QR. What still
fails is redone by NumPy or by a more careful program, which is compiled only then.
"""

import functools
import math
from collections.abc import Callable, Generator, Hashable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxcoint._base import Bootstrap
from jaxcoint._bootstrap.backends.compiled import Attempt, Compiled
from jaxcoint._bootstrap.backends.trust import Trial, vouch
from jaxcoint._bootstrap.kernel import Kernel, bytes_per_sample, shared_length
from jaxcoint._bootstrap.measures import Needs
from jaxcoint._linalg import without_libraries
from jaxcoint._model import Terms
from jaxcoint._runtime import map_chunks, signature

_LANE_STEP = 128  # a TPU's vector, and four of a GPU's
# One sample's draws come in blocks of three widths, so that many jobs share a program and a small one takes
# little memory. A job takes the narrowest that makes it in so many calls.
_WIDTHS = (2**14, 2**17)
_CALLS = 8
_REDONE = 8  # draws of a sample at a time
# Fits at each row fill a device with few draws, and a TPU's compiler writes code for all that it can hold.
_MOST_WITH_FITS = {"tpu": 512, "gpu": 8192}


@functools.cache
def _traced_without_libraries(function: Callable[[Any, Any, Any], Any]) -> Callable[[Any, Any, Any], Any]:
    return without_libraries()(function)


def _even(count: int, most: int, parts: int = 1) -> int:
    """Return the size of equal blocks of at most `most`, as few as make a multiple of `parts`."""
    return math.ceil(count / (parts * math.ceil(count / (parts * most))))


@dataclass(frozen=True)
class Accelerator(Compiled):
    memory: int  # bytes that one chunk may use
    helper: Compiled | None = None  # does what needs float64, if the devices have none
    few_draws = _LANE_STEP
    sorts = True

    @property
    def platform(self) -> str:
        return "tpu" if self.helper else "gpu"

    @property
    def host(self) -> Compiled:
        return self.helper or self

    @property
    def workers(self) -> int:
        return len(self.devices)

    @property
    def work_per_second(self) -> float:
        return 1e11 * self.workers

    def precision(self, bootstrap: Bootstrap) -> str:
        return "float32" if self.helper else bootstrap.precision

    def tracing(self) -> AbstractContextManager[None]:
        return without_libraries()

    def map(
        self, function: Callable[[Any, Any, Any], Any], static: Hashable, shared: Any, chunks: Iterable[Any]
    ) -> Generator[Any, None, None]:
        return map_chunks(
            _traced_without_libraries(function), static, shared, chunks, self.devices, not self.helper
        )

    def vouch(self, subject: str, static: Hashable, shared: Any, trial: Callable[[], Trial]) -> None:
        vouch(self.description, (self.devices, subject, static, signature(shared)), subject, trial)

    def kernel(self, terms: Terms, bootstrap: Bootstrap, needs: Needs, *, alone: bool = False) -> Kernel:
        kernel = super().kernel(terms, bootstrap, needs, alone=alone)
        # One draw that is left to fail would have its whole sample redone.
        redo = min(_REDONE, kernel.lanes) * (kernel.dtype == "float32" and not (alone or kernel.qr))
        if needs is Needs.FITS:
            kernel = replace(kernel, most=_MOST_WITH_FITS[self.platform])
        return replace(kernel, across=True, redo=redo).narrowed(kernel.most)

    def fallback(self, bootstrap: Bootstrap) -> tuple[Compiled, Bootstrap] | None:
        if self.helper:
            return self.helper, replace(bootstrap, precision="float64")
        careful = replace(bootstrap, precision="float64", solver="qr")
        return None if careful == bootstrap else (self, careful)

    def _bytes_per_draw(self, terms: Terms, qr: bool) -> int:
        """Bound a draw's memory. Unlike a CPU's kernel, this one stores the sample and its shocks."""
        stored = 2 * terms.series * terms.nobs * (12 + terms.lags)
        if self.helper:  # a TPU pads each resampled row to a whole vector
            stored += 8 * _LANE_STEP * terms.nobs
        return stored + bytes_per_sample(terms, qr=False) + qr * bytes_per_sample(terms, qr=True)

    def _block(self, terms: Terms, qr: bool, draws: int, alone: bool) -> tuple[int, int]:
        most = int(np.clip(self.memory // self._bytes_per_draw(terms, qr), 1, Kernel.most))
        return most if alone else _even(draws, most), 0

    def _attempts(self, terms: Terms, bootstrap: Bootstrap, needs: Needs, count: int) -> list[Attempt]:
        kernel = self.kernel(terms, bootstrap, needs, alone=True)
        width = next((x for x in _WIDTHS if count <= _CALLS * x * self.workers), None)
        # Padding costs an accelerator time, so a job of the widest blocks gets a program of its own length.
        padded = width is not None and not kernel.qr
        if padded:
            kernel = self.kernel(shared_length(terms), bootstrap, needs, alone=True)
        lanes = min(kernel.lanes, width or kernel.lanes)
        first = Attempt(self, kernel.narrowed(lanes - lanes % _LANE_STEP or lanes), padded)
        fallback = self.fallback(bootstrap)
        return [first, *(fallback[0]._attempts(terms, fallback[1], needs, count) if fallback else [])]

    def _cut(self, kernel: Kernel, count: int, values: int) -> tuple[int, int]:
        return kernel.lanes, _even(count, kernel.lanes, self.workers)

    def width(self, terms: Terms, kernel: Kernel | None) -> int:
        each, lanes = 8 * bytes_per_sample(terms, qr=True), kernel.lanes if kernel else 1
        if kernel is not None:  # a TPU pads the lanes to whole vectors
            each += _LANE_STEP * math.ceil(lanes / _LANE_STEP) * self._bytes_per_draw(terms, kernel.qr)
        return max(1, min(self.memory // each, (kernel or Kernel).most // lanes, 4096))

    def samples_per_call(self, terms: Terms, kernel: Kernel | None, draws: int, width: int) -> int:
        return width

    def samples_that_fit(self, bytes_each: int) -> int:
        return int(np.clip(self.memory // bytes_each, 1, 1024))
