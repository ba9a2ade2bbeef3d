"""Restricted estimates, normalised as the user wrote the restrictions."""

import functools
from typing import Any

import numpy as np

from jaxcoint._base import InputError
from jaxcoint._engine import Problem
from jaxcoint._methods.dynamics import Refittable
from jaxcoint._methods.restrictions.restriction import Restriction
from jaxcoint._methods.vecm import VECM, identity_rows, labelled, pinned, rotated, user_relations
from jaxcoint._model import Model, coordinates, estimate

SINGULAR = "The restricted model is singular for these data. Check the restrictions' scale, or restrict less."


def _separate_vectors(problem: Problem, model: Model, restriction: Restriction, solved: bool) -> np.ndarray:
    """Return the user's beta with each column in its own space, scaled as the user asked.

    Unless the columns were `solved` for one by one, each is found where its space meets the estimate.
    """
    change = coordinates(problem.sample, problem.terms)[0]
    estimate, taken = np.linalg.qr(model.beta)[0], np.zeros((model.beta.shape[1], 0))
    columns = {}
    for i in sorted(range(len(restriction.vectors)), key=lambda i: restriction.vectors[i].basis.shape[1]):
        basis, scaled = restriction.vectors[i]
        space, triangle = np.linalg.qr(change @ basis)
        vector = model.beta[:, i]
        if not solved:
            directions, cosines, _ = np.linalg.svd(estimate.T @ space, full_matrices=False)
            meeting = directions[:, : max(1, (cosines > 1 - 1e-10).sum())]
            fresh = meeting @ np.linalg.svd(meeting - taken @ (taken.T @ meeting))[2][0]
            taken = np.linalg.qr(np.column_stack([taken, fresh]))[0]
            vector = estimate @ fresh
        weights = np.linalg.solve(triangle, space.T @ vector)
        column = basis @ weights
        columns[i] = (
            column / weights[-1] if scaled else column / column[identity_rows(problem, column[:, None])]
        )
    return np.column_stack([columns[i] for i in sorted(columns)])


def _restricted(problem: Problem, restriction: Restriction, normalize: Any = None) -> Refittable:
    vectors = restriction.vectors
    if len(vectors[0].basis) != len(problem.specification.relation_names):
        raise InputError("The restrictions cover a break or a dummy that these rows do not have.")
    by_identity = restriction.common and not vectors[0].scaled
    if normalize is not None and not by_identity:
        raise InputError(
            "normalize does not go with restrictions that set a scale or differ by vector. Set each "
            "vector's scale there, with an equation such as 'lrm = 1'."
        )
    null = restriction.null.in_working_units(problem.sample, problem.terms)
    model = estimate(problem.sample, problem.terms, null.relations)
    if not np.isfinite(np.asarray(model.residuals)).all():
        raise InputError(SINGULAR)
    alpha, beta = user_relations(problem, model, null.rank)
    target = _separate_vectors(problem, model, restriction, solved=restriction.is_iterative)
    rotation = np.linalg.lstsq(model.beta, coordinates(problem.sample, problem.terms)[0] @ target)[0]
    alpha, beta = rotated(alpha, beta, rotation)[0], target
    rows = identity_rows(problem, beta, normalize) if by_identity else []
    if by_identity:
        alpha, beta = rotated(alpha, beta, np.linalg.inv(beta[rows]))
    freedom = tuple(
        basis[:, :-1] if scaled else pinned(basis, rows or identity_rows(problem, beta[:, [j]]))
        for j, (basis, scaled) in enumerate(vectors)
    )
    loaded = np.column_stack([x.any(axis=1) for x in restriction.loadings])
    return Refittable(
        problem,
        model,
        null.starting_from(model),
        alpha * loaded + 0.0,
        beta + 0.0,
        freedom if by_identity or restriction.identified_by_beta else None,
        restriction.loadings,
        functools.partial(_restricted, restriction=restriction),
        tuple(rows),
        restriction.description,
        restriction.df,
    )


def restricted_fit(problem: Problem, restriction: Restriction, normalize: Any = None) -> VECM:
    """Fit the restricted model. Coefficients that the restrictions fix come out exact."""
    return labelled(_restricted(problem, restriction, normalize))
