"""What the backends that compile with XLA share: chunks of draws, spread over cores or devices."""

import abc
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxcoint._arrays import Whole, cast
from jaxcoint._bootstrap.backends.backend import Backend
from jaxcoint._bootstrap.draws import draw_chunk
from jaxcoint._bootstrap.generator import Source
from jaxcoint._bootstrap.kernel import Kernel, shared_length
from jaxcoint._bootstrap.measures import Measure
from jaxcoint._bootstrap.pipeline import Drawer
from jaxcoint._bootstrap.reducers import Reducer, Tally
from jaxcoint._runtime import Advance, map_chunks, shrinking


@dataclass(frozen=True)
class Compiled(Backend):
    """A backend on JAX's devices."""

    devices: tuple[Any, ...]
    description: str
    name = "jax"

    @abc.abstractmethod
    def _blocks_per_call(self, kernel: Kernel) -> int:
        """Return how many blocks make a chunk of one sample's draws."""

    def map(
        self, function: Callable[[Any, Any, Any], Any], static: Hashable, shared: Any, chunks: Iterable[Any]
    ) -> Generator[Any, None, None]:
        return map_chunks(function, static, shared, chunks, self.devices)

    def drawer(self, kernel: Kernel, advance: Advance) -> Drawer:
        def draw(source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole) -> Tally:
            shared = cast((source, measure, reducers), kernel.dtype)
            return shrinking(
                lambda n: self._tally(shared, int(count), kernel.narrowed(n), advance), kernel.lanes
            )

        return draw

    def _tally(
        self, shared: tuple[Source, Measure, Sequence[Reducer]], count: int, kernel: Kernel, advance: Advance
    ) -> Tally:
        source, measure, reducers = shared
        tally = Tally.empty(reducers, measure.shape(kernel.terms), float, count)
        attempts = [(source, kernel)]
        if not kernel.qr:
            # Most jobs never need the QR fallback. Without it a program is small, and serves many lengths.
            quick = replace(kernel, terms=shared_length(kernel.terms), redo=0)
            attempts.insert(0, (source.padded(quick.terms.nobs), quick))
        for source, current in attempts:
            room = self._blocks_per_call(current) * kernel.lanes
            # Small jobs are cut finer, to reach every core. The cut never depends on the number of cores.
            size = min(room, kernel.lanes * -(-count // (8 * kernel.lanes)) or room)
            spans = (np.array([x, min(size, count - x)], np.int32) for x in range(tally.drawn, count, size))
            with closing(self.map(draw_chunk, (current, room), (source, measure, reducers), spans)) as parts:
                for part in parts:
                    if part.failed and current is not kernel:
                        break
                    tally = tally.merged(reducers, part)
                    advance(int(part.drawn))
            if tally.drawn == count:
                break
        return tally
