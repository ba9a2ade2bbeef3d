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
from jaxcoint._bootstrap.backends.trust import Trial, spread
from jaxcoint._bootstrap.draws import Lost, draw_chunk, mended
from jaxcoint._bootstrap.generator import Source
from jaxcoint._bootstrap.kernel import Kernel
from jaxcoint._bootstrap.measures import Measure, Needs
from jaxcoint._bootstrap.pipeline import Drawer
from jaxcoint._bootstrap.reducers import Failures, Probe, Reducer, Tally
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
    def _attempts(self, terms: Terms, bootstrap: Bootstrap, needs: Needs, count: int) -> list[Attempt]:
        """Return the ways to make so many draws of one sample, the quickest first."""

    @abc.abstractmethod
    def _cut(self, kernel: Kernel, count: int, values: int) -> tuple[int, int]:
        """Return the most draws that a kernel's program takes, and those of a chunk for so many in all.

        A draw's measure has so many `values`.
        """

    def map(
        self, function: Callable[[Any, Any, Any], Any], static: Hashable, shared: Any, chunks: Iterable[Any]
    ) -> Generator[Any, None, None]:
        return map_chunks(function, static, shared, chunks, self.devices)

    def drawer(self, terms: Terms, bootstrap: Bootstrap, needs: Needs, advance: Advance) -> Drawer:
        in_numpy = functools.partial(Eager("CPU").redone, terms, bootstrap)

        def draw(source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole) -> Tally:
            tally = Tally.empty(reducers, measure.shape(terms), float, int(count))
            attempts = self._attempts(terms, bootstrap, needs, int(count))
            values = math.prod(measure.shape(terms))

            def go_on(attempt: Attempt, lanes: int) -> None:
                nonlocal tally
                backend = attempt.backend
                kernel = attempt.kernel.narrowed(lanes)
                room, size = backend._cut(kernel, int(count - tally.drawn), values)
                own = source.padded(kernel.terms.nobs) if attempt.padded else source
                spans = (
                    np.array([x, min(size, count - x)], np.int32) for x in range(tally.drawn, count, size)
                )
                # Lanes past the last draw are made too, so the probes span the whole block.
                probes = [Probe(spread(kernel.lanes))] * (backend.platform != "cpu")
                shared = cast((own, measure, (*reducers, *probes, Failures())), kernel.dtype)
                has_next = attempt is not attempts[-1]

                def trial(part: Tally) -> Trial:
                    lost = Lost(source, measure, int(tally.drawn))
                    expected = np.moveaxis(np.asarray(in_numpy(lost, spread(kernel.lanes)).values), -1, 0)
                    found = measure.identified(np.asarray(part.results[-2]), terms)
                    return Trial(found, measure.identified(expected, terms), kernel.dtype, has_next)

                with closing(backend.map(draw_chunk, (kernel, room), shared, spans)) as parts:
                    for part in parts:
                        places = np.flatnonzero(part.results[-1]) if part.failed and has_next else None
                        if places is not None and len(places) > _MOST_REDONE * part.drawn + 1:
                            return
                        backend.vouch("draws", kernel, shared, functools.partial(trial, part))
                        part = part._replace(results=part.results[: len(reducers)])
                        if places is not None:
                            redone = in_numpy(Lost(source, measure, int(tally.drawn)), places)
                            part = mended(part, reducers, redone, places)
                        tally = tally.merged(reducers, part)
                        advance(int(part.drawn))

            for attempt in attempts:
                if tally.drawn < count:
                    shrinking(functools.partial(go_on, attempt), attempt.kernel.lanes)
            return tally

        return draw
