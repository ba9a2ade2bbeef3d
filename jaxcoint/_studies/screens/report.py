"""A screen's table as a result to read: the best systems first, in few columns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from jaxcoint._report import Document, TableReport, TextTable, text_table
from jaxcoint._studies.screens.plots import plot_screen
from jaxcoint._studies.screens.systems import OK
from jaxcoint._studies.screens.table import by_system

_USUAL_SHOWN = 20
_MOST_DISCOVERIES = 100
_MOST_UNTESTED = 10


def _probability(value: float) -> str:
    return f"{value:.4f}" if value >= 0.001 else f"{value:.1e}" if value >= 1e-16 else "<1e-16"


def _digits(value: float) -> str:
    return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:#.3g}"


def _periods(value: float) -> str:
    return "none" if value == float("inf") else f"{value:.1f}" if value < 100 else f"{value:.0f}"


_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "lags": ("lags", str),
    "nobs": ("nobs", str),
    "null_rank": ("null", str),
    "name": ("name", str),
    "statistic": ("stat.", "{:.2f}".format),
    "pvalue": ("p-value", _probability),
    "adjusted_pvalue": ("adjusted", _probability),
    "rank": ("rank", str),
    "subset": ("needs only", str),
    "hedge_ratio": ("hedge", _digits),
    "half_life": ("half-life", _periods),
    "spread_sd": ("s.d.", _digits),
    "zscore": ("z", "{:+.1f}".format),
    "holdout_mean": ("mean z", "{:+.1f}".format),
    "holdout_sd": ("s.d. of z", "{:.2f}".format),
    "holdout_half_life": ("half-life", _periods),
    "holdout_crossings": ("crossings", "{:.0f}".format),
    "holdout_zscore": ("last z", "{:+.1f}".format),
}
_MARKS = {
    "discovery": ("D", "a discovery"),
    "stationary_alone": ("S", "a series is stationary alone"),
    "contradicted": ("C", "a stronger pair contradicts it"),
    "has_jump": ("J", "a series jumps"),
    "holdout_has_jump": ("H", "a series jumps in the holdout"),
}


def _cells(rows: pd.DataFrame, name: str) -> list[str]:
    if name == "marks":
        flags = rows[[x for x in _MARKS if x in rows]]
        return ["".join(_MARKS[x][0] for x in flags if row[x]) for row in flags.to_dict("records")]
    written = _digits if name.startswith("hedge_ratio") else _COLUMNS.get(name, ("", str))[1]
    cells = ["-" if pd.isna(x) else written(x) for x in rows[name].tolist()]
    if name in ("pvalue", "adjusted_pvalue"):
        return ["<" + x if bound else x for x, bound in zip(cells, rows["upper_bound"], strict=True)]
    return cells


def _table(caption: str, rows: pd.DataFrame, names: list[str]) -> TextTable:
    header = [_COLUMNS[x][0] if x in _COLUMNS else x for x in names]
    return TextTable(caption, header, list(zip(*(_cells(rows, x) for x in names), strict=True)))


@dataclass(frozen=True, repr=False)
class ScreenReport(TableReport):
    """CSV and JSON hold the whole table, in the order of the systems."""

    top: int | None = None  # systems to show; the default is the discoveries, or else the best few

    def _count_shown(self, ranked: pd.DataFrame) -> int:
        found = int(ranked["discovery"].sum())
        if self.top is None and len(ranked) > _USUAL_SHOWN and found:
            return min(found, _MOST_DISCOVERIES)
        return min(self.top or _USUAL_SHOWN, len(ranked))

    def _tables(self, rows: pd.DataFrame, labels: list[str]) -> list[TextTable]:
        """Lay out the tests and the spreads, side by side if there is room."""
        several = len(rows) > rows["place"].nunique()
        tests = [
            "lags",
            *(["null_rank", "name"] if several else []),
            "statistic",
            "pvalue",
            "adjusted_pvalue",
        ]
        if len(labels) == 1 and len(self.table[["start", "end"]].drop_duplicates()) > 1:
            tests.insert(1, "nobs")
        tests = [x for x in [*tests, "rank", "marks"] if x in rows or x == "marks"]
        if "subset" in rows and rows["subset"].notna().any():
            tests.insert(-1, "subset")
        spreads = [x for x in rows if x.startswith("hedge_ratio")][:4]
        spreads += ["half_life", "spread_sd", "zscore"] if spreads else []
        caption = f"The best first, by the test of rank {rows['null_rank'].iloc[0]}"
        once = rows.drop_duplicates("place")
        if not spreads or (len(labels) == 1 and len(spreads) == 4 and not several):
            tables = [_table(caption, rows, [*labels, *tests[:-1], *spreads, "marks"])]
        else:
            tables = [_table(caption, rows, [*labels, *tests]), _table("Spreads", once, [*labels, *spreads])]
        if later := [x for x in rows if x.startswith("holdout_") and x in _COLUMNS]:
            tables.append(_table("The same spreads in the holdout", once, ["system", *later]))
        return tables

    def _legend(self, rows: pd.DataFrame, rest: int) -> str:
        sentences = [f"{rest:,} more are not shown: --top N shows N, and --format csv all."] if rest else []
        sentences.append("The adjusted p-value allows for the number of systems.")
        if rows["upper_bound"].any():
            sentences.append("With <, drawing stopped once the decision was clear.")
        if "hedge_ratio" in rows:
            sentences.append(
                "The spread is the first series less the hedge ratio times the second, around the model's "
                "constant and trend. The half-life counts rows, and z is its last value in standard "
                "deviations."
            )
            if (rows["half_life"] == float("inf")).any():
                sentences.append("A spread has no half-life unless its own p-value shows a relation.")
        if marks := [f"{x} for {y}" for name, (x, y) in _MARKS.items() if name in rows and rows[name].any()]:
            sentences.append(f"Marks: {'; '.join(marks)}.")
        return " ".join(sentences)

    def _document(self) -> Document:
        table = self.table
        ranked = by_system(table)
        facts = list(self.facts)
        labels = ["system"] if ranked["system"].is_unique else ["system", "start", "end"]
        if len(ranked[["start", "end"]].drop_duplicates()) == 1:
            facts.insert(1, ("Rows", f"{ranked['start'].iloc[0]} to {ranked['end'].iloc[0]}"))
        tables = []
        paragraphs = [table.attrs["summary"]]
        if count := self._count_shown(ranked):
            nulls = table["null_rank"].nunique() * (table["name"].nunique() if "name" in table else 1)
            rows = table.loc[[first + j for first in ranked.index[:count] for j in range(nulls)]]
            rows = rows.assign(place=[i // nulls for i in range(len(rows))])  # windows share their places
            tables += self._tables(rows, labels)
            paragraphs.append(self._legend(rows, len(ranked) - count))
        if len(left := table.loc[table["status"] != OK, [*labels, "status"]].drop_duplicates()):
            tables.append(text_table("Not tested", left, index=False, most=self.top or _MOST_UNTESTED))
        return Document(self.title, facts, tables, paragraphs, self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return the figure of `plot_screen`."""
        return plot_screen(self.table, kind)
