"""Turn matrices and equations into a restriction, with its degrees of freedom and identification."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxcoint._base import InputError, listed
from jaxcoint._data import rows_by_label
from jaxcoint._methods.restrictions.columns import ColumnsNull
from jaxcoint._methods.restrictions.equations import solutions
from jaxcoint._methods.restrictions.null import RestrictionNull


class Vector(NamedTuple):
    """The space that one cointegrating vector lies in."""

    basis: np.ndarray
    scaled: bool = False  # the user's scale is a weight of 1 on the last column


@dataclass(frozen=True)
class Restriction:
    """A checked restriction, in the user's units."""

    null: RestrictionNull | ColumnsNull
    vectors: tuple[Vector, ...]
    loadings: tuple[np.ndarray, ...]  # the space of each column of alpha
    common: bool  # every vector has the same restriction
    df: int
    identified: bool  # the restrictions fix each vector up to scale
    identified_by_beta: bool  # and those on beta suffice for that
    free_terms: bool  # the restricted terms' coefficients are all left free
    description: str

    @property
    def is_iterative(self) -> bool:
        return bool(self.null.spaces)

    @property
    def by_column(self) -> bool:
        """Whether the columns of alpha have restrictions of their own."""
        return isinstance(self.null, ColumnsNull)


def _balanced(matrix: np.ndarray) -> np.ndarray:
    """Scale rows and columns to similar sizes, which leaves the rank alone and makes it computable."""
    for axis in (0, 1, 0):
        size = abs(matrix).max(axis=axis, keepdims=True, initial=0)
        matrix = matrix / np.where(size > 0, size, 1)
    return matrix


def _rank(matrix: np.ndarray) -> int:
    return int(np.linalg.matrix_rank(_balanced(matrix), rtol=1e-9)) if matrix.size else 0


def _independent(start: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """Return the candidate columns that each add a dimension to `start`."""
    kept = start
    for column in candidates.T:
        if kept.shape[1] < len(kept) and _rank(np.column_stack([kept, column])) > kept.shape[1]:
            kept = np.column_stack([kept, column])
    return kept[:, start.shape[1] :]


def leaves_terms_free(basis: np.ndarray, series: int) -> bool:
    """Return whether a vector's space holds every coefficient of the restricted terms."""
    return not _independent(basis, np.eye(len(basis))[:, series:]).size


def _matrix(name: str, values: Any, names: Sequence[str], series: int) -> np.ndarray:
    """Return a matrix with a row for each series, or for each of `names`."""
    values = rows_by_label(name, values, names, names[:series])
    try:
        matrix = np.asarray(values).astype(float, casting="same_kind")
    except (ValueError, TypeError):
        raise InputError(
            f"{name} must be a matrix of real numbers. Equations in names go in `restrictions`."
        ) from None
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or len(matrix) not in (series, len(names)) or not matrix.size:
        more = f", or {len(names)} rows to cover {listed(names[series:])} too" if len(names) > series else ""
        raise InputError(
            f"{name} has shape {matrix.shape}. It needs {series} rows, one for each of "
            f"{listed(names[:series])}{more}."
        )
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} has a missing or infinite entry.")
    if _rank(matrix) < matrix.shape[1]:
        raise InputError(
            f"{name} is rank-deficient: its {matrix.shape[1]} columns have rank {_rank(matrix)}. Remove the "
            "dependent columns."
        )
    return matrix


def _freed(matrix: np.ndarray, size: int) -> np.ndarray:
    """Leave free the rows that a matrix does not cover. Its own columns come last."""
    return np.hstack([np.eye(size)[:, len(matrix) :], np.pad(matrix, ((0, size - len(matrix)), (0, 0)))])


def _texts(name: str, value: Any) -> list[Any]:
    if isinstance(value, str):
        return [value]
    if not isinstance(value, list | tuple):
        raise InputError(f"{name} must be a list of equations such as ['a + b = 0'], not {value!r}.")
    return list(value)


def _per_vector(name: str, items: Sequence[Any], rank: int) -> None:
    if len(items) != rank:
        raise InputError(
            f"{name} has {len(items)} entries, one per vector, but the rank is {rank}. Give a free vector "
            "an empty list, or None in place of a matrix."
        )


