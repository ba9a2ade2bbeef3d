"""NumPy: several times slower per draw than compiled code, but with nothing to compile or import."""

import functools
import itertools
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxcoint._arrays import Whole
from jaxcoint._base import Bootstrap
from jaxcoint._bootstrap.backends.backend import Backend
from jaxcoint._bootstrap.draws import Lost, draw_chunk, redo_chunk
from jaxcoint._bootstrap.generator import Source
from jaxcoint._bootstrap.kernel import Kernel, bytes_per_sample, has_few_series
from jaxcoint._bootstrap.measures import Measure, Measured, Needs
from jaxcoint._bootstrap.pipeline import Drawer
from jaxcoint._bootstrap.reducers import Reducer, Tally
from jaxcoint._model import Terms
from jaxcoint._runtime import (
    SERIAL_BLAS,
    Advance,
    keep_freed_memory,
    over_processes,
    process_count,
    raise_if_stopped,
)

_BLOCK_BYTES = 2**26
_TURNS = 8  # chunks for each process between two exchanges
_FIRST_BLOCKS = (200, 800)  # short, for jobs of few draws


@dataclass(frozen=True)
class Eager(Backend):
    description: str
    together: bool = False  # all processes of the job make each call, and so share its chunks
    name = "numpy"
    few_draws = 200

    def _block(self, terms: Terms, qr: bool, draws: int, alone: bool) -> tuple[int, int]:
        # Blocks are long, since each NumPy call has a fixed cost. Longer ones lose as much to the cache.
        by_qr = int(np.clip(_BLOCK_BYTES // 4 // bytes_per_sample(terms, qr=True), 1, 256))
        by_moments = int(np.clip(_BLOCK_BYTES // bytes_per_sample(terms, qr=False), 4, 1000))
        return by_qr if qr else by_moments, by_qr

    def map(
        self, function: Callable[[Any, Any, Any], Any], static: Hashable, shared: Any, chunks: Iterable[Any]
    ) -> Generator[Any, None, None]:
        run = functools.partial(self._in_turn, function, static, shared)
        if self.together and process_count() > 1:
            return over_processes(run, shared, chunks, _TURNS * process_count())
        return run(chunks)

    def _in_turn(
        self, function: Callable[[Any, Any, Any], Any], static: Hashable, shared: Any, chunks: Iterable[Any]
    ) -> Generator[Any, None, None]:
        keep_freed_memory()
        # One thread: NumPy's calls are too short for a second to get Python's lock.
        with SERIAL_BLAS.held():
            for chunk in chunks:
                raise_if_stopped()
                with np.errstate(all="ignore"):  # samples that overflow are found by their NaN, as under jit
                    result = function(shared, chunk, static)
                yield result

    def drawer(self, terms: Terms, bootstrap: Bootstrap, needs: Needs, advance: Advance) -> Drawer:
        kernel = self.kernel(terms, bootstrap, needs, alone=True)

        @SERIAL_BLAS.held()  # once, and not for each block
        def draw(source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole) -> Tally:
            tally = Tally.empty(reducers, measure.shape(kernel.terms), float, int(count))
            # A draw's last bit can depend on its block, so the blocks do not depend on the count.
            sizes = itertools.chain(_FIRST_BLOCKS, itertools.repeat(kernel.lanes))
            while tally.drawn < count:
                own = kernel.narrowed(next(sizes))
                span = np.array([tally.drawn, min(own.lanes, int(count - tally.drawn))])
                (part,) = self.map(draw_chunk, (own, own.lanes), (source, measure, reducers), [span])
                tally = tally.merged(reducers, part)
                advance(int(part.drawn))
            return tally

        return draw

    def redone(self, terms: Terms, bootstrap: Bootstrap, lost: Lost, places: np.ndarray) -> Measured:
        """Measure some draws again in float64, by QR."""
        kernel = self.kernel(terms, replace(bootstrap, precision="float64"), Needs.PATH, alone=True)
        parts = (places[i : i + kernel.lanes] for i in range(0, len(places), kernel.lanes))
        found = self.map(redo_chunk, kernel, lost, parts)
        return Measured(*(np.concatenate(x, axis=-1) for x in zip(*found, strict=True)))

    def lanes(self, terms: Terms) -> int:
        return has_few_series(terms) * min(_BLOCK_BYTES // bytes_per_sample(terms, qr=True), 500)

    def samples_per_call(self, terms: Terms, kernel: Kernel | None, draws: int, width: int) -> int:
        return 1
