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
from jaxcoint._bootstrap.backends.eager import Eager
from jaxcoint._bootstrap.draws import Lost, draw_chunk, mended
from jaxcoint._bootstrap.generator import Source
from jaxcoint._bootstrap.kernel import Kernel
from jaxcoint._bootstrap.measures import Measure, Needs
from jaxcoint._bootstrap.pipeline import Drawer
from jaxcoint._bootstrap.reducers import Failures, Reducer, Tally
from jaxcoint._model import Terms
from jaxcoint._runtime import Advance, map_chunks, own_devices, shrinking

_MOST_REDONE = 1 / 16  # of a chunk; for more, a careful program repays compiling


class Attempt(NamedTuple):
    """A way to make draws. NumPy redoes a few that fail. If many do, it gives way to the next, if any."""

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
                shared = cast((own, measure, (*reducers, Failures())), kernel.dtype)
                with closing(attempt.backend.map(draw_chunk, (kernel, room), shared, spans)) as parts:
                    for part in parts:
                        places = np.flatnonzero(part.results[-1]) if part.failed else None
                        part = part._replace(results=part.results[:-1])
                        if places is not None and attempt is not attempts[-1]:
                            if len(places) > _MOST_REDONE * part.drawn + 1:
                                return
                            lost = Lost(source, measure, int(tally.drawn))
                            redone = Eager("CPU").redone(terms, bootstrap, lost, places)
                            part = mended(part, reducers, redone, places)
                        tally = tally.merged(reducers, part)
                        advance(int(part.drawn))

            for attempt in attempts:
                if tally.drawn < count:
                    first = attempt.backend._cut(attempt.kernel, int(count - tally.drawn), values)[0]
                    shrinking(functools.partial(go_on, attempt), first.lanes)
            return tally

        return draw
