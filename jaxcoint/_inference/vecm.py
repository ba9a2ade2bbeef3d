"""The fitted error-correction model, in the user's units and names."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._errors import check_whole
from jaxcoint._inference.diagnostics import Diagnostics, all_roots, model_warnings, variance_profile
from jaxcoint._inference.fitted import MODEL_FIELDS, Fitted
from jaxcoint._inference.problem import ModelOptions, Problem, make_problem
from jaxcoint._options import Criterion, Deterministic
from jaxcoint._report import plots
from jaxcoint._report.document import Document, frame_grid
from jaxcoint.core._design import user_beta
from jaxcoint.core._model import Model, estimate
from jaxcoint.core._rank import RankNull


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VECM(Fitted):
    """A vector error-correction model, fitted by Gaussian maximum likelihood.

    Attributes
    ----------
    alpha
        (series, rank) adjustment coefficients.
    beta
        (series and restricted terms, rank). Unless restrictions say otherwise, its first
        independent rows form an identity matrix.
    gammas
        One (equation, lagged difference) frame per lag.
    deterministic_coefficients
        (series, free terms). The trend is 0, and the season is 1, in the first row of the data.
    omega
        The residual covariance, divided by ``nobs``.
    residuals, relations
        Over the effective sample. ``relations`` is what enters each row's equation: beta' times
        the lagged levels and the restricted terms.
    roots
        The eigenvalues of the companion matrix, by falling modulus; p - rank of them are 1.
    """

    rank: int
    alpha: pd.DataFrame
    beta: pd.DataFrame
    gammas: list[pd.DataFrame]
    deterministic_coefficients: pd.DataFrame
    omega: pd.DataFrame
    residuals: pd.DataFrame
    relations: pd.DataFrame
    loglik: float
    roots: np.ndarray
    _model: Model

    _exported = (
        "rank",
        "alpha",
        "beta",
        "gammas",
        "deterministic_coefficients",
        "omega",
        "loglik",
        "roots",
        *MODEL_FIELDS,
    )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return tuple(model_warnings(self._problem, self.rank, None))

    def diagnostics(self, *, order: int | None = None) -> Diagnostics:
        """Test this model's residuals; see ``diagnose``."""
        return Diagnostics._of(self._problem, self._model, self.rank, order)

    def _matrices(self) -> dict[str, pd.DataFrame]:
        gammas = {f"gamma_{i}": gamma for i, gamma in enumerate(self.gammas, 1)}
        named = {
            "beta": self.beta,
            "alpha": self.alpha,
            **gammas,
            "deterministic": self.deterministic_coefficients,
            "omega": self.omega,
        }
        return {name: frame for name, frame in named.items() if frame.size}

    def to_frame(self) -> pd.DataFrame:
        """Return one row per coefficient."""
        rows = [
            (name, row, column, frame.iat[i, j])
            for name, frame in self._matrices().items()
            for i, row in enumerate(frame.index)
            for j, column in enumerate(frame.columns)
        ]
        return pd.DataFrame(rows, columns=["matrix", "row", "column", "value"])

    def _document(self) -> Document:
        moduli = ", ".join(f"{x:.3f}" for x in abs(self.roots[:12]))
        facts = [*self._facts(), ("Log-likelihood", f"{self.loglik:.4f}"), ("Largest roots", moduli)]
        grids = [frame_grid(name, frame) for name, frame in self._matrices().items()]
        return Document(f"Error-correction model of rank {self.rank}", facts, grids, (), self.warnings)

    def _panels(self) -> dict[str, list[plots.Panel]]:
        return {
            "relations": [
                plots.relation(f"Relation {i + 1} of rank {self.rank}", self.relations.iloc[:, i])
                for i in range(self.rank)
            ],
            "roots": [plots.roots(self.roots, self.rank)],
            "variance": [plots.variance(variance_profile(self.residuals))],
        }

    def plot(self, kind: plots.Kind = "all") -> Any:
        """Return a matplotlib figure: ``"relations"``, ``"roots"``, ``"variance"`` or ``"all"``."""
        return plots.figure(kind, self._panels())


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
    terms, sample, layout, data = problem.terms, problem.sample, problem.layout, problem.table.values
    p, k, rank, names = terms.series, terms.lags, alpha.shape[1], list(layout.names)
    gammas = [
        (sample.whiten @ block @ sample.unwhiten).T
        for block in model.short[terms.free :].reshape(k - 1, p, p)
    ]
    residuals = model.residuals @ sample.unwhiten
    fixed, change = layout.regressors(terms), np.diff(data, axis=0)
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
        beta=pd.DataFrame(beta, layout.relation_names, columns),
        gammas=[pd.DataFrame(gamma, names, names) for gamma in gammas],
        deterministic_coefficients=pd.DataFrame(free.T, names, layout.fixed_names[: terms.free]),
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
    return problem.sample.unwhiten.T @ model.alpha[:, :rank], user_beta(
        model.beta[:, :rank], problem.sample, problem.terms
    )


def rotated(alpha: np.ndarray, beta: np.ndarray, rotation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Change the basis of the relations. Entries that cancel to rounding become exactly 0 or 1."""
    turned, noise = beta @ rotation, 1e-13 * abs(beta) @ abs(rotation)
    turned = np.where(abs(turned) <= noise, 0, np.where(abs(turned - 1) <= noise, 1, turned))
    return np.linalg.solve(rotation, alpha.T).T, turned


def fit_rank(problem: Problem, rank: int) -> VECM:
    """Fit a validated problem at a rank."""
    model = estimate(problem.sample, problem.terms, RankNull(rank))
    alpha, beta = user_relations(problem, model, rank)
    return labelled(problem, model, *rotated(alpha, beta, identity_rotation(problem, beta)))


def fit(
    data: Any,
    *,
    rank: int,
    lags: int | Criterion = "bic",
    deterministic: Deterministic = "restricted_trend",
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    max_lags: int | None = None,
) -> VECM:
    """Fit the error-correction model of a rank from 0 to p. The options are those of ``rank_test``.

    Examples
    --------
    >>> import jaxcoint as jc
    >>> model = jc.fit(jc.datasets.denmark(), rank=1, lags=2, deterministic="restricted_constant", seasons=4)
    >>> model.beta["relation_1"].round(2).to_dict()
    {'lrm': 1.0, 'lry': -1.03, 'ibo': 5.21, 'ide': -4.22, 'const': -6.06}
    """
    options = ModelOptions(
        lags=lags,
        deterministic=deterministic,
        seasons=seasons,
        exog=exog,
        restricted_exog=restricted_exog,
        max_lags=max_lags,
    )
    problem = make_problem(data, options)
    return fit_rank(problem, check_whole("rank", rank, 0, problem.terms.series))
