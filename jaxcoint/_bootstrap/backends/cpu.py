"""JAX on a CPU: blocks that fit the cache, and one sample after another."""

from dataclasses import dataclass

from jaxcoint._bootstrap.backends.compiled import Compiled
from jaxcoint._bootstrap.kernel import Kernel, bytes_per_sample, has_few_series, is_narrow
from jaxcoint._model import Terms

_CHUNK_WORK = 5e8  # 30 to 60 ms on one core


@dataclass(frozen=True)
class Cpu(Compiled):
    def _block(self, terms: Terms, qr: bool, draws: int, alone: bool) -> tuple[int, int]:
        each = bytes_per_sample(terms, qr=qr)
        if qr:
            return max(1, min(32, 2**22 // each)), 1
        if not is_narrow(terms):
            return 32 if has_few_series(terms) else 24 if each < 2**21 else 8, 1
        # One test compiles a program for any number of draws. Many waste few lanes in the last block.
        # None is a power of two: rows that lie 2^n bytes apart compete for the same cache sets.
        return 160 if alone else min((96, 80, 112, 104), key=lambda lanes: -draws % lanes), 1

    def _blocks_per_call(self, kernel: Kernel) -> int:
        return max(1, int(_CHUNK_WORK / kernel.work / kernel.lanes))

    @property
    def round_size(self) -> int:
        return super().round_size * len(self.devices)
