"""One description of a result, rendered in every format. Users' text stays text in each."""

import abc
import csv
import html
import io
import json
import math
import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

_WIDTH = 100
_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a row's closing backslashes, [ and * would be read as its arguments.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
}


@dataclass(frozen=True)
class Grid:
    """A table of formatted cells."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Document:
    """What a result has to say."""

    title: str
    facts: Sequence[tuple[str, str]]
    grids: Sequence[Grid]
    paragraphs: Sequence[str] = field(default=())
    warnings: Sequence[str] = field(default=())

    @property
    def closing(self) -> list[str]:
        return [*self.paragraphs, *(f"Warning: {warning}" for warning in self.warnings)]


def number(value: Any, digits: int = 4) -> str:
    """Format a number with fixed decimals; a missing one is a dash."""
    return "-" if value is None or math.isnan(value) else f"{value:.{digits}f}"


def probability(value: Any) -> str:
    """Format a p-value without rounding it to zero."""
    return "<0.0001" if value is not None and value < 5e-5 else number(value)


def percent(level: float) -> str:
    """Format a significance level."""
    return f"{100 * level:g}%"


def frame_grid(caption: str, frame: pd.DataFrame, *, index: bool = True, most: int | None = None) -> Grid:
    """Format a data frame, or its first ``most`` rows."""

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
    return Grid(caption, header, [list(map(cell, names, row)) for row in frame.itertuples(index, None)])


def as_text(document: Document) -> str:
    """Render for a terminal."""
    pad = max((len(label) for label, _ in document.facts), default=0) + 2
    lines = [document.title, "=" * len(document.title)]
    for label, text in document.facts:
        lines.append(
            textwrap.fill(text, _WIDTH, initial_indent=f"{label}:".ljust(pad), subsequent_indent=" " * pad)
        )
    for grid in document.grids:
        widths = [max(map(len, column)) for column in zip(grid.header, *grid.rows, strict=True)]
        body = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in (grid.header, ["-" * width for width in widths], *grid.rows)
        ]
        lines += ["", *([grid.caption] if grid.caption else []), *body]
    for paragraph in document.closing:
        lines += ["", textwrap.fill(paragraph, _WIDTH, break_on_hyphens=False)]
    return "\n".join(lines)


def as_html(document: Document) -> str:
    """Render for a notebook."""

    def tag(name: str, text: str, style: str = "") -> str:
        return f"<{name}{style}>{html.escape(text)}</{name}>"

    left = ' style="text-align:left"'
    facts = "".join(
        f"<tr>{tag('th', label, left)}{tag('td', text, left)}</tr>" for label, text in document.facts
    )
    parts = [tag("h4", document.title), f"<table>{facts}</table>"]
    for grid in document.grids:
        head = "".join(tag("th", cell) for cell in grid.header)
        body = "".join(f"<tr>{''.join(tag('td', cell) for cell in row)}</tr>" for row in grid.rows)
        parts.append(
            f"<table>{tag('caption', grid.caption, left)}"
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        )
    # The two classes stop MathJax from typesetting a name with dollar signs in it.
    return "\n".join(
        [
            '<div class="tex2jax_ignore mathjax_ignore">',
            *parts,
            *(tag("p", x) for x in document.closing),
            "</div>",
        ]
    )


def as_latex(document: Document) -> str:
    """Render as a ``table`` environment that needs no package."""

    def escape(text: str) -> str:
        return "".join(_LATEX.get(char, char) for char in text)

    lines = [r"\begin{table}[htbp]", rf"\caption{{{escape(document.title)}}}", r"\footnotesize"]
    for grid in document.grids:
        head, *rows = (" & ".join(map(escape, row)) + r" \\" for row in (grid.header, *grid.rows))
        lines += [r"\begin{center}", *([escape(grid.caption) + r"\par\smallskip"] if grid.caption else [])]
        lines += [rf"\begin{{tabular}}{{l{'r' * (len(grid.header) - 1)}}}", r"\hline", head, r"\hline", *rows]
        lines += [r"\hline", r"\end{tabular}", r"\end{center}"]
    facts = " ".join(f"{label}: {text}." for label, text in document.facts)
    return "\n".join(
        [*lines, *(escape(text) + r"\par" for text in (facts, *document.closing)), r"\end{table}"]
    )


def as_csv(frame: pd.DataFrame) -> str:
    """Write a frame's columns. Text that a spreadsheet would run as a formula gets an apostrophe."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return (
                "'" + value
                if value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r")
                else value
            )
        return "" if pd.isna(value) else value

    out = io.StringIO()
    rows = (frame.columns, *frame.itertuples(index=False, name=None))
    csv.writer(out, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return out.getvalue()


def plain(value: Any) -> Any:
    """Convert to what JSON holds. A number that is not finite becomes null."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records" if isinstance(value.index, pd.RangeIndex) else "index"))
    if is_dataclass(value) and not isinstance(value, type):
        return plain(asdict(value))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value


class Reportable(abc.ABC):
    """A result that prints itself and exports to other formats."""

    _exported: tuple[str, ...] = ()

    @abc.abstractmethod
    def _document(self) -> Document: ...

    @abc.abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return the main table."""

    def summary(self) -> str:
        """Return the result as text."""
        return as_text(self._document())

    def to_html(self) -> str:
        """Return the summary as an HTML fragment."""
        return as_html(self._document())

    def to_latex(self) -> str:
        """Return the summary as a LaTeX table."""
        return as_latex(self._document())

    def to_csv(self) -> str:
        """Return the main table as CSV, with every digit."""
        return as_csv(self.to_frame())

    def to_json(self) -> str:
        """Return the attributes, by name, as JSON."""
        fields = {"format_version": 1, **{name: getattr(self, name) for name in self._exported}}
        return json.dumps(plain(fields), indent=2, allow_nan=False)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self.to_html()
