"""Turn estimates in working coordinates into a labelled model in the user's units."""

import functools
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._bootstrap import AtRank
from jaxcoint._engine import Problem
from jaxcoint._methods.dynamics import Refittable
from jaxcoint._methods.vecm.normalisation import identity_rows, pinned, rotated, user_relations
from jaxcoint._methods.vecm.result import VECM
from jaxcoint._model import all_roots, estimate_rank, log_likelihood, user_short_run


def labelled(fitted: Refittable) -> VECM:
    """Convert a model to the user's units."""
    problem, model, alpha, beta = fitted.problem, fitted.model, fitted.alpha, fitted.beta
    terms, sample, specification, data = (
        problem.terms,
        problem.sample,
        problem.specification,
        problem.table.values,
    )
    k = terms.lags
    rank = alpha.shape[1]
    names = list(specification.names)
    relations = np.hstack([data[k - 1 : -1], specification.regressors(terms)[:, terms.free :]]) @ beta
    gammas, free, residuals = user_short_run(model, sample, terms, relations @ alpha.T)
    columns, index = [f"relation_{i + 1}" for i in range(rank)], problem.table.index[k:]
    return VECM(
        rank=rank,
        alpha=pd.DataFrame(alpha, names, columns),
        beta=pd.DataFrame(beta, specification.relation_names, columns),
        gammas=[pd.DataFrame(gamma, names, names) for gamma in gammas],
        deterministic_coefficients=pd.DataFrame(free, names, specification.fixed_names(terms)[: terms.free]),
        omega=pd.DataFrame(residuals.T @ residuals / terms.nobs, names, names),
        residuals=pd.DataFrame(residuals, index, names),
        relations=pd.DataFrame(relations, index, columns),
        loglik=float(log_likelihood(model, sample, terms)),
        roots=all_roots(model, terms, rank),
        _problem=problem,
        _fitted=fitted,
    )


def _at_rank(problem: Problem, rank: int, normalize: Any = None) -> Refittable:
    model = estimate_rank(problem.sample, problem.terms, rank)
    alpha, beta = user_relations(problem, model, rank)
    rows = identity_rows(problem, beta, normalize)
    alpha, beta = rotated(alpha, beta, np.linalg.inv(beta[rows]))
    freedom = (pinned(np.eye(len(beta)), rows),) * rank
    loadings = (np.eye(len(alpha)),) * rank
    again = functools.partial(_at_rank, rank=rank)
    return Refittable(
        problem, model, AtRank(np.int32(rank)), alpha, beta, freedom, loadings, again, tuple(rows)
    )


def fit_rank(problem: Problem, rank: int, normalize: Any = None) -> VECM:
    """Fit a validated problem at a rank."""
    return labelled(_at_rank(problem, rank, normalize))
