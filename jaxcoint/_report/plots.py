"""Plots, as panels that each draw on one pair of axes. Matplotlib is imported on first use."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed, require
from jaxcoint._report.document import percent, probability

PlotKind = Literal["distributions", "relations", "roots", "variance", "all"]
Panel = Callable[[Any], None]


def literal(text: object) -> str:
    """Keep matplotlib from reading a name as mathematics, or hiding it for a leading underscore."""
    return " " * str(text).startswith("_") + str(text).replace("$", r"\$")


def check_plot(kind: str, kinds: Sequence[str]) -> None:
    """Refuse a kind of plot that a result does not have."""
    if kind not in (choices := [*kinds, "all"]):
        raise InputError(f"There is no {kind!r} plot for this result. Choose from {listed(choices)}.")


def figure(kind: str, groups: Mapping[str, Sequence[Panel]]) -> Any:
    """Lay out one group of panels, or `"all"`."""
    check_plot(kind, [name for name, panels in groups.items() if panels])
    panels = [panel for name, group in groups.items() if kind in (name, "all") for panel in group]
    columns = (
        len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3 if len(panels) in (5, 6, 9) else 4
    )
    rows = math.ceil(len(panels) / columns)
    pyplot = require("matplotlib.pyplot", "plot", "Plotting")
    scale = 1.4 if len(panels) == 1 else 1
    drawing = pyplot.figure(figsize=(4.4 * columns * scale, 3.4 * rows * scale), layout="constrained")
    for i, panel in enumerate(panels, 1):
        panel(drawing.add_subplot(rows, columns, i))
    return drawing


def distribution_panel(
    title: str,
    draws: np.ndarray | None,
    statistic: float,
    pvalue: float | None,
    critical: float,
    level: float,
    tail: Callable[[np.ndarray], np.ndarray] | None,
    source: str = "bootstrap",
    signs: tuple[int, ...] = (1,),
) -> Panel:
    """The bootstrap distribution, or else the asymptotic one by its upper `tail`, and the statistic.

    `signs` says in which tails the draws' critical values lie.
    """

    def draw(axes: Any) -> None:
        finite = np.array([]) if draws is None else draws[np.isfinite(draws)]
        if finite.size:
            span = (finite.min(), np.quantile(finite, 0.9995))
            axes.hist(
                finite,
                bins=int(np.clip(finite.size**0.5, 10, 60)),
                range=span,
                density=True,
                color="#9ecae1",
                label=f"{source} draws",
            )
            for sign in signs:
                label = f"{source} {percent(level)} value" if sign == signs[0] else None
                value = sign * np.quantile(sign * finite, 1 - level / len(signs))
                axes.axvline(value, color="C0", linestyle=":", label=label)
            axes.set_ylim(top=1.45 * axes.get_ylim()[1])
        elif tail is not None:
            edges = np.linspace(0, 1.3 * max(statistic, critical), 200)
            density = -np.diff(tail(edges)) / edges[1]
            axes.fill_between(
                edges[1:] - edges[1] / 2, density, color="0.85", label="asymptotic distribution"
            )
            axes.set(xlim=(0, edges[-1]), ylim=(0, 1.45 * density[2:].max()))
        if np.isfinite(critical):
            axes.axvline(critical, color="0.3", linestyle="--", label=f"asymptotic {percent(level)} value")
        axes.axvline(statistic, color="C3", linewidth=2, label=f"statistic (p-value {probability(pvalue)})")
        axes.set(title=literal(title), xlabel="statistic", yticks=[])
        axes.legend(fontsize="x-small", loc="upper right", framealpha=0.95)

    return draw


def time_axis(index: pd.Index) -> np.ndarray:
    """Return where rows stand on a horizontal axis."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return np.asarray(index if index.dtype.kind in "iufM" else range(len(index)))


def relation_panel(title: str, values: pd.Series) -> Panel:
    """One cointegrating relation over time."""

    def draw(axes: Any) -> None:
        axes.plot(time_axis(values.index), values.to_numpy())
        axes.axhline(values.mean(), color="0.5", linewidth=0.8)
        axes.set_title(literal(title))
        axes.tick_params("x", labelrotation=30)

    return draw


