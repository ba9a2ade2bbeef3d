"""Turn matrices and equations into a restriction, with its degrees of freedom and identification."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._methods.restrictions.equations import solutions
from jaxcoint._methods.restrictions.null import RestrictionNull


class Vector(NamedTuple):
    """The space that one cointegrating vector lies in."""

    basis: np.ndarray
    scaled: bool = False  # the user's scale is a weight of 1 on the last column


@dataclass(frozen=True)
class Restriction:
    """A checked restriction, in the user's units."""

    null: RestrictionNull
    vectors: tuple[Vector, ...]
    common: bool  # every vector has the same restriction
    df: int
    identified: bool  # the restrictions fix each vector up to scale
    free_terms: bool  # the restricted terms' coefficients are all left free
    description: str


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
    if isinstance(values, pd.DataFrame | pd.Series) and not isinstance(values.index, pd.RangeIndex):
        labels = [str(label) for label in values.index]
        if sorted(labels) not in (sorted(names), sorted(names[:series])):
            raise InputError(
                f"The rows of {name} are labelled {listed(labels)}, but must be {listed(names)}."
            )
        values = values.iloc[[labels.index(label) for label in names[: len(labels)]]]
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
            "an empty list, or None in H."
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
    if isinstance(H, list | tuple) and any(item is None or _is_matrix(item) for item in H):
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


def _loadings(A: Any, restrictions: Any, names: Sequence[str]) -> tuple[np.ndarray, str]:
    if A is not None and restrictions is not None:
        raise InputError("Restrict alpha in one way only: by A, or by equations.")
    if A is not None:
        return _matrix("A", A, names, len(names)), "alpha = A psi"
    texts = [] if restrictions is None else _texts("The restrictions on alpha", restrictions)
    basis, scaled = solutions(texts, names)
    if scaled:
        raise InputError(
            "The scale of alpha depends on that of beta, so its restrictions can have no constant. Write "
            "them as '... = 0'."
        )
    return basis, f"in alpha, {', '.join(texts)}" if texts else ""


def _dimension(bases: Sequence[np.ndarray], series: int) -> int:
    """Return the dimension of the set of spaces that the vectors can span together.

    It is the rank of the Jacobian at a random point (Boswijk and Doornik, 2004): a change in
    one vector counts only as far as it leaves the span of all of them.
    """
    rng = np.random.default_rng(0)
    rows = abs(np.hstack([basis / abs(basis).max(axis=0) for basis in bases])).max(axis=1, keepdims=True)
    bases = [np.linalg.qr(basis / np.where(rows > 0, rows, 1))[0] for basis in bases]
    beta = np.column_stack([basis @ rng.normal(size=basis.shape[1]) for basis in bases])
    if np.linalg.matrix_rank(beta[:series], tol=1e-9) < len(bases):
        raise InputError(
            f"The restrictions leave no room for {len(bases)} independent relations among the series. Lower "
            "the rank, or restrict less."
        )
    outside = np.linalg.qr(beta, mode="complete")[0][:, len(bases) :]
    return sum(int(np.linalg.matrix_rank(outside.T @ basis, tol=1e-9)) for basis in bases)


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
    loadings, on_alpha = _loadings(A, alpha_restrictions, names[:series])
    if not (on_beta or on_alpha):
        raise InputError(
            "There is no restriction to test. Give H, A, known vectors, or equations such as "
            "restrictions=['a + b = 0']."
        )
    bases = [vector.basis for vector in vectors]
    if loadings.shape[1] < rank or not all(basis.size for basis in bases):
        raise InputError(
            f"The restrictions leave no room for rank {rank}: alpha and beta each need {rank} independent "
            "columns."
        )
    dimension = _dimension(bases, series)
    df = rank * (size - rank) - dimension + rank * (series - loadings.shape[1])
    none = np.zeros((size, 0))
    single = np.hstack([none, *(basis for basis in bases if basis.shape[1] == 1)])
    shared = _independent(single, np.hstack([none, *(basis for basis in bases if basis.shape[1] > 1)]))
    free = rank - single.shape[1]
    if free * (shared.shape[1] - free) == dimension and not iterative:
        null = RestrictionNull(rank=rank, known=single, space=shared, loadings=loadings)
    else:
        null = RestrictionNull(
            rank=rank, known=none, space=np.eye(size), spaces=tuple(bases), loadings=loadings
        )
    return Restriction(
        null,
        tuple(vectors),
        common=all(vector is vectors[0] for vector in vectors),
        df=df,
        identified=dimension == sum(basis.shape[1] - 1 for basis in bases),
        free_terms=all(leaves_terms_free(basis, series) for basis in bases),
        description="; ".join(filter(None, (on_beta, on_alpha))),
    )
