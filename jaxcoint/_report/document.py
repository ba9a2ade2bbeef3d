"""One description of a result, for every format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class TextTable:
    """A table of formatted cells."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Document:
    """What a result has to say."""

    title: str
    facts: Sequence[tuple[str, str]]
    tables: Sequence[TextTable]
    paragraphs: Sequence[str] = field(default=())
    warnings: Sequence[str] = field(default=())

    @property
    def closing(self) -> list[str]:
        return [*self.paragraphs, *(f"Warning: {warning}" for warning in self.warnings)]


def number(value: Any, digits: int = 4) -> str:
    """Format a number with fixed decimals; a missing one is a dash."""
    return "-" if value is None or math.isnan(value) else f"{value:.{digits}f}"


def alike(values: np.ndarray, size: float) -> Any:
    """Format an array's numbers with the same decimals, enough for three digits of a typical `size`."""
    digits = 2 - math.floor(math.log10(size)) if size > 0 else 0
    if digits > 9 or abs(values).max(initial=0) >= 1e10:
        return np.char.mod("%.3e", values).tolist()
    return np.char.mod(f"%.{max(digits, 0)}f", values.round(max(digits, 0)) + 0.0).tolist()


def band_cells(values: np.ndarray, *ends: np.ndarray, size: float | None = None) -> list[str]:
    """Format values, each with the ends of its band if it has one."""
    parts = np.stack([values, *ends])
    columns = [
        [x.rjust(max(map(len, row))) for x in row]
        for row in alike(parts, size or min(float(abs(parts).max()), 1e9))
    ]
    return ["{} [{}, {}]".format(*cells) if ends else cells[0] for cells in zip(*columns, strict=True)]


def probability(value: Any) -> str:
    """Format a p-value without rounding it to zero."""
    return "<0.0001" if value is not None and value < 5e-5 else number(value)


def written_pvalue(value: float) -> str:
    """Format a p-value for a sentence."""
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def percent(level: float) -> str:
    """Format a significance level."""
    return f"{100 * level:g}%"


def text_table(
    caption: str, frame: pd.DataFrame, *, index: bool = True, most: int | None = None
) -> TextTable:
    """Format a data frame, or its first `most` rows."""

    def cell(name: object, value: Any) -> str:
        if not isinstance(value, float):
            return "-" if value is None or value is pd.NA else str(value)
        if "pvalue" in str(name):
            return probability(value)
        return number(value + 0.0) if not value or not index or 1e-3 <= abs(value) < 1e7 else f"{value:.3e}"

    if most is not None and len(frame) > most:
        caption, frame = f"{caption} (first {most} of {len(frame):,} rows)", frame.head(most)
    header = [str(frame.index.name or "")] * index + [str(name) for name in frame.columns]
    names = [""] * index + list(frame.columns)
    return TextTable(caption, header, [list(map(cell, names, row)) for row in frame.itertuples(index, None)])
