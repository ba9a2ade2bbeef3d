"""Restricted estimates, normalised as the user wrote the restrictions."""

import numpy as np

from jaxcoint._inference.hypotheses import Hypothesis
from jaxcoint._inference.problem import Problem
from jaxcoint._inference.vecm import VECM, identity_rotation, labelled, rotated, user_relations
from jaxcoint.core._design import coordinates
from jaxcoint.core._model import Model
from jaxcoint.core._restrictions import RestrictionNull


def _separate_vectors(problem: Problem, model: Model, hypothesis: Hypothesis, solved: bool) -> np.ndarray:
    """Return the user's beta with each column in its own space, scaled as the user asked.

    Unless the columns were ``solved`` for one by one, each is found where its space meets the estimate.
    """
    change = coordinates(problem.sample, problem.terms)[0]
    estimate, taken = np.linalg.qr(model.beta)[0], np.zeros((model.beta.shape[1], 0))
    columns = {}
    for i in sorted(range(len(hypothesis.vectors)), key=lambda i: hypothesis.vectors[i].basis.shape[1]):
        basis, scaled = hypothesis.vectors[i]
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
            column / weights[-1] if scaled else column * identity_rotation(problem, column[:, None])[0]
        )
    return np.column_stack([columns[i] for i in sorted(columns)])


def restricted_fit(problem: Problem, model: Model, hypothesis: Hypothesis, null: RestrictionNull) -> VECM:
    """Label the restricted estimates. Coefficients that the restrictions fix come out exact."""
    alpha, beta = user_relations(problem, model, null.rank)
    target = _separate_vectors(problem, model, hypothesis, solved=bool(null.spaces))
    rotation = np.linalg.lstsq(model.beta, coordinates(problem.sample, problem.terms)[0] @ target)[0]
    alpha, beta = rotated(alpha, beta, rotation)[0], target
    if hypothesis.common and not hypothesis.vectors[0].scaled:
        alpha, beta = rotated(alpha, beta, identity_rotation(problem, beta))
    return labelled(problem, model, alpha * hypothesis.null.loadings.any(axis=1)[:, None] + 0.0, beta + 0.0)
