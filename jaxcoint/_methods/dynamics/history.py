"""The historical decomposition: which shocks made each series' past (Burbidge and Harrison, 1985)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Float

from jaxcoint._base import Default, InputError
from jaxcoint._engine import MODEL_FIELDS
from jaxcoint._methods.dynamics.banded import Banded, banded
from jaxcoint._methods.dynamics.drawing import Run, draw
from jaxcoint._methods.dynamics.estimates import Refittable
from jaxcoint._methods.dynamics.forecasts import without_shocks
from jaxcoint._methods.dynamics.shocks import Identification, checked_shocks, impact_of
from jaxcoint._report import Document, TextTable, alike, figure, in_words, parts_panel
from jaxcoint._runtime import raise_if_stopped

_MOST_VALUES = 50_000_000
_SHOWN = 8  # dates in a summary


def _driven(
    levels: Float[np.ndarray, "p lags*p"],
    impact: Float[np.ndarray, "p p"],
    shocks: Float[np.ndarray, "nobs p"],
) -> Float[np.ndarray, "nobs p p"]:
    """Run the VAR from zero, once for each shock with the others left out."""
    p = len(impact)
    window = np.zeros((levels.shape[1], p))
    found = np.empty((len(shocks), p, p))
    for t, shock in enumerate(shocks):
        raise_if_stopped()
        found[t] = levels @ window + impact * shock
        window = np.concatenate([found[t], window[:-p]])
    return found


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class History(Banded):
    """The result of a model's `historical_decomposition`, over the effective sample.

    Attributes
    ----------
    baseline
        The path that the first rows and the fixed regressors would have given without any shock.
    values
        The (date, series, shock) contributions. Their sum over the shocks is the data less `baseline`.
    shock_values
        The shocks themselves.

    Examples
    --------
    >>> data = jc.datasets.denmark()
    >>> out = jc.fit(data, rank=1, lags=2).historical_decomposition()
    >>> np.allclose(out.baseline + out.values.sum(axis=2), data[2:])
    True
    """

    baseline: pd.DataFrame
    values: np.ndarray
    shock_values: pd.DataFrame
    _shocks: Identification

    _exported = ("baseline", "values", "shock_values", "shocks", "shock_names", "rank", *MODEL_FIELDS)

    @classmethod
    @np.errstate(all="ignore")
    def _of(cls, fitted: Refittable, shocks: Any) -> "History":
        table = fitted.problem.table
        terms = fitted.problem.terms
        if (shocks := checked_shocks(shocks, fitted)) == "generalised":
            raise InputError(
                "Generalised shocks overlap, so their effects do not add up to the data. Use "
                "shocks='cholesky', 'plain' or a Structure."
            )
        if terms.nobs * terms.series**2 > _MOST_VALUES:
            raise InputError(f"The decomposition would have over {_MOST_VALUES:,} values. Use fewer rows.")
        drawn = draw(fitted, Run(None, Default.seed, Default.device, False))
        impact, identification = impact_of(shocks, fitted.var, fitted, drawn)
        residuals = fitted.model.residuals @ fitted.problem.sample.unwhiten / fitted.scales
        found = np.linalg.solve(impact[..., 0], residuals.T).T
        values = _driven(fitted.var.levels[..., 0], impact[..., 0], found) * fitted.scales[:, None]
        baseline = without_shocks(fitted)
        data = table.values[terms.lags :]
        if not (abs(baseline + values.sum(axis=2) - data) <= 1e-6 * (fitted.scales + abs(data))).all():
            raise InputError(
                "The model is so explosive that the contributions lose their precision. Lower the rank, or "
                "analyse growth rates or logarithms."
            )
        index = table.index[terms.lags :]
        return cls(
            baseline=pd.DataFrame(baseline, index, list(table.names)),
            values=values,
            shock_values=pd.DataFrame(found, index, list(identification.names)),
            _shocks=identification,
            **banded(fitted, drawn),
        )

    @property
    def shocks(self) -> str:
        """`"cholesky"`, `"plain"` or `"structural"`."""
        return self._shocks.kind

    @property
    def shock_names(self) -> tuple[str, ...]:
        """The labels of the shocks."""
        return self._shocks.names

    @property
    def contributions(self) -> dict[str, pd.DataFrame]:
        """The `values` of each series, as a (date, shock) frame."""
        return {
            name: pd.DataFrame(self.values[:, i], self.baseline.index, list(self.shock_names))
            for i, name in enumerate(self.columns)
        }

    def _dates(self) -> list[str]:
        return [self._problem.table.label(self.lags + t) for t in range(self.nobs)]

    def to_frame(self) -> pd.DataFrame:
        """Return one row per date and series: the actual value, the baseline, and each shock's part."""
        p = len(self.columns)
        columns = {
            "date": np.repeat(self._dates(), p),
            "series": self.columns * self.nobs,
            "actual": self._problem.table.values[self.lags :].ravel(),
            "baseline": self.baseline.to_numpy().ravel(),
        }
        parts = {f"from_{name}": self.values[..., j].ravel() for j, name in enumerate(self.shock_names)}
        return pd.DataFrame(columns | parts)

    def _own_warnings(self) -> Any:
        return self._shocks.warnings()

    def _procedure(self) -> str:
        kind = self.shocks.replace("cholesky", "Cholesky")
        return (
            f"We decompose the series' history into {kind} shocks (Burbidge and Harrison, 1985) "
            + self._band_clause("")
        )

    def _document(self) -> Document:
        rows = np.unique(np.linspace(0, self.nobs - 1, _SHOWN).round().astype(int))
        dates = self._dates()
        data = self._problem.table.values[self.lags :]
        tables = []
        for i, name in enumerate(self.columns):
            values = np.column_stack([data[rows, i], self.baseline[name].iloc[rows], self.values[rows, i]])
            cells = alike(values, self._fitted.scales[i])
            tables.append(
                TextTable(
                    f"{name}, and what each shock added to its baseline",
                    ["Date", "Actual", "Baseline", *self.shock_names],
                    [[dates[t], *x] for t, x in zip(rows, cells, strict=True)],
                )
            )
        remark = (
            "The baseline and the shocks add up to the actual value. The frame, CSV and JSON have every date."
        )
        facts = [*self._facts(), ("Shocks", self._shocks.description)]
        return Document("Historical decomposition", facts, tables, [remark], self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the contributions to the series named `kind`, or to `"all"`."""
        panels = {
            name: [parts_panel(name, parts.rename(columns=in_words), "actual less baseline")]
            for name, parts in self.contributions.items()
        }
        return figure(kind, panels)
