"""The fitted error-correction model, in the user's units and names."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._engine import MODEL_FIELDS, Fitted
from jaxcoint._methods.diagnostics import Diagnostics, model_warnings, variance_profile
from jaxcoint._model import Model
from jaxcoint._report import (
    Document,
    Panel,
    PlotKind,
    figure,
    relation_panel,
    roots_panel,
    text_table,
    variance_panel,
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VECM(Fitted):
    """A vector error-correction model, fitted by Gaussian maximum likelihood.

    Attributes
    ----------
    rank, loglik
        The number of relations, and the Gaussian log-likelihood.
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
        The residual covariance, divided by `nobs`.
    residuals, relations
        Over the effective sample. `relations` is what enters each row's equation: beta' times
        the lagged levels and the restricted terms.
    roots
        The eigenvalues of the companion matrix, by falling modulus; p - rank of them are 1.

    Examples
    --------
    >>> model = jc.fit(jc.datasets.denmark(), rank=1, lags=2)
    >>> model.alpha.shape, model.beta.shape, len(model.gammas)
    ((4, 1), (5, 1), 1)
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
        """Test this model's residuals; see `diagnose`."""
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
        tables = [text_table(name, frame) for name, frame in self._matrices().items()]
        return Document(f"Error-correction model of rank {self.rank}", facts, tables, (), self.warnings)

    def _panels(self) -> dict[str, list[Panel]]:
        return {
            "relations": [
                relation_panel(f"Relation {i + 1} of rank {self.rank}", self.relations.iloc[:, i])
                for i in range(self.rank)
            ],
            "roots": [roots_panel(self.roots, self.rank)],
            "variance": [variance_panel(variance_profile(self.residuals))],
        }

    def plot(self, kind: PlotKind = "all") -> Any:
        """Return a matplotlib figure: `"relations"`, `"roots"`, `"variance"` or `"all"`."""
        return figure(kind, self._panels())
