"""Plots, as panels that each draw on one pair of axes."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._report.document import percent, probability
from jaxcoint._report.layout import Panel

_MOST_LABELS = 12


def literal(text: object) -> str:
    """Keep matplotlib from reading a name as mathematics, or hiding it for a leading underscore."""
    return " " * str(text).startswith("_") + str(text).replace("$", r"\$")


def in_words(label: object) -> str:
    """Spell out one of the package's own labels, such as relation_1."""
    return re.sub(r"^(relation|shock|eigenvalue)_(\d+)\b", r"\1 \2", str(label))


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
        elif tail is not None:
            edges = np.linspace(0, 1.3 * max(statistic, critical), 200)
            density = -np.diff(tail(edges)) / edges[1]
            axes.fill_between(
                edges[1:] - edges[1] / 2, density, color="0.85", label="asymptotic distribution"
            )
            axes.set(xlim=(0, edges[-1]), ylim=(0, 1.05 * density[2:].max()))
        if np.isfinite(critical):
            axes.axvline(critical, color="0.3", linestyle="--", label=f"asymptotic {percent(level)} value")
        axes.axvline(statistic, color="C3", linewidth=2, label="statistic")
        axes.set(title=literal(f"{title} (p-value {probability(pvalue)})"), xlabel="statistic", yticks=[])

    return draw


def time_axis(index: pd.Index) -> np.ndarray:
    """Return where rows stand on a horizontal axis."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return np.asarray(index if index.dtype.kind in "iufM" else range(len(index)))


def mark_time(axes: Any) -> None:
    """Give a horizontal axis of dates few and short labels."""
    from matplotlib import dates

    if isinstance(axes.xaxis.get_major_locator(), dates.DateLocator):
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))


def relation_panel(title: str, values: pd.Series) -> Panel:
    """One series or relation over time, beside its mean."""

    def draw(axes: Any) -> None:
        axes.plot(time_axis(values.index), values.to_numpy())
        axes.axhline(values.mean(), color="0.5", linewidth=0.8, label="mean")
        axes.set_title(literal(title))
        mark_time(axes)

    return draw


def paths_panel(title: str, paths: pd.DataFrame, line: tuple[str, float] | None = None) -> Panel:
    """Named paths over time, beside a named horizontal line."""

    def draw(axes: Any) -> None:
        for name, values in paths.items():
            axes.plot(time_axis(paths.index), values.to_numpy(), label=literal(in_words(name)))
        if line is not None:
            axes.axhline(line[1], color="0.3", linestyle="--", linewidth=0.8, label=line[0])
        axes.set_title(literal(title))
        mark_time(axes)

    return draw


def track_panel(title: str, actual: pd.Series, ahead: Mapping[int, np.ndarray]) -> Panel:
    """A series, and the forecasts that branch off it at some of its rows."""

    def draw(axes: Any) -> None:
        time = time_axis(actual.index)
        axes.plot(time, actual.to_numpy(), color="0.2", zorder=3, label="actual")
        for i, (row, values) in enumerate(ahead.items()):
            times = time[row : row + len(values) + 1]
            label = None if i else "forecast from each origin"
            axes.plot(times, [actual.iloc[row], *values], color="C0", alpha=0.6, linewidth=0.9, label=label)
        axes.set_title(literal(title))
        mark_time(axes)

    return draw


def parts_panel(title: str, parts: pd.DataFrame, total: str) -> Panel:
    """Named parts over time, stacked above and below zero, and their sum."""

    def draw(axes: Any) -> None:
        time = time_axis(parts.index)
        colors = [f"C{i}" for i in range(parts.shape[1])]
        axes.stackplot(time, parts.clip(lower=0).T, colors=colors, labels=map(literal, parts), linewidth=0)
        axes.stackplot(time, parts.clip(upper=0).T, colors=colors, linewidth=0)
        axes.plot(time, parts.sum(axis=1).to_numpy(), color="black", linewidth=1, label=total)
        axes.set_title(literal(title))
        mark_time(axes)

    return draw


def correlations_panel(title: str, values: pd.Series, bound: float) -> Panel:
    """Autocorrelations by lag, between the bounds that white noise stays in at 95% of the lags."""

    def draw(axes: Any) -> None:
        axes.axhspan(-bound, bound, color="0.9", label="95% range of white noise")
        axes.axhline(0, color="0.4", linewidth=0.7)
        axes.bar(values.index, values.to_numpy(), 0.5)
        axes.set(title=literal(title), xlabel="lag", ylabel="autocorrelation")
        axes.locator_params("x", integer=True)

    return draw


def roots_panel(values: np.ndarray, rank: int) -> Panel:
    """The companion matrix's eigenvalues in the unit circle."""

    def draw(axes: Any) -> None:
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
        axes.plot(circle.real, circle.imag, color="0.5", linewidth=0.8, label="unit circle")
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
            axes.plot(
                time, shares.to_numpy(), label=literal(name) if profile.shape[1] <= _MOST_LABELS else None
            )
        axes.set(title="Variance profile", ylabel="share of squared residuals")
        mark_time(axes)

    return draw


def curves_panel(
    title: str,
    xlabel: str,
    ylabel: str,
    lines: Mapping[str, tuple[Any, Any]],
    reference: tuple[str, Any, Any] | None,
    marker: str = "",
) -> Panel:
    """Named curves, beside a named and dashed reference line."""

    def draw(axes: Any) -> None:
        if reference is not None:
            axes.plot(*reference[1:], color="0.5", linestyle="--", linewidth=0.8, label=reference[0])
        for name, (x, y) in lines.items():
            axes.plot(x, y, marker=marker, label=literal(name))
        axes.set(title=literal(title), xlabel=literal(xlabel), ylabel=ylabel)
        if all(np.asarray(x).dtype.kind in "iu" for x, _ in lines.values()):
            axes.locator_params("x", integer=True)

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
