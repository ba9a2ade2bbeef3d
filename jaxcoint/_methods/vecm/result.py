"""The fitted error-correction model, in the user's units and names."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import INTERVAL_BOOTSTRAP, Bootstrap, Default, Device, documented
from jaxcoint._engine import MODEL_FIELDS, Precedent
from jaxcoint._methods.diagnostics import Diagnostics, model_warnings, variance_profile
from jaxcoint._methods.dynamics import Analysis, half_lives
from jaxcoint._methods.vecm.errors import (
    Errors,
    beta_spread,
    coefficient_errors,
    lengths,
    normalisation_warnings,
)
from jaxcoint._methods.vecm.intervals import Intervals
from jaxcoint._methods.vecm.trends import long_run_impact, trend_weights
from jaxcoint._methods.vecm.wording import coefficient_table, equation
from jaxcoint._report import (
    Document,
    Panel,
    figure,
    paths_panel,
    relation_panel,
    roots_panel,
    text_table,
    variance_panel,
)


def _like(frame: pd.DataFrame, values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(values, frame.index, frame.columns)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VECM(Analysis, Precedent):
    """A vector error-correction model, fitted by Gaussian maximum likelihood.

    Attributes
    ----------
    rank, loglik
        The number of relations, and the Gaussian log-likelihood.
    alpha
        (series, rank) adjustment coefficients.
    beta
        (series and restricted terms, rank). Unless `normalize` or restrictions say otherwise,
        its first independent rows form an identity matrix.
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
    _intervals: Intervals | None = None  # to show with the model

    _exported = (
        *("rank", "alpha", "beta", "gammas", "deterministic_coefficients", "omega", "loglik", "roots"),
        *("alpha_se", "beta_se", "gammas_se", "deterministic_se", "equations", "half_lives"),
        *("long_run_impact", "trend_weights", "trend_loadings", "interval_table", *MODEL_FIELDS),
    )

    @property
    def _restrictions(self) -> str:
        return self._fitted.restrictions

    @cached_property
    def _errors(self) -> Errors:
        return coefficient_errors(self._fitted)

    @cached_property
    def _spread(self) -> np.ndarray | None:
        return beta_spread(self._fitted)

    @property
    def alpha_se(self) -> pd.DataFrame | None:
        """Standard errors, shaped like the estimates and 0 where fixed. None if beta is not identified."""
        return None if self._spread is None else _like(self.alpha, self._errors.alpha)

    @property
    def beta_se(self) -> pd.DataFrame | None:
        """Standard errors, shaped like the estimates and 0 where fixed. None if beta is not identified."""
        return None if self._spread is None else _like(self.beta, lengths(self._spread))

    @property
    def gammas_se(self) -> list[pd.DataFrame]:
        """Standard errors, shaped like the estimates."""
        return [_like(self.omega, x) for x in self._errors.gammas]

    @property
    def deterministic_se(self) -> pd.DataFrame:
        """Standard errors of `deterministic_coefficients`, given beta."""
        return _like(self.deterministic_coefficients, self._errors.free)

    @property
    def t_ratios(self) -> dict[str, pd.DataFrame]:
        """Estimates over their standard errors, by the names in `to_frame`. Fixed ones are NaN."""
        return {name: x / se.where(se > 0) for name, (x, se) in self._matrices().items() if se is not None}

    @property
    def fitted_values(self) -> pd.DataFrame:
        """The levels that the model expects from the rows before each: the data less `residuals`."""
        return self._problem.table.values[self.lags :] - self.residuals

    @property
    def equations(self) -> list[str]:
        """The relations, each solved for one series."""
        rows: Any = self._fitted.identity or [
            next(iter(np.flatnonzero(x == 1)), None) for x in self._fitted.beta.T
        ]
        return [equation(vector, row) for (_, vector), row in zip(self.beta.items(), rows, strict=True)]

    @cached_property
    def half_lives(self) -> np.ndarray:
        """The periods until a system-wide shock's effect on each relation stays below half, or infinity."""
        return half_lives(self._fitted)

    @property
    def long_run_impact(self) -> pd.DataFrame:
        """C: the lasting effect on each series, in rows, of 1 added to each equation."""
        return _like(self.omega, long_run_impact(self._fitted))

    @property
    def trend_weights(self) -> pd.DataFrame:
        """alpha_perp. Each common trend is named for the series whose errors it alone has, with weight 1."""
        weights, rows = trend_weights(self._fitted)
        return pd.DataFrame(weights, self.omega.index, [f"trend_{self.columns[i]}" for i in rows])

    @property
    def trend_loadings(self) -> pd.DataFrame:
        """How the series follow the common trends. Times the transposed `trend_weights`, it is C."""
        return _like(self.trend_weights, long_run_impact(self._fitted)[:, trend_weights(self._fitted)[1]])

    @property
    def common_trends(self) -> pd.DataFrame:
        """The cumulated residuals times `trend_weights`, over the effective sample."""
        return self.residuals.cumsum() @ self.trend_weights

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return (
            *normalisation_warnings(self._fitted),
            *model_warnings(self._problem, self.rank, None),
        )

    def diagnostics(self, *, order: int | None = None, portmanteau_order: int | None = None) -> Diagnostics:
        """Test this model's residuals; see `diagnose`."""
        return Diagnostics._of(self._problem, self._fitted.model, self.rank, order, portmanteau_order)

    @documented
    def intervals(
        self,
        level: float = Default.confidence,
        seed: int = Default.seed,
        *,
        bootstrap: Bootstrap = INTERVAL_BOOTSTRAP,
        device: Device = Default.device,
        progress: bool = False,
    ) -> Intervals:
        """Give bootstrap intervals for beta and alpha. Those from t-ratios are too short in small samples.

        Parameters
        ----------
        level
            The coverage of each interval.
        bootstrap
            The bootstrap's settings.

        Returns
        -------
        Intervals
            `beta_lower`, `beta_upper`, `alpha_lower` and `alpha_upper`.

        Raises
        ------
        InputError
            If the restrictions do not identify each vector, or there are too few draws for the level.

        References
        ----------
        Hall (1992).

        Examples
        --------
        >>> out = jc.fit(jc.datasets.denmark(), rank=1, lags=2).intervals()
        >>> bool(out.beta_lower.loc["ibo", "relation_1"] > 0)
        True
        """
        if isinstance(bootstrap, Bootstrap):
            bootstrap = bootstrap._completed(INTERVAL_BOOTSTRAP)
        return Intervals._of(self._fitted, (self.alpha, self.beta), level, bootstrap, seed, device, progress)

    @property
    def interval_table(self) -> pd.DataFrame | None:
        """The `intervals` as rows, if `fit` was asked for them."""
        return None if self._intervals is None else self._intervals.to_frame()

    def _showing(self, intervals: Intervals) -> "VECM":
        return replace(self, _intervals=intervals)

    def _matrices(self) -> dict[str, tuple[pd.DataFrame, pd.DataFrame | None]]:
        named = {
            "beta": (self.beta, self.beta_se),
            "alpha": (self.alpha, self.alpha_se),
            **{f"gamma_{i}": pair for i, pair in enumerate(zip(self.gammas, self.gammas_se, strict=True), 1)},
            "deterministic": (self.deterministic_coefficients, self.deterministic_se),
            "omega": (self.omega, None),
        }
        return {name: pair for name, pair in named.items() if pair[0].size}

    def to_frame(self) -> pd.DataFrame:
        """Return one row per coefficient, with its standard error and t-ratio where it has them."""
        rows = [
            (name, row, column, frame.iat[i, j], np.nan if errors is None else errors.iat[i, j])
            for name, (frame, errors) in self._matrices().items()
            for i, row in enumerate(frame.index)
            for j, column in enumerate(frame.columns)
        ]
        table = pd.DataFrame(rows, columns=["matrix", "row", "column", "value", "standard_error"])
        table = table.assign(t_ratio=table["value"] / table["standard_error"].replace(0, np.nan))
        if self.interval_table is None or not self.rank:
            return table
        return table.merge(self.interval_table.drop(columns="value"), "left", ["matrix", "row", "column"])

    def _procedure(self) -> str:
        if self._intervals is not None:
            return self._intervals._procedure()
        return (
            f"We estimate the error-correction model of rank {self.rank} by Gaussian maximum likelihood "
            f"(Johansen, 1996), {self._model_clause()}"
        )

    def _document(self) -> Document:
        moduli = ", ".join(f"{x:.3f}" for x in abs(self.roots[:12]))
        facts = [
            *self._facts(),
            *[("Restrictions", self._fitted.restrictions)] * bool(self._fitted.restrictions),
        ]
        facts += [("Log-likelihood", f"{self.loglik:.4f}"), ("Largest roots", moduli)]
        for i, (text, life) in enumerate(zip(self.equations, self.half_lives, strict=True), 1):
            speed = f"half-life {life:.1f} periods" if np.isfinite(life) else "deviations do not die out"
            facts.append((f"Relation {i}", f"{text} ({speed})"))
        tables = [coefficient_table(name, *pair) for name, pair in self._matrices().items()]
        if self.rank < len(self.columns):
            tables.append(text_table("Long-run impact, C", self.long_run_impact))
        if 0 < self.rank < len(self.columns):
            tables.append(text_table("Weights of the errors in the common trends", self.trend_weights))
        remark = (
            "The standard errors (s.e.) and t-ratios are asymptotic. Those of beta and alpha overstate the "
            "precision in short samples. "
        )
        if self._intervals is None:
            remark += "For intervals that hold their level, use model.intervals() (--intervals)."
        else:
            remark += "Rely on the bootstrap intervals."
            facts += self._intervals._interval_facts()
            tables += self._intervals._tables()
        if self._spread is None:
            remark = "The restrictions on beta leave a vector unidentified, so there are no standard errors."
        return Document(f"Error-correction model of rank {self.rank}", facts, tables, [remark], self.warnings)

    def _panels(self) -> dict[str, list[Panel]]:
        return {
            "relations": [
                relation_panel(f"Relation {i + 1} of rank {self.rank}", self.relations.iloc[:, i])
                for i in range(self.rank)
            ],
            "roots": [roots_panel(self.roots, self.rank)],
            "variance": [variance_panel(variance_profile(self.residuals))],
        }

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure: `"relations"`, `"roots"`, `"variance"`, `"all"` of these, the
        common `"trends"`, or the `"fitted"` changes beside the actual ones.
        """
        trends = [
            relation_panel(f"Common trend of {name.removeprefix('trend_')}", x)
            for name, x in self.common_trends.items()
        ]
        changes = np.diff(self._problem.table.values, axis=0)[self.lags - 1 :]
        fitted = [
            paths_panel(f"Changes of {name}", pd.DataFrame({"actual": x, "fitted": x - errors}))
            for x, (name, errors) in zip(changes.T, self.residuals.items(), strict=True)
        ]
        return figure(kind, self._panels() | ({} if kind == "all" else {"trends": trends, "fitted": fitted}))
