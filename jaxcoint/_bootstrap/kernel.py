"""How draws are computed, and what one costs."""

from dataclasses import dataclass, replace

import numpy as np

from jaxcoint._arrays import Array, namespace
from jaxcoint._bootstrap.random import Resampling
from jaxcoint._model import Terms

# Array operations across draws beat LAPACK up to these sizes.
_LANEWISE_SERIES = 8
_LANEWISE_COLUMNS = 32
_FEW_SERIES = 12
_FEW_COLUMNS = 64


@dataclass(frozen=True)
class Kernel:
    """How draws are computed. Every field is fixed at compile time."""

    terms: Terms
    resampling: Resampling
    dtype: str
    qr: bool  # store every sample and solve it by QR
    lanes: int  # draws per block
    redo: int  # draws redone by QR at a time; with 0 they are only counted as failed
    room: int = 0  # for draws to be kept inside a program
    across: bool = False  # shaped for an accelerator
    most: int = 2**20  # draws of all samples together in a block there; enough to fill any device

    def narrowed(self, lanes: int) -> "Kernel":
        """Return the kernel with at most so many draws per block."""
        return replace(self, lanes=min(self.lanes, lanes), redo=min(self.redo, lanes))

    @property
    def work(self) -> float:
        """A draw's cost in multiplications, to cut jobs into chunks of similar duration."""
        terms = self.terms
        per_period = 4 * terms.columns**2 if self.qr else terms.series**2 * (2 * terms.lags + 1) + 40
        return terms.nobs * per_period + 2 * terms.columns**3


def shared_length(terms: Terms) -> Terms:
    """Return the model whose program serves this one: that of the next power of two.

    The program loops over the true length, so the padding costs no time.
    """
    return replace(terms, nobs=max(128, 1 << (terms.nobs - 1).bit_length()))


def sums_differences(values: Array) -> bool:
    """Return whether sums of such values take dX[t] in place of X[t]; `moments` gives the reason."""
    return namespace(values) is not np and values.dtype == np.float32


def has_few_series(terms: Terms) -> bool:
    """Return whether the matrices that are left after the factorisation are small enough too."""
    return terms.series <= _FEW_SERIES and terms.columns <= _FEW_COLUMNS


def is_narrow(terms: Terms) -> bool:
    """Return whether a model's matrices are small enough to be solved across lanes."""
    return terms.series <= _LANEWISE_SERIES and terms.columns <= _LANEWISE_COLUMNS


def bytes_per_sample(terms: Terms, *, qr: bool) -> int:
    """Bound the working memory of one sample, with room for XLA's temporaries."""
    return 8 * (
        4 * terms.nobs * terms.columns if qr else 8 * terms.columns**2 + 64 * terms.series * terms.lags
    )
