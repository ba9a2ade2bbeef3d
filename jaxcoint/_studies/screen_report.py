"""A screen's table as a result to read: the best systems first, in few columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._report import (
    Document,
    TableReport,
    curves_panel,
    figure,
    pvalues_panel,
    ranking_panel,
    text_table,
)
from jaxcoint._studies.systems import OK

_MOST_RANKED, _MOST_TRACED = 20, 8
_HEADINGS = {"null_rank": "null", "statistic": "stat.", "pvalue": "p-value", "adjusted_pvalue": "adjusted"}


@dataclass(frozen=True, repr=False)
class ScreenReport(TableReport):
    """CSV and JSON hold the whole table, in the order of the systems."""

    level: float

    @property
    def _first_null(self) -> pd.DataFrame:
        tested = self.table[self.table["status"] == OK]
        return tested[tested["null_rank"] == self.table["null_rank"].iloc[0]]

    def _document(self) -> Document:
        table, nulls = self.table, self.table["null_rank"].nunique()
        best = (
            table["pvalue"].iloc[::nulls].repeat(nulls).to_numpy(),
            -table["statistic"].iloc[::nulls].repeat(nulls).to_numpy(),
        )
        table = table.iloc[np.lexsort(best[::-1])]
        tested, left = table[table["status"] == OK], table[table["status"] != OK].iloc[::nulls]
        facts, labels = list(self.facts), ["system"]
        if len(tested[["start", "end"]].drop_duplicates()) == 1:
            facts.insert(1, ("Rows", f"{tested['start'].iloc[0]} to {tested['end'].iloc[0]}"))
        else:
            labels += ["start", "end"]
        shown = [
            *labels,
            "lags",
            "nobs",
            *["null_rank"] * (nulls > 1),
            "statistic",
            "pvalue",
            "adjusted_pvalue",
            *{"rank"} & set(table),
        ]
        caption = f"The best systems first, by the test of rank {table['null_rank'].iloc[0]}"
        main = text_table(
            caption, tested[shown].assign(statistic=tested["statistic"].map("{:.2f}".format)), index=False
        )
        tables = [replace(main, header=[_HEADINGS.get(x, x) for x in main.header])] * bool(len(tested))
        tables += [text_table("Not tested", left[[*labels, "status"]], index=False)] * bool(len(left))
        remark = "The adjusted p-value allows for the number of systems. --format csv gives every column."
        return Document(self.title, facts, tables, [remark], self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the best systems and of all p-values, or of rolling windows."""
        rows = self._first_null
        if rows.empty:
            raise InputError("There is nothing to plot, since no system could be tested.")
        if rows["system"].is_unique:
            best = rows.sort_values("pvalue", kind="stable").head(_MOST_RANKED)
            panels = [ranking_panel(best.set_index("system")[["pvalue", "adjusted_pvalue"]], self.level)]
            return figure(
                kind, {"systems": panels, "pvalues": [pvalues_panel(rows["pvalue"].to_numpy(), self.level)]}
            )
        names = rows.groupby("system", sort=False)["pvalue"].median().nsmallest(_MOST_TRACED).index
        ends = pd.Index(self.table["end"].unique())
        lines = {
            name: (ends.get_indexer(x["end"]), x["pvalue"])
            for name in names
            for x in [rows[rows["system"] == name]]
        }
        curves = curves_panel(
            "Rolling windows",
            "last row of the window",
            "p-value",
            lines,
            ([0, len(ends) - 1], [self.level] * 2),
        )

        def labelled(axes: Any) -> None:
            curves(axes)
            ticks = range(0, len(ends), 1 + len(ends) // 6)
            axes.set_xticks(ticks, ends[ticks], rotation=30)

        return figure(kind, {"windows": [labelled]})
