"""Panels for the tests that search."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._report.layout import Panel
from jaxcoint._report.plots import literal, mark_time, time_axis


def search_panel(title: str, values: pd.DataFrame, ylabel: str, best: str, *, least: bool = False) -> Panel:
    """What each date gives, with a mark on each curve's largest value, or on its `least`."""

    def draw(axes: Any) -> None:
        time = time_axis(values.index)
        for i, (name, curve) in enumerate(values.items()):
            axes.plot(time, curve.to_numpy(), label=literal(name) if values.shape[1] > 1 else None)
            place = curve.argmin() if least else curve.argmax()
            axes.plot(time[place], curve.iloc[place], "o", color="C3", label=None if i else best)
        axes.set(title=title, xlabel="first row of the new regime", ylabel=ylabel)
        mark_time(axes)

    return draw


def adjustment_panel(
    name: str,
    spread: np.ndarray,
    pull: np.ndarray,
    residuals: np.ndarray,
    regimes: Mapping[str, np.ndarray],
    thresholds: Sequence[float],
) -> Panel:
    """A series' next change, net of the lagged changes, against the spread; and the fitted `pull`."""

    def draw(axes: Any) -> None:
        axes.plot(spread, pull + residuals, ".", color="0.65", markersize=4, label="rows")
        for i, rows in enumerate(regimes.values()):
            order = np.argsort(spread[rows])
            axes.plot(
                spread[rows][order], pull[rows][order], color="C0", linewidth=2, label=None if i else "fitted"
            )
        for i, threshold in enumerate(thresholds):
            axes.axvline(
                threshold, color="C3", linestyle="--", linewidth=0.9, label=None if i else "threshold"
            )
        axes.set(title=literal(f"Adjustment of {name}"), xlabel="spread", ylabel="next change")

    return draw
