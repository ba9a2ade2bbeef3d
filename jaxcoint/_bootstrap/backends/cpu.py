"""JAX on a CPU: blocks that fit the cache, and one sample after another."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

from jaxcoint._base import Bootstrap
from jaxcoint._bootstrap.backends.compiled import Attempt, Compiled
from jaxcoint._bootstrap.kernel import Kernel, bytes_per_sample, has_few_series, is_narrow, shared_length
from jaxcoint._bootstrap.measures import Needs
from jaxcoint._model import Terms
from jaxcoint._runtime import compile_ahead, cores

_CHUNK_WORK = 5e8  # 30 to 60 ms on one core
_LONGEST_IN_LANES = 2**21  # bytes of a sample
_CHUNK_VALUES = 2**18  # that a chunk may have to keep


@dataclass(frozen=True)
class Cpu(Compiled):
    blocks = 16  # each stays in the cache

    def _block(self, terms: Terms, qr: bool, draws: int, alone: bool) -> tuple[int, int]:
        each = bytes_per_sample(terms, qr=qr)
        if qr:
            return max(1, min(32, 2**22 // each)), 1
        if not is_narrow(terms):
            return 32 if has_few_series(terms) else 24 if each < 2**21 else 8, 1
        # One test compiles a program for any number of draws. Many waste few lanes in the last block.
        # All are whole tiles, and none is a power of two: rows 2^n bytes apart compete for cache sets.
        if alone:
            return 160, 1
        return 16 * -(-draws // 16) if draws <= 48 else min((96, 80, 112, 176), key=lambda x: -draws % x), 1

    def _attempts(self, terms: Terms, bootstrap: Bootstrap, needs: Needs, count: int) -> list[Attempt]:
        kernel = self.kernel(terms, bootstrap, needs, alone=True)
        # Most jobs never need the QR fallback. Without it a program is small, and serves many lengths.
        quick = Attempt(self, replace(kernel, terms=shared_length(terms), redo=0), padded=True)
        return [*[quick] * (not kernel.qr), Attempt(self, kernel)]

    def _cut(self, kernel: Kernel, count: int, values: int) -> tuple[int, int]:
        room = kernel.lanes * max(
            1, int(min(_CHUNK_WORK / kernel.work, _CHUNK_VALUES / values) / kernel.lanes)
        )
        # Small jobs are cut finer, to reach every core. The cut never depends on the number of cores.
        return room, min(room, kernel.lanes * -(-count // (8 * kernel.lanes)))

    @property
    def threads(self) -> int:
        return cores() if len(self.devices) == 1 else 0

    def expect(
        self, function: Callable[[Any, Any, Any], Any], static: Hashable, shared: Any, chunk: Any
    ) -> None:
        compile_ahead(function, static, shared, chunk, self.devices)

    def lanes(self, terms: Terms) -> int:
        each = bytes_per_sample(terms, qr=True)
        if not has_few_series(terms) or each > _LONGEST_IN_LANES:
            return 0
        return 16 * min(max(2**22 // (16 * each), 1), 3)

    @property
    def workers(self) -> int:
        return cores() if len(self.devices) == 1 else len(self.devices)