def paths_panel(title: str, paths: pd.DataFrame, line: tuple[str, float] | None = None) -> Panel:
    """Named paths over time, beside a named horizontal line."""

    def draw(axes: Any) -> None:
        for name, values in paths.items():
            axes.plot(time_axis(paths.index), values.to_numpy(), label=literal(name))
        if line is not None:
            axes.axhline(line[1], color="0.3", linestyle="--", linewidth=0.8, label=line[0])
        axes.set_title(literal(title))
        axes.tick_params("x", labelrotation=30)
        axes.legend(fontsize="x-small")

    return draw


def roots_panel(values: np.ndarray, rank: int) -> Panel:
    """The companion matrix's eigenvalues in the unit circle."""

    def draw(axes: Any) -> None:
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
        axes.plot(circle.real, circle.imag, color="0.5", linewidth=0.8)
        axes.scatter(values.real, values.imag, zorder=3)
        axes.set(
            title=f"Roots at rank {rank} ({(values == 1).sum()} fixed at 1)",
            xlabel="real",
            ylabel="imaginary",
            aspect="equal",
        )

    return draw


def variance_panel(profile: pd.DataFrame) -> Panel:
    """The variance profile. A constant variance follows the diagonal."""

    def draw(axes: Any) -> None:
        time = time_axis(profile.index)
        axes.plot(
            time,
            np.arange(1, len(time) + 1) / len(time),
            color="0.5",
            linestyle="--",
            label="constant variance",
        )
        for name, shares in profile.items():
            axes.plot(time, shares.to_numpy(), label=literal(name) if profile.shape[1] <= 10 else None)
        axes.set(title="Variance profile", ylabel="share of squared residuals")
        axes.tick_params("x", labelrotation=30)
        axes.legend(fontsize="x-small")

    return draw


def curves_panel(
    title: str,
    xlabel: str,
    ylabel: str,
    lines: Mapping[str, tuple[Any, Any]],
    reference: tuple[Any, Any] | None,
    marker: str = "",
) -> Panel:
    """Named curves, beside a dashed reference line."""

    def draw(axes: Any) -> None:
        if reference is not None:
            axes.plot(*reference, color="0.5", linestyle="--", linewidth=0.8)
        for name, (x, y) in lines.items():
            axes.plot(x, y, marker=marker, label=literal(name))
        axes.set(title=literal(title), xlabel=literal(xlabel), ylabel=ylabel)
        axes.legend(fontsize="x-small")

    return draw


def bars_panel(
    title: str, xlabel: str, bars: Mapping[str, tuple[np.ndarray, np.ndarray]], level: float
) -> Panel:
    """Named rates side by side, each with two standard errors, beside the significance level."""

    def draw(axes: Any) -> None:
        for i, (name, (rates, errors)) in enumerate(bars.items()):
            places = np.arange(len(rates)) + 0.8 * (i + 0.5) / len(bars) - 0.4
            axes.bar(places, rates, 0.8 / len(bars), yerr=2 * errors, label=name)
            axes.set_xticks(range(len(rates)))
        axes.axhline(level, color="0.3", linestyle="--", linewidth=0.8, label=f"{percent(level)} level")
        axes.set(title=title, xlabel=xlabel, ylabel="rejection rate", ylim=(0, 1))
        axes.legend(fontsize="x-small")

    return draw


def shares_panel(title: str, xlabel: str, ylabel: str, shares: np.ndarray) -> Panel:
    """A square table of shares, shaded."""

    def draw(axes: Any) -> None:
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (i, j), share in np.ndenumerate(shares):
            if share >= 0.005 and len(shares) <= 12:
                color = "white" if share > 0.6 else "black"
                axes.text(j, i, f"{share:.0%}", ha="center", va="center", color=color, fontsize="x-small")
        ticks = range(0, len(shares), 1 + len(shares) // 15)
        axes.set(title=title, xlabel=xlabel, ylabel=ylabel, xticks=ticks, yticks=ticks)

    return draw
