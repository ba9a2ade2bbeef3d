"""What the backends that compile with XLA share: chunks of draws, spread over cores or devices."""

import abc
import functools
import math
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxcoint._arrays import Whole, cast
from jaxcoint._base import Bootstrap
from jaxcoint._bootstrap.backends.backend import Backend
from jaxcoint._bootstrap.draws import draw_chunk
from jaxcoint._bootstrap.generator import Source
from jaxcoint._bootstrap.kernel import Kernel
from jaxcoint._bootstrap.measures import Measure, Needs
from jaxcoint._bootstrap.pipeline import Drawer
from jaxcoint._bootstrap.reducers import Reducer, Tally
from jaxcoint._model import Terms
from jaxcoint._runtime import Advance, map_chunks, own_devices, shrinking


class Attempt(NamedTuple):
    """A way to make draws. Unless it is the last, it gives way to the next when a draw fails."""

    backend: "Compiled"
    kernel: Kernel
    padded: bool = False  # the kernel's sample is longer than the source's


@dataclass(frozen=True)
class Compiled(Backend):
    """A backend on JAX's devices."""

    devices: tuple[Any, ...]
    description: str
    name = "jax"

    @property
    def own_device(self) -> Any:
        return own_devices(self.devices)[0]

    @abc.abstractmethod
    def _attempts(self, terms: Terms, bootstrap: Bootstrap, needs: Needs) -> list[Attempt]:
        """Return the ways to make one sample's draws, the quickest first."""

    @abc.abstractmethod
    def _cut(self, kernel: Kernel, count: int, values: int) -> tuple[Kernel, int, int]:
        """Return the kernel for so many draws, the most that its program takes, and the draws of a chunk.

        A draw's measure has so many `values`.
        """

    def map(
        self, function: Callable[[Any, Any, Any], Any], static: Hashable, shared: Any, chunks: Iterable[Any]
    ) -> Generator[Any, None, None]:
        return map_chunks(function, static, shared, chunks, self.devices)

    def drawer(self, terms: Terms, bootstrap: Bootstrap, needs: Needs, advance: Advance) -> Drawer:
        def draw(source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole) -> Tally:
            tally = Tally.empty(reducers, measure.shape(terms), float, int(count))
            attempts, values = self._attempts(terms, bootstrap, needs), math.prod(measure.shape(terms))

            def go_on(attempt: Attempt, lanes: int) -> None:
                nonlocal tally
                kernel, room, size = attempt.backend._cut(
                    attempt.kernel.narrowed(lanes), int(count - tally.drawn), values
                )
                own = source.padded(kernel.terms.nobs) if attempt.padded else source
                spans = (
                    np.array([x, min(size, count - x)], np.int32) for x in range(tally.drawn, count, size)
                )
                shared = cast((own, measure, reducers), kernel.dtype)
                with closing(attempt.backend.map(draw_chunk, (kernel, room), shared, spans)) as parts:
                    for part in parts:
                        if part.failed and attempt is not attempts[-1]:
                            return
                        tally = tally.merged(reducers, part)
                        advance(int(part.drawn))

            for attempt in attempts:
                if tally.drawn < count:
                    first = attempt.backend._cut(attempt.kernel, int(count - tally.drawn), values)[0]
                    shrinking(functools.partial(go_on, attempt), first.lanes)
            return tally

        return draw
