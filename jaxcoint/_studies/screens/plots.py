"""Pictures of a screen."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, check_whole
from jaxcoint._report import (
    Panel,
    curves_panel,
    figure,
    pvalues_panel,
    ranking_panel,
    spread_panel,
    time_axis,
)
from jaxcoint._studies.screens.screening import Screening
from jaxcoint._studies.screens.spreads import hedge_names, spreads_of, table_rows
from jaxcoint._studies.screens.table import by_system, system_names

_MOST_KEPT = 20  # spreads
_MOST_POINTS = 2000  # of a spread
_MOST_RANKED = 20
_MOST_TRACED = 8


def best_spreads(screening: Screening, places: pd.Series) -> str:
    """Return the best systems' z-scores as JSON. Unlike arrays, text is not copied with each new frame."""
    kept = {}
    found = screening.found
    shown = bool(screening.measures) and not screening.systems.has_windows
    for item in places.dropna().astype(int).nsmallest(_MOST_KEPT * shown).index:
        systems, tester = screening.part_of(item)
        measures = dict(zip(screening.measures, found.spreads[:, item], strict=True))
        hedges = np.array([[measures[x] for x in hedge_names(systems.columns.shape[1])]])
        with np.errstate(all="ignore"):
            scores = spreads_of(systems, tester.specification, np.array([item]), hedges).values[0]
            scores /= measures["spread_sd"]
        times = time_axis(systems.index)[table_rows(systems)]
        every = 1 + len(scores) // _MOST_POINTS
        kept[str(system_names(systems, np.array([item]))[0])] = {
            "times": (times.astype(str) if times.dtype.kind == "M" else times)[::-every][::-1].tolist(),
            "scores": scores[::-every][::-1].round(3).tolist(),
            "held_out": (len(scores) - systems.rows) // every,
        }
    return json.dumps(kept)


def _spread_panels(best: pd.DataFrame, kept: dict[str, Any]) -> list[Panel]:
    panels = []
    for row in best.itertuples():
        if (spread := kept.get(str(row.system))) is not None:
            times = np.array(spread["times"], "M8[ns]" if isinstance(spread["times"][0], str) else None)
            title = f"{row.system}: {'a' if row.discovery else 'no'} discovery"
            panels.append(spread_panel(title, times, np.array(spread["scores"], float), spread["held_out"]))
    return panels


def _over_time(rows: pd.DataFrame, names: Sequence[Any], column: str, level: float | None) -> Panel:
    ends = pd.Index(rows["end"].unique())
    lines = {}
    for name in names:
        own = rows[rows["system"] == name]
        lines[name] = ends.get_indexer(own["end"]), own[column] if level is None else own[column].clip(1e-10)
    reference = None if level is None else ("significance level", [0, len(ends) - 1], [level, level])
    label = "p-value" if column == "pvalue" else column.replace("_", " ")
    curves = curves_panel(f"Rolling windows: {label}", "last row of the window", label, lines, reference)

    def draw(axes: Any) -> None:
        curves(axes)
        ticks = range(0, len(ends), 1 + len(ends) // 6)
        axes.set_xticks(ticks, ends[ticks], rotation=30)
        if level is not None:
            axes.set_yscale("log")
        elif len(values := np.concatenate([x for _, x in lines.values()])) > 20:
            # Where there is no relation, the ratio can be anything.
            low, high = np.nanquantile(values, [0.1, 0.9])
            axes.set_ylim(max(values.min(), 2 * low - high) - 0.05, min(values.max(), 2 * high - low) + 0.05)

    return draw


def _window_panels(found: pd.DataFrame, rows: pd.DataFrame, best: int, level: float) -> list[Panel]:
    names = rows.groupby("system", sort=False)["pvalue"].median().nsmallest(min(best, _MOST_TRACED)).index
    # Untested windows stay in, to leave gaps. The index gives back the order of time.
    everything = found.sort_index().drop_duplicates(["system", "end"])
    panels = [_over_time(everything, names, "pvalue", level)]
    if "hedge_ratio" in found:
        panels.append(_over_time(everything, names, "hedge_ratio", None))
    return panels


def plot_screen(found: pd.DataFrame, kind: str = "all", *, best: int = 4) -> Any:
    """Plot a screen's best spreads and all of its p-values, or its rolling windows over time.

    Parameters
    ----------
    found
        The table of `screen`, or some of its rows.
    kind
        `"spreads"`, `"systems"` for the best p-values, `"pvalues"` for all of them against their null law,
        `"windows"`, or `"all"`. The null law leaves out systems with a series that is stationary alone.
    best
        How many spreads, or systems over time, to show. A table keeps the spreads of its best 20 systems.

    Returns
    -------
    matplotlib.figure.Figure
        Spreads are in standard deviations, with any holdout shaded.

    Raises
    ------
    InputError
        If the table is not that of a screen, no system was tested, or matplotlib is missing.

    Examples
    --------
    >>> found = jc.screen(jc.datasets.denmark(), lags=2, bootstrap=None)
    >>> len(jc.plot_screen(found, "spreads", best=2).axes)
    2
    """
    needed = {"system", "null_rank", "pvalue", "adjusted_pvalue", "discovery", "place"}
    if not isinstance(found, pd.DataFrame) or not needed <= set(found):
        raise InputError("plot_screen needs the table of jc.screen, with all of its columns.")
    check_whole("best", best, 1, _MOST_KEPT)
    if found.empty or (rows := by_system(found)).empty:
        raise InputError("There is nothing to plot, since the table has no system that could be tested.")
    level = found.attrs.get("level", 0.05)
    if not rows["system"].is_unique:
        return figure(kind, {"windows": _window_panels(found, rows, best, level)})
    ranked = rows.head(_MOST_RANKED).astype({"system": str}).set_index("system")
    linked = rows[~rows["stationary_alone"]] if "stationary_alone" in rows else rows
    groups = {
        "spreads": _spread_panels(rows.head(best), json.loads(found.attrs.get("spreads", "{}"))),
        "systems": [ranking_panel(ranked[["pvalue", "adjusted_pvalue"]], level)],
        "pvalues": [pvalues_panel(linked["pvalue"].to_numpy(), linked["discovery"].to_numpy())],
    }
    if linked.empty:
        del groups["pvalues"]
    if kind == "spreads" and not groups["spreads"]:
        raise InputError(
            f"The table has no spreads for these rows. A screen of the rank keeps those of its best "
            f"{_MOST_KEPT} systems. For others, run jc.screen(data, systems=[...])."
        )
    return figure(kind, groups)
