"""Choose a basis of the relations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxcoint._base import InputError, listed
from jaxcoint._data import match_names
from jaxcoint._engine import Problem
from jaxcoint._model import Model, user_beta


def user_relations(problem: Problem, model: Model, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """Return alpha and beta in the user's units, not yet normalised."""
    alpha = problem.sample.unwhiten.T @ model.alpha[:, :rank]
    return np.asarray(alpha), np.asarray(user_beta(model.beta[:, :rank], problem.sample, problem.terms))


def identity_rows(problem: Problem, beta: np.ndarray, normalize: Any = None) -> list[int]:
    """Return the rows of the user's beta to set to the identity: those named, or the first independent."""
    names, rank = problem.specification.relation_names, beta.shape[1]
    rows = (
        range(len(beta))
        if normalize is None
        else [names.index(x) for x in match_names(normalize, problem.table.names)]
    )
    if normalize is not None and len(rows) != rank:
        raise InputError(
            f"normalize must name one series for each relation, so {rank}, and it names {len(rows)}."
        )
    spread = np.ones(len(beta))
    spread[: problem.terms.series] = np.linalg.norm(problem.sample.unwhiten, axis=0)
    weighted = beta * spread[:, None]  # free of the series' units
    weighted = weighted / np.linalg.norm(weighted, axis=0)
    floor = 1e-9 * abs(weighted[: problem.terms.series]).max(initial=0)
    chosen: list[int] = []
    for i in rows:
        if len(chosen) < rank and np.linalg.svd(weighted[[*chosen, i]], compute_uv=False)[-1] > floor:
            chosen.append(i)
    if normalize is not None and len(chosen) < rank:
        raise InputError(
            f"The relations cannot be normalised on {listed(names[i] for i in rows)}: some relation "
            f"leaves {'them all' if rank > 1 else 'it'} out. Name other series."
        )
    return chosen


def rotated(alpha: np.ndarray, beta: np.ndarray, rotation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Change the basis of the relations. Entries that cancel to rounding become exactly 0 or 1."""
    turned, noise = beta @ rotation, 1e-13 * abs(beta) @ abs(rotation)
    turned = np.where(abs(turned) <= noise, 0, np.where(abs(turned - 1) <= noise, 1, turned))
    return np.linalg.solve(rotation, alpha.T).T, turned


def pinned(basis: np.ndarray, rows: Sequence[int]) -> np.ndarray:
    """Return the directions in a space that leave some rows alone. Elimination keeps zeros exact."""
    for row in rows:
        pivot = abs(basis[row]).argmax()
        reduced = basis - np.outer(basis[:, pivot], basis[row] / basis[row, pivot])
        basis = np.delete(np.where(abs(reduced) <= 1e-12 * abs(basis), 0, reduced), pivot, axis=1)
    return basis
