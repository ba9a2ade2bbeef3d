"""Figures made of panels. Legends stand outside the data, and once. Matplotlib is imported on first use."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from jaxcoint._base import InputError, listed, require

PlotKind = Literal["distributions", "relations", "roots", "variance", "all"]
Panel = Callable[[Any], None]  # draws on one pair of axes, and labels what a legend should show

_MOST_PANELS = 144
_LETTERS_PER_INCH = 15  # in a legend
PICTURE_INCHES = (3.7, 2.6)  # which is about as wide as a phone


def check_plot(kind: str, kinds: Sequence[str]) -> None:
    """Refuse a kind of plot that a result does not have."""
    if kind not in (choices := [*kinds, "all"]):
        raise InputError(f"There is no {kind!r} plot for this result. Choose from {listed(choices)}.")


def _columns(labels: Sequence[str], inches: float) -> int:
    return max(1, min(len(labels), int(inches * _LETTERS_PER_INCH / (max(map(len, labels)) + 7))))


def _add_legends(drawing: Any, inches: float) -> None:
    """Give the figure one legend or, if its panels differ, each kind of panel one below it."""
    kinds = {}
    for axes in drawing.axes:
        handles, labels = axes.get_legend_handles_labels()
        if labels:
            kinds[tuple(labels)] = axes, handles
    style = {"fontsize": "small", "frameon": False, "columnspacing": 1.2}
    for labels, (axes, handles) in kinds.items():
        if all(tuple(x.get_legend_handles_labels()[1]) == labels for x in drawing.axes):
            columns = _columns(labels, drawing.get_figwidth())
            drawing.legend(handles, labels, loc="outside lower center", ncols=columns, **style)
            continue
        is_slanted = any(x.get_rotation() for x in axes.get_xticklabels())
        gap = 2.8 + 1.6 * bool(axes.get_xlabel()) + 3 * is_slanted  # in lines, for the axis' own text
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": gap}
        axes.legend(handles, labels, ncols=_columns(labels, inches), **place, **style)


def _blank(width: float, height: float) -> Any:
    pyplot = require("matplotlib.pyplot", "plot", "Plotting")
    return pyplot.figure(figsize=(width, height), layout="constrained")


def figure(kind: str, groups: Mapping[str, Sequence[Panel]]) -> Any:
    """Lay out one group of panels, or `"all"`."""
    check_plot(kind, [name for name, panels in groups.items() if panels])
    panels = [panel for name, group in groups.items() if kind in (name, "all") for panel in group]
    columns = {1: 1, 2: 2, 3: 3, 4: 2, 5: 3, 6: 3, 9: 3}.get(len(panels), 4)
    rows = math.ceil(len(panels) / columns)
    scale = 1.4 if len(panels) == 1 else 1
    drawing = _blank(4.4 * columns * scale, 3.5 * rows * scale)
    for i, panel in enumerate(panels, 1):
        panel(drawing.add_subplot(rows, columns, i))
    _add_legends(drawing, 4.4)
    return drawing


def grid(title: str, panels: Sequence[Sequence[Panel]]) -> Any:
    """Lay out rows of panels. Those of a row share their vertical scale."""
    rows = len(panels)
    columns = len(panels[0]) if panels else 0
    if not 0 < rows * columns <= _MOST_PANELS:
        raise InputError(
            f"A grid can have 1 to {_MOST_PANELS} panels, not {rows * columns:,}. Choose some with "
            "plot(series=, shocks=)."
        )
    drawing = _blank(max(2.7 * columns, 5), max(2 * rows, 3) + 0.4)
    places = drawing.subplots(rows, columns, sharex=True, sharey="row", squeeze=False)
    for row, each in zip(panels, places, strict=True):
        for panel, axes in zip(row, each, strict=True):
            panel(axes)
            axes.label_outer()
    drawing.suptitle(title)
    return drawing


def picture(panel: Panel) -> bytes:
    """Return one panel as a PNG file, without its title, which a page sets as text."""
    module = require("matplotlib.figure", "plot", "A picture")
    drawing = module.Figure(figsize=PICTURE_INCHES, layout="constrained")
    axes = drawing.add_subplot()
    panel(axes)
    axes.set_title("")
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize="small")
    _add_legends(drawing, PICTURE_INCHES[0])
    file = io.BytesIO()
    drawing.savefig(file, format="png", dpi=180, metadata={"Software": None})
    return file.getvalue()
