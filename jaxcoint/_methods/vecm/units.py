"""Turn estimates in working coordinates into a labelled model in the user's units."""

import numpy as np
import pandas as pd

from jaxcoint._engine import Problem
from jaxcoint._methods.vecm.result import VECM
from jaxcoint._model import Model, all_roots, estimate_rank, user_beta


def identity_rotation(problem: Problem, beta: np.ndarray) -> np.ndarray:
    """Return the matrix that turns the first independent rows of the user's beta into the identity."""
    spread = np.ones(len(beta))
    spread[: problem.terms.series] = np.linalg.norm(problem.sample.unwhiten, axis=0)
    weighted = beta * spread[:, None]  # free of the series' units
    weighted = weighted / np.linalg.norm(weighted, axis=0)
    floor = 1e-9 * abs(weighted[: problem.terms.series]).max(initial=0)
    chosen: list[int] = []
    for i in range(len(beta)):
        if (
            len(chosen) < beta.shape[1]
            and np.linalg.svd(weighted[[*chosen, i]], compute_uv=False)[-1] > floor
        ):
            chosen.append(i)
    return np.linalg.inv(beta[chosen])


def labelled(problem: Problem, model: Model, alpha: np.ndarray, beta: np.ndarray) -> VECM:
    """Convert a model to the user's units, given its normalised alpha and beta in them."""
    terms, sample, specification, data = (
        problem.terms,
        problem.sample,
        problem.specification,
        problem.table.values,
    )
    p, k, rank, names = terms.series, terms.lags, alpha.shape[1], list(specification.names)
    gammas = [
        (sample.whiten @ block @ sample.unwhiten).T
        for block in model.short[terms.free :].reshape(k - 1, p, p)
    ]
    residuals = model.residuals @ sample.unwhiten
    fixed, change = specification.regressors(terms), np.diff(data, axis=0)
    relations = np.hstack([data[k - 1 : -1], fixed[:, terms.free :]]) @ beta
    rest = change[k - 1 :] - residuals - relations @ alpha.T
    for a, gamma in enumerate(gammas, 1):
        rest = rest - change[k - 1 - a : -a] @ gamma.T
    free = np.linalg.solve(
        sample.fixed.triangle[: terms.free, : terms.free], sample.fixed.basis[:, : terms.free].T @ rest
    )
    pivots = np.diagonal(np.linalg.qr(model.residuals, mode="r")) * np.diagonal(sample.unwhiten)
    logdet = 2 * np.log(abs(pivots) / np.sqrt(terms.nobs)).sum()
    columns, index = [f"relation_{i + 1}" for i in range(rank)], problem.table.index[k:]
    return VECM(
        rank=rank,
        alpha=pd.DataFrame(alpha, names, columns),
        beta=pd.DataFrame(beta, specification.relation_names, columns),
        gammas=[pd.DataFrame(gamma, names, names) for gamma in gammas],
        deterministic_coefficients=pd.DataFrame(free.T, names, specification.fixed_names[: terms.free]),
        omega=pd.DataFrame(residuals.T @ residuals / terms.nobs, names, names),
        residuals=pd.DataFrame(residuals, index, names),
        relations=pd.DataFrame(relations, index, columns),
        loglik=float(-terms.nobs / 2 * (p * np.log(2 * np.pi * np.e) + logdet)),
        roots=all_roots(model, terms, rank),
        _problem=problem,
        _model=model,
    )


def user_relations(problem: Problem, model: Model, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """Return alpha and beta in the user's units, not yet normalised."""
    alpha = problem.sample.unwhiten.T @ model.alpha[:, :rank]
    return np.asarray(alpha), np.asarray(user_beta(model.beta[:, :rank], problem.sample, problem.terms))


def rotated(alpha: np.ndarray, beta: np.ndarray, rotation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Change the basis of the relations. Entries that cancel to rounding become exactly 0 or 1."""
    turned, noise = beta @ rotation, 1e-13 * abs(beta) @ abs(rotation)
    turned = np.where(abs(turned) <= noise, 0, np.where(abs(turned - 1) <= noise, 1, turned))
    return np.linalg.solve(rotation, alpha.T).T, turned


def fit_rank(problem: Problem, rank: int) -> VECM:
    """Fit a validated problem at a rank."""
    model = estimate_rank(problem.sample, problem.terms, rank)
    alpha, beta = user_relations(problem, model, rank)
    return labelled(problem, model, *rotated(alpha, beta, identity_rotation(problem, beta)))
