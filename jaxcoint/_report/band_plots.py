"""Plots of estimates with their uncertainty."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._report.layout import Panel
from jaxcoint._report.plots import in_words, literal, mark_time, time_axis


def band_panel(title: str, parts: Sequence[np.ndarray], *, shares: bool = False) -> Panel:
    """Values by horizon, and the two ends of their band if they have one."""

    def draw(axes: Any) -> None:
        horizons = np.arange(len(parts[0]))
        axes.axhline(0, color="0.4", linewidth=0.7)
        if len(parts) > 1:
            axes.fill_between(horizons, *parts[1:], color="#c6dbef")
        axes.plot(horizons, parts[0], marker="o" * (len(horizons) == 1))
        axes.set_title(literal(title), fontsize="medium")
        axes.set(xlabel="horizon", xmargin=0, **({"ylim": (-0.02, 1.02)} if shares else {}))
        axes.xaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 4, 5, 10])

    return draw


def fan_panel(
    title: str, past: pd.Series, mean: pd.Series, ends: Mapping[float, np.ndarray], later: pd.Series | None
) -> Panel:
    """A series, its forecast, the (2, steps) ends of intervals by falling level, and any `later` values."""

    def draw(axes: Any) -> None:
        time, last = time_axis(past.index.append(mean.index)), past.iloc[-1]
        ahead = time[len(past) - 1 :]
        for (level, (lower, upper)), color in zip(
            ends.items(), ("#deebf7", "#b5d4ea", "#85bcdb"), strict=True
        ):
            axes.fill_between(
                ahead, [last, *lower], [last, *upper], color=color, label=f"{level:.0%} interval"
            )
        axes.plot(time[: len(past)], past.to_numpy(), color="0.2")
        axes.plot(ahead, [last, *mean], color="#08519c", label="forecast")
        if later is not None:
            axes.plot(ahead[: len(later) + 1], [last, *later], ".:", color="0.2", label="what happened")
        axes.set_title(literal(title))
        mark_time(axes)

    return draw


def intervals_panel(title: str, parts: Sequence[pd.DataFrame]) -> Panel:
    """Each row's estimates side by side, and the two ends of their intervals if they have any."""

    def draw(axes: Any) -> None:
        values = parts[0]
        for i, name in enumerate(values):
            places = np.arange(len(values)) + 0.5 * (i + 0.5) / values.shape[1] - 0.25
            axes.plot(
                places,
                values[name].to_numpy(),
                "o",
                color=f"C{i}",
                label=in_words(name) if values.shape[1] > 1 else None,
            )
            if len(parts) > 1:
                axes.vlines(places, *(x[name].to_numpy() for x in parts[1:]), color=f"C{i}")
        for bound in (0, 1):
            axes.axhline(bound, color="0.6", linewidth=0.7)
        axes.set_xticks(range(len(values)), map(literal, values.index))
        axes.set(title=title, xlim=(-0.6, len(values) - 0.4))

    return draw
