"""JAX on a GPU or TPU: as many draws and samples side by side as the memory holds."""

from dataclasses import dataclass

import numpy as np

from jaxcoint._bootstrap.backends.compiled import Compiled
from jaxcoint._bootstrap.kernel import Kernel, bytes_per_sample
from jaxcoint._model import Terms


@dataclass(frozen=True)
class Accelerator(Compiled):
    memory: int  # bytes that one chunk may use

    def _block(self, terms: Terms, qr: bool, draws: int, alone: bool) -> tuple[int, int]:
        lanes = max(1, min(self.memory // bytes_per_sample(terms, qr=qr), draws))
        return lanes, max(1, min(lanes, self.memory // bytes_per_sample(terms, qr=True), 32))

    def _blocks_per_call(self, kernel: Kernel) -> int:
        return 1

    def width(self, terms: Terms, kernel: Kernel | None) -> int:
        each = bytes_per_sample(terms, qr=True)
        if kernel is not None:
            each += kernel.lanes * bytes_per_sample(terms, qr=kernel.qr) + kernel.redo * each
        return max(1, self.memory // each)

    def samples_per_call(self, terms: Terms, kernel: Kernel | None, draws: int, width: int) -> int:
        return width

    def samples_that_fit(self, bytes_each: int) -> int:
        return int(np.clip(self.memory // bytes_each, 1, 4096))

    @property
    def round_size(self) -> int:
        return 16_384 * len(self.devices)
