"""Panels for screens."""

from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._report.document import percent
from jaxcoint._report.layout import Panel
from jaxcoint._report.plots import literal, mark_time

_LEAST_PVALUE = 1e-10  # that a logarithmic axis shows
_MOST_POINTS = 2000


def pvalues_panel(pvalues: np.ndarray, discovered: np.ndarray) -> Panel:
    """The sorted p-values against those that true nulls would give, on logarithmic axes."""

    def draw(axes: Any) -> None:
        order = np.argsort(pvalues, kind="stable")
        shown = np.unique(np.geomspace(1, len(order), _MOST_POINTS).round().astype(int)) - 1
        expected = (shown + 1) / (len(order) + 1)
        seen = np.maximum(pvalues[order[shown]], _LEAST_PVALUE)
        found = discovered[order[shown]]
        ends = [expected[0], 1]
        axes.plot(ends, ends, color="0.3", linestyle="--", linewidth=0.8, label="if every null were true")
        axes.plot(expected[~found], seen[~found], ".", markersize=4)
        if found.any():
            axes.plot(expected[found], seen[found], "o", color="C3", markersize=4, label="discoveries")
        axes.set(title="P-values against their null law", xscale="log", yscale="log")
        axes.set(xlabel="expected by chance", ylabel="p-value")

    return draw


def spread_panel(title: str, times: np.ndarray, scores: np.ndarray, held_out: int) -> Panel:
    """A spread in standard deviations, with its last `held_out` points shaded."""

    def draw(axes: Any) -> None:
        axes.plot(times, scores, linewidth=0.8)
        for score, style, label in ((-2, ":", None), (0, "-", "mean"), (2, ":", "two standard deviations")):
            axes.axhline(score, color="0.5", linestyle=style, linewidth=0.8, label=label)
        if held_out:
            axes.axvspan(times[-held_out], times[-1], color="0.9", zorder=0, label="holdout")
        axes.set(
            title=literal(title if len(title) <= 44 else "..." + title[-41:]), ylabel="spread, as a z-score"
        )
        mark_time(axes)

    return draw


def ranking_panel(pvalues: pd.DataFrame, level: float) -> Panel:
    """Named systems from the top down, each with its p-value and its adjusted one."""

    def draw(axes: Any) -> None:
        places = np.arange(len(pvalues))
        for (_, values), label, marker in zip(pvalues.items(), ("p-value", "adjusted"), "ox", strict=True):
            axes.plot(np.maximum(values, _LEAST_PVALUE), places, marker, label=label)
        axes.axvline(level, color="0.3", linestyle="--", linewidth=0.8, label=f"{percent(level)} level")
        axes.set_yticks(
            places,
            [literal(x if len(x) <= 32 else x[:29] + "...") for x in pvalues.index],
            fontsize="x-small",
        )
        axes.set(title="The best systems", xlabel="p-value", xscale="log", ylim=(len(places) - 0.5, -0.5))

    return draw
