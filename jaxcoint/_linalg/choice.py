"""The algebras, checked against the protocol."""

import itertools
from collections.abc import Callable

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, branch, diagonal, namespace, transpose
from jaxcoint._linalg import across, bisection, dense, eager, jacobi, lanewise, products
from jaxcoint._linalg.algebra import Algebra, Blocks

_MOST_BISECTED = 8  # its steps are written out
_MOST_WRITTEN_OUT = 16  # terms of a product across lanes
_STRICTER = 100
_MOST_TALL = 32  # columns whose factor is written out
_PANEL = 8  # rows of moments that are summed together


class _Lanewise:
    """Array operations across lanes. They beat LAPACK on small matrices."""

    matmul = staticmethod(products.matmul)
    singular_values = staticmethod(jacobi.singular_values)
    singular_vectors = staticmethod(jacobi.singular_vectors)

    def cholesky(
        self, moments: Blocks, reference: Float[Array, "columns lanes"], given: int = 0
    ) -> tuple[Matrices, Matrices]:
        return (eager if namespace(reference) is np else lanewise).cholesky(moments, reference, given)

    def solve(self, upper: Matrices, right: Matrices, *, transposed: bool = False) -> Matrices:
        return (eager if namespace(upper, right) is np else lanewise).solve(
            upper, right, transposed=transposed
        )

    def triangular(self, matrices: Matrices) -> Matrices:
        """Return the R of the QR decomposition, by way of the moments."""
        if namespace(matrices) is np:
            whole = self.matmul(transpose(matrices), matrices)
            return self.cholesky(lambda rows, columns: whole[rows, columns], diagonal(whole))[1]

        def moments(rows: slice | np.ndarray, columns: slice | np.ndarray) -> Matrices:
            return self.matmul(transpose(matrices[:, rows]), matrices[:, columns])

        squares = products.row_products(transpose(matrices), transpose(matrices))
        return self.cholesky(moments, squares[:, 0])[1]


def observed_factor(moments: Matrices) -> Matrices:
    """Return the factors of observed samples' moments, or NaN where they would have too few digits."""
    reference = _STRICTER * diagonal(moments)
    upper = LANEWISE.cholesky(lambda rows, columns: moments[rows, columns], reference)[1]
    return upper * np.tri(len(upper)).T[..., None]


class _SideBySide(_Lanewise):
    """For observed samples, one per lane. They are tall, and are wanted to more digits than draws."""

    def triangular(self, matrices: Matrices) -> Matrices:
        if isinstance(matrices, np.ndarray):
            moments = products.gram(matrices)
        else:  # only the upper triangle, in panels
            xp = namespace(matrices)
            size = matrices.shape[1]
            edges = np.linspace(0, size, 1 + -(-size // _PANEL)).astype(int).tolist()
            panels = (
                xp.pad(
                    products.tall_products(matrices, slice(a, b), slice(a, size)), ((0, 0), (a, 0), (0, 0))
                )
                for a, b in itertools.pairwise(edges)
            )
            moments = xp.concatenate(list(panels))
        return observed_factor(moments)


class _Across:
    """Array operations across lanes, in an accelerator's form, for factors that come from moments."""

    matmul = staticmethod(across.matmul)
    cholesky = staticmethod(across.cholesky)
    solve = staticmethod(across.solve)
    singular_vectors = staticmethod(across.singular_vectors)

    def singular_values(self, matrices: Matrices) -> Float[Array, "count lanes"]:
        return (bisection if min(matrices.shape[:2]) <= _MOST_BISECTED else across).singular_values(matrices)

    def triangular(self, matrices: Matrices) -> Matrices:
        return dense.triangular(matrices)


ACROSS: Algebra = _Across()
DENSE: Algebra = dense
LANEWISE: Algebra = _Lanewise()
SIDE_BY_SIDE: Algebra = _SideBySide()


def quickest(like: Array) -> Algebra:
    """Return the algebra for small, well-conditioned matrices, in the program that is being traced."""
    return ACROSS if dense.written_out(like) else LANEWISE


def suits_moments(like: Array, columns: int) -> bool:
    """Return whether tall matrices with the lanes of `like` are best factored from their moments."""
    is_small = columns <= _MOST_TALL and not dense.written_out(like)
    return is_small and like.shape[-1] > 1 and like.dtype == np.float64


def unless_lost(upper: Matrices, again: Callable[[], Matrices]) -> Matrices:
    """Return factors from moments or, if a lane has lost its digits there, what `again` gives."""
    return branch(namespace(upper).isfinite(upper).all(), lambda: upper, again)


def tall_factor(matrices: Matrices) -> Matrices:
    """Return the R of each lane's QR decomposition, in the quickest way that keeps its digits."""
    if not suits_moments(matrices, matrices.shape[1]):
        return DENSE.triangular(matrices)
    return unless_lost(SIDE_BY_SIDE.triangular(matrices), lambda: DENSE.triangular(matrices))


def dot(left: Array, right: Array) -> Array:
    """Multiply two matrices of one sample. If `right` has a last axis of lanes, `left` may have it too."""
    if right.ndim == 2:
        return dense.dot(left, right)
    inner, columns, lanes = right.shape
    if left.ndim == 2 or lanes == 1:
        flat = dense.dot(left.reshape(left.shape[:2]), right.reshape(inner, columns * lanes))
        return flat.reshape(len(left), columns, lanes)
    small = inner <= _MOST_WRITTEN_OUT or namespace(left, right) is np
    return (LANEWISE if small else DENSE).matmul(left, right)
