"""Impulse responses, variance decompositions and persistence profiles."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from jaxcoint._data import match_names
from jaxcoint._methods.dynamics.banded import BAND_FIELDS, Banded
from jaxcoint._methods.dynamics.shocks import Identification
from jaxcoint._report import (
    Document,
    TextTable,
    band_cells,
    band_panel,
    check_plot,
    figure,
    grid,
    in_words,
    probability,
    text_table,
)

Kind = Literal["responses", "cumulative_responses", "variance_decomposition", "persistence_profiles"]
IN_UNITS = ("responses", "cumulative_responses")  # the others are shares

_TITLES = {
    "responses": "Impulse responses",
    "cumulative_responses": "Cumulative impulse responses",
    "variance_decomposition": "Shares of the forecast error variance",
    "persistence_profiles": "Persistence profiles",
}
_SHOWN = 9  # horizons in a summary


def _part(parts: tuple[pd.DataFrame, ...], place: int) -> pd.DataFrame | None:
    return parts[place] if place < len(parts) else None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Responses(Banded):
    """The result of a model's `responses`, `variance_decomposition` or `persistence_profiles`.

    Attributes
    ----------
    kind
        The name of that method, or `"cumulative_responses"`.
    values, lower, upper
        (horizon + 1, series, shock) arrays, or (horizon + 1, relation) for persistence profiles.
        Without bands, `lower` and `upper` are None. Row h of a decomposition is for the forecast
        h + 1 steps ahead.

    Examples
    --------
    >>> out = jc.fit(jc.datasets.denmark(), rank=1, lags=2).responses(12)
    >>> out.values.shape, out.to_frame().columns.tolist()
    ((13, 4, 4), ['horizon', 'series', 'shock', 'value', 'lower', 'upper'])
    """

    kind: Kind
    values: np.ndarray
    lower: np.ndarray | None
    upper: np.ndarray | None
    _shocks: Identification

    _exported = (
        "kind",
        "values",
        "lower",
        "upper",
        "shocks",
        "shock_names",
        "impact",
        "long_run",
        *("impact_lower", "impact_upper", "long_run_lower", "long_run_upper"),
        "statistic",
        "df",
        "pvalue",
        *BAND_FIELDS,
    )

    @property
    def shocks(self) -> str:
        """`"cholesky"`, `"plain"`, `"generalised"`, `"structural"`, or `"system-wide"` for profiles."""
        return self._shocks.kind

    @property
    def shock_names(self) -> tuple[str, ...]:
        """The labels of the shocks."""
        return self._shocks.names

    @property
    def impact(self) -> pd.DataFrame | None:
        """B, for structural shocks."""
        return _part(self._shocks.impact, 0)

    @property
    def impact_lower(self) -> pd.DataFrame | None:
        """The lower ends of the bands of B."""
        return _part(self._shocks.impact, 1)

    @property
    def impact_upper(self) -> pd.DataFrame | None:
        """The upper ends of the bands of B."""
        return _part(self._shocks.impact, 2)

    @property
    def long_run(self) -> pd.DataFrame | None:
        """C B, for structural shocks."""
        return _part(self._shocks.long_run, 0)

    @property
    def long_run_lower(self) -> pd.DataFrame | None:
        """The lower ends of the bands of C B."""
        return _part(self._shocks.long_run, 1)

    @property
    def long_run_upper(self) -> pd.DataFrame | None:
        """The upper ends of the bands of C B."""
        return _part(self._shocks.long_run, 2)

    @property
    def statistic(self) -> float | None:
        """The likelihood ratio of the zeros beyond those that identify the shocks, if there are any."""
        return self._shocks.statistic

    @property
    def df(self) -> int | None:
        """The number of those zeros."""
        return self._shocks.df

    @property
    def pvalue(self) -> float | None:
        """Their chi-squared p-value."""
        return self._shocks.pvalue

    @property
    def _labels(self) -> dict[str, Any]:
        if self.kind == "persistence_profiles":
            return {"relation": [f"relation_{i + 1}" for i in range(self.rank)]}
        return {"series": self.columns, "shock": self.shock_names}

    def _parts(self, *index: Any) -> list[np.ndarray]:
        return [x[index] for x in (self.values, self.lower, self.upper) if x is not None]

    def to_frame(self) -> pd.DataFrame:
        """Return one row per horizon, series and shock, or per horizon and relation."""
        axes = {"horizon": range(len(self.values)), **self._labels}
        frame = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
        parts = zip(("value", "lower", "upper"), self._parts(), strict=False)
        return frame.assign(**{name: x.ravel() for name, x in parts})

    def _own_warnings(self) -> Iterator[str]:
        yield from super()._own_warnings()
        yield from self._shocks.warnings()

    def _table(
        self, caption: str, names: Any, parts: list[np.ndarray], labels: Any, heading: str = "Horizon"
    ) -> list[TextTable]:
        """Lay (labels, names) values out, three to a table if they have bands."""
        columns = [band_cells(*(x[:, j] for x in parts)) for j in range(len(names))]
        width = 8 if self.bands is None else 3 if len(names) != 4 else 2
        return [
            TextTable(
                caption,
                [heading, *names[j : j + width]],
                list(zip(map(str, labels), *columns[j : j + width], strict=True)),
            )
            for j in range(0, len(names), width)
        ]

    def _matrices(self) -> Iterator[TextTable]:
        named = {"Impact, B": self._shocks.impact, "Long-run effect, C B": self._shocks.long_run}
        for caption, parts in named.items():
            if len(parts) == 1:
                yield text_table(caption, parts[0])
            elif parts:
                values = [x.to_numpy() for x in parts]
                yield from self._table(caption, self.shock_names, values, self.columns, "Series")

    def _procedure(self) -> str:
        source = "Pesaran and Shin, 1998" if self._shocks.kind == "generalised" else "Luetkepohl, 2005"
        subject = {
            "responses": f"responses to {self._shocks.kind} shocks ({source})",
            "cumulative_responses": f"cumulative responses to {self._shocks.kind} shocks ({source})",
            "variance_decomposition": f"variance decompositions for {self._shocks.kind} shocks ({source})",
            "persistence_profiles": "persistence profiles (Pesaran and Shin, 1996)",
        }[self.kind].replace("cholesky", "Cholesky")
        return f"We compute {subject} " + self._band_clause("Brueggemann, Jentsch and Trenkler, 2016")

    def _document(self) -> Document:
        last = len(self.values) - 1
        horizons = (
            list(range(last + 1))
            if last < _SHOWN
            else sorted({0, 1, 2, *(round(last * x / 6) for x in range(1, 7))})
        )
        if self.kind == "persistence_profiles":
            tables = self._table("", self._labels["relation"], self._parts(horizons), horizons)
        else:
            caption = "Response of {} to each shock" if self.kind in IN_UNITS else "Shares in {}, by shock"
            tables = [
                table
                for i, name in enumerate(self.columns)
                for table in self._table(
                    caption.format(name), self.shock_names, self._parts(horizons, i), horizons
                )
            ]
        facts = [*self._facts(), ("Shocks", self._shocks.description)]
        if self.statistic is not None:
            facts.append(
                (
                    "Further zeros",
                    (
                        f"{self.df}; likelihood ratio {self.statistic:.4f}, asymptotic p-value "
                        f"{probability(self.pvalue)}"
                    ),
                )
            )
        remarks = ["The frame, CSV and JSON have every horizon."] * (len(horizons) <= last)
        if self.kind == "variance_decomposition":
            remarks.insert(0, "Horizon h is for the forecast h + 1 steps ahead.")
        return Document(
            _TITLES[self.kind],
            facts,
            [*self._matrices(), *tables],
            [" ".join(remarks)] * bool(remarks),
            self.warnings,
        )

    def plot(self, kind: str = "all", *, series: Any = None, shocks: Any = None) -> Any:
        """Return a matplotlib figure with a row for each of `series` and a column for each of `shocks`.

        Both are lists of names, and default to all. Persistence profiles have one panel per relation.
        """
        title = _TITLES[self.kind] + (f", with {100 * self.bands.level:g}% bands" if self.bands else "")
        if self.kind == "persistence_profiles":
            each = enumerate(self._labels["relation"])
            drawing = figure(
                kind, {self.kind: [band_panel(in_words(x), self._parts(slice(None), j)) for j, x in each]}
            )
            drawing.suptitle(title)
            return drawing
        check_plot(kind, [self.kind])
        rows, columns = (
            [names.index(x) for x in match_names(names if wanted is None else wanted, names)]
            for wanted, names in ((series, self.columns), (shocks, self.shock_names))
        )
        panels = [
            [
                band_panel(
                    f"{in_words(self.shock_names[j])} \u2192 {self.columns[i]}",
                    self._parts(slice(None), i, j),
                    shares=self.kind not in IN_UNITS,
                )
                for j in columns
            ]
            for i in rows
        ]
        return grid(title, panels)