def _vectors(
    H: Any, restrictions: Any, known: Any, rank: int, names: Sequence[str], series: int
) -> tuple[list[Vector], str]:
    size = len(names)
    free = Vector(np.eye(size))
    if sum(x is not None for x in (H, restrictions, known)) > 1:
        raise InputError("Restrict beta in one way only: by H, by equations, or by known vectors.")
    if known is not None:
        matrix = _matrix("known", known, names, series)
        if matrix.shape[1] > rank:
            raise InputError(
                f"known has {matrix.shape[1]} vectors, more than the rank {rank}. Give one column per known "
                "vector."
            )
        fixed = [Vector(_freed(column[:, None], size), True) for column in matrix.T]
        written = "; ".join(f"({', '.join(f'{x:g}' for x in column)})" for column in matrix.T)
        return fixed + [free] * (rank - len(fixed)), f"beta contains {written}"
    if _is_per_vector(H):
        _per_vector("H", H, rank)
        vectors = [
            free if x is None else Vector(_freed(_matrix(f"H[{i}]", x, names, series), size))
            for i, x in enumerate(H)
        ]
        return vectors, "beta = (H1 phi1, H2 phi2, ...)"
    if H is not None:
        return [Vector(_freed(_matrix("H", H, names, series), size))] * rank, "beta = H phi"
    texts = [] if restrictions is None else _texts("restrictions", restrictions)
    if any(isinstance(item, list | tuple) for item in texts):
        _per_vector("restrictions", texts, rank)
        each = [_texts("restrictions", item) for item in texts]
        vectors = [Vector(*solutions(item, names)) for item in each]
        return vectors, "; ".join(
            f"vector {i}: {', '.join(item) or 'free'}" for i, item in enumerate(each, 1)
        )
    vector = Vector(*solutions(texts, names))
    if vector.scaled and rank > 1:
        raise InputError(
            "An equation with a nonzero constant sets the scale of one vector. With a rank above 1, give "
            "one list of equations per vector."
        )
    return [vector] * rank, f"in beta, {', '.join(texts)}" if texts else ""


def _is_matrix(item: Any) -> bool:
    return getattr(item, "ndim", 0) == 2 or (
        isinstance(item, list | tuple) and any(isinstance(row, list | tuple) for row in item)
    )


def _is_per_vector(matrices: Any) -> bool:
    return isinstance(matrices, list | tuple) and any(x is None or _is_matrix(x) for x in matrices)


def _alpha_space(texts: Sequence[Any], names: Sequence[str]) -> np.ndarray:
    basis, scaled = solutions(texts, names)
    if scaled:
        raise InputError(
            "The scale of alpha depends on that of beta, so its restrictions can have no constant. Write "
            "them as '... = 0'."
        )
    return basis


def _loadings(A: Any, restrictions: Any, rank: int, names: Sequence[str]) -> tuple[list[np.ndarray], str]:
    """Return the space of each column of alpha, and the restriction in words."""
    if A is not None and restrictions is not None:
        raise InputError("Restrict alpha in one way only: by A, or by equations.")
    if _is_per_vector(A):
        _per_vector("A", A, rank)
        spaces = [
            np.eye(len(names)) if x is None else _matrix(f"A[{i}]", x, names, len(names))
            for i, x in enumerate(A)
        ]
        return spaces, "alpha = (A1 psi1, A2 psi2, ...)"
    if A is not None:
        return [_matrix("A", A, names, len(names))] * rank, "alpha = A psi"
    what = "The restrictions on alpha"
    texts = [] if restrictions is None else _texts(what, restrictions)
    if any(isinstance(item, list | tuple) for item in texts):
        _per_vector("The list of restrictions on alpha", texts, rank)
        each = [_texts(what, item) for item in texts]
        words = (f"alpha column {i}: {', '.join(item) or 'free'}" for i, item in enumerate(each, 1))
        return [_alpha_space(item, names) for item in each], "; ".join(words)
    return [_alpha_space(texts, names)] * rank, f"in alpha, {', '.join(texts)}" if texts else ""


def _are_one_space(bases: Sequence[np.ndarray]) -> bool:
    return all(x.shape[1] == _rank(np.hstack(bases)) for x in bases)


def _at_random(bases: Sequence[np.ndarray], rng: np.random.Generator) -> tuple[list[np.ndarray], np.ndarray]:
    """Return orthonormal bases in balanced units, and a random vector of each as a column."""
    rows = abs(np.hstack([basis / abs(basis).max(axis=0) for basis in bases])).max(axis=1, keepdims=True)
    bases = [np.linalg.qr(basis / np.where(rows > 0, rows, 1))[0] for basis in bases]
    return bases, np.column_stack([basis @ rng.normal(size=basis.shape[1]) for basis in bases])


