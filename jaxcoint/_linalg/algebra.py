"""What a way of solving many matrices must offer, and when a factor counts as lost."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np
from jaxtyping import Float
from numpy.typing import DTypeLike

from jaxcoint._arrays import Array, Matrices

# Computes the block of some rows and columns, so that no more of a matrix is made than is used.
# Two arrays of indices give single elements.
Blocks: TypeAlias = Callable[[slice | np.ndarray, slice | np.ndarray], Array]


class Algebra(Protocol):
    """Linear algebra on one matrix per lane.

    A lane whose factorisation has lost its precision is marked with NaN, which then reaches the
    statistic and is counted there.
    """

    def matmul(self, left: Matrices, right: Matrices) -> Matrices:
        """Multiply matrices lane by lane."""

    def triangular(self, matrices: Matrices) -> Matrices:
        """Return the R of the QR decomposition, or NaN where a column is lost in the others."""

    def cholesky(
        self, moments: Blocks, reference: Float[Array, "columns lanes"], given: int = 0
    ) -> tuple[Matrices, Matrices]:
        """Return the first `given` rows of the upper Cholesky factors, and the square below them.

        The square is NaN where any squared pivot is small beside `reference`.
        """

    def solve(self, upper: Matrices, right: Matrices, *, transposed: bool = False) -> Matrices:
        """Solve `upper @ x = right`, or `upper.T @ x = right`."""

    def singular_values(self, matrices: Matrices) -> Float[Array, "count lanes"]:
        """Return the squared singular values in falling order."""

    def singular_vectors(self, matrices: Matrices) -> Matrices:
        """Return the left singular vectors in the order of `singular_values`."""


def moment_tolerance(dtype: DTypeLike) -> float:
    """The least squared pivot, over its reference, that moments resolve: to 1e-7, or 1e-2 in float32."""
    return 2e-8 if dtype == np.float64 else 3e-5


def qr_tolerance(dtype: DTypeLike) -> float:
    """The smallest pivot, relative to its column, that QR resolves: to 1e-5, or 1e-2 in float32."""
    return 1e-11 if dtype == np.float64 else 1e-5
