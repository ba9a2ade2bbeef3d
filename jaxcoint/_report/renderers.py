"""Text, HTML, CSV and JSON. Users' text stays text in each."""

import csv
import html
import io
import itertools
import math
import textwrap
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._report.document import Document, TextTable

WIDTH = 100
_LEAST_LABEL_WIDTH = 24
_LEFT = ' style="text-align:left"'


def text_lines(table: TextTable) -> list[str]:
    """Set a table in columns. Long labels are wrapped."""
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    widths[0] = min(widths[0], max(WIDTH - sum(widths[1:]) - 2 * len(widths[1:]), _LEAST_LABEL_WIDTH))
    lines = [table.caption] if table.caption else []
    for label, *cells in (table.header, ["-" * width for width in widths], *table.rows):
        first, *more = (
            textwrap.wrap(label, widths[0], subsequent_indent="  ") if len(label) > widths[0] else [label]
        )
        lines += ["  ".join([first.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip(), *more]
    return lines


def as_text(document: Document) -> str:
    """Render for a terminal."""
    pad = max((len(label) for label, _ in document.facts), default=0) + 2
    lines = [document.title, "=" * len(document.title)]
    for label, text in document.facts:
        lines.append(
            textwrap.fill(text, WIDTH, initial_indent=f"{label}:".ljust(pad), subsequent_indent=" " * pad)
        )
    for table in document.tables:
        lines += ["", *text_lines(table)]
    for paragraph in document.closing:
        lines += ["", textwrap.fill(paragraph, WIDTH, break_on_hyphens=False)]
    return "\n".join(lines)


def tag(name: str, text: str, attributes: str = "") -> str:
    """Return an HTML element that holds a text."""
    return f"<{name}{attributes}>{html.escape(text)}</{name}>"


def html_table(table: TextTable) -> str:
    head = "".join(tag("th", cell) for cell in table.header)
    body = "".join(f"<tr>{''.join(tag('td', cell) for cell in row)}</tr>" for row in table.rows)
    caption = tag("caption", table.caption, _LEFT)
    return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def as_html(document: Document) -> str:
    """Render for a notebook."""
    facts = "".join(
        f"<tr>{tag('th', label, _LEFT)}{tag('td', text, _LEFT)}</tr>" for label, text in document.facts
    )
    parts = [tag("h4", document.title), f"<table>{facts}</table>", *map(html_table, document.tables)]
    # The two classes stop MathJax from typesetting a name with dollar signs in it.
    return "\n".join(
        [
            '<div class="tex2jax_ignore mathjax_ignore">',
            *parts,
            *(tag("p", x) for x in document.closing),
            "</div>",
        ]
    )


def as_csv(frame: pd.DataFrame, *, header: bool = True) -> str:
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
    rows = itertools.chain([frame.columns] if header else [], frame.itertuples(index=False, name=None))
    csv.writer(out, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return out.getvalue()


def as_plain(value: Any) -> Any:
    """Convert to what JSON holds. A number that is not finite becomes null."""
    if isinstance(value, pd.DataFrame):
        return as_plain(value.to_dict("records" if isinstance(value.index, pd.RangeIndex) else "index"))
    if isinstance(value, pd.Series):
        return as_plain(value.to_dict())
    if is_dataclass(value) and not isinstance(value, type):
        return as_plain(asdict(value))
    if isinstance(value, np.ndarray | np.generic):
        return as_plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): as_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value