def _joint_dimension(bases: Sequence[np.ndarray], loadings: Sequence[np.ndarray]) -> int:
    """Return the dimension of the set of products alpha beta', by the rank of their Jacobian."""
    rng = np.random.default_rng(0)
    bases, beta = _at_random(bases, rng)
    loadings, alpha = _at_random(loadings, rng)
    if np.linalg.matrix_rank(alpha, tol=1e-9) < len(bases):
        raise InputError(
            f"The restrictions leave no room for {len(bases)} independent columns of alpha. Lower the rank, "
            f"or restrict less."
        )
    by_beta = [np.kron(alpha[:, [j]], basis) for j, basis in enumerate(bases)]
    by_alpha = [np.kron(basis, beta[:, [j]]) for j, basis in enumerate(loadings)]
    return int(np.linalg.matrix_rank(np.hstack(by_beta + by_alpha), tol=1e-9))


def _dimension(bases: Sequence[np.ndarray], series: int) -> int:
    """Return the dimension of the set of spaces that the vectors can span together.

    It is the rank of the Jacobian at a random point (Boswijk and Doornik, 2004): a change in
    one vector counts only as far as it leaves the span of all of them.
    """
    bases, beta = _at_random(bases, np.random.default_rng(0))
    if np.linalg.matrix_rank(beta[:series], tol=1e-9) < len(bases):
        raise InputError(
            f"The restrictions leave no room for {len(bases)} independent relations among the series. Lower "
            "the rank, or restrict less."
        )
    outside = np.linalg.qr(beta, mode="complete")[0][:, len(bases) :]
    return sum(int(np.linalg.matrix_rank(outside.T @ basis, tol=1e-9)) for basis in bases)


def _shared_null(
    bases: Sequence[np.ndarray], loadings: np.ndarray, dimension: int, iterative: bool
) -> RestrictionNull:
    """Return the null whose columns of alpha share a space, in closed form if that has beta's `dimension`."""
    rank = len(bases)
    none = np.zeros((len(bases[0]), 0))
    single = np.hstack([none, *(basis for basis in bases if basis.shape[1] == 1)])
    shared = _independent(single, np.hstack([none, *(basis for basis in bases if basis.shape[1] > 1)]))
    free = rank - single.shape[1]
    if free * (shared.shape[1] - free) == dimension and not iterative:
        return RestrictionNull(rank=rank, known=single, space=shared, loadings=loadings)
    return RestrictionNull(
        rank=rank, known=none, space=np.eye(len(none)), spaces=tuple(bases), loadings=loadings
    )


def make_restriction(
    *,
    rank: int,
    names: Sequence[str],
    series: int,
    H: Any,
    restrictions: Any,
    known: Any,
    A: Any,
    alpha_restrictions: Any,
    iterative: bool,
) -> Restriction:
    """Check a restriction, and use the closed form whenever one describes the same model."""
    size = len(names)
    vectors, on_beta = _vectors(H, restrictions, known, rank, names, series)
    loadings, on_alpha = _loadings(A, alpha_restrictions, rank, names[:series])
    if not (on_beta or on_alpha):
        raise InputError(
            "There is no restriction to test. Give H, A, known vectors, or equations such as "
            "restrictions=['a + b = 0']."
        )
    bases = [vector.basis for vector in vectors]
    is_shared = _are_one_space(loadings)
    if (is_shared and loadings[0].shape[1] < rank) or not all(x.size for x in bases + loadings):
        raise InputError(
            f"The restrictions leave no room for rank {rank}: alpha and beta each need {rank} independent "
            "columns."
        )
    dimension = _dimension(bases, series)
    by_beta = dimension == sum(basis.shape[1] - 1 for basis in bases)
    null: RestrictionNull | ColumnsNull
    if is_shared:
        loadings = [loadings[0]] * rank
        null = _shared_null(bases, loadings[0], dimension, iterative)
        parameters = dimension + rank * loadings[0].shape[1]
    else:
        null = ColumnsNull(rank=rank, spaces=tuple(bases), loadings=tuple(loadings))
        parameters = _joint_dimension(bases, loadings)
    return Restriction(
        null,
        tuple(vectors),
        tuple(loadings),
        common=is_shared and all(vector is vectors[0] for vector in vectors),
        df=rank * (size + series - rank) - parameters,
        identified=parameters == sum(x.shape[1] for x in bases + loadings) - rank,
        identified_by_beta=by_beta,
        free_terms=all(leaves_terms_free(basis, series) for basis in bases),
        description="; ".join(filter(None, (on_beta, on_alpha))),
    )
