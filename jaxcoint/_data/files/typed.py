"""Tables whose columns have types, and gretl's files."""

from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data import dates, timeline
from jaxcoint._data.files.sheet import refuse_size
from jaxcoint._data.files.units import Panel
from jaxcoint._data.frames import plain_types


class Stray(NamedTuple):
    """A row of numbers that touches the data, and is neither dated nor known to be something else."""

    line: int
    label: str


class Parsed(NamedTuple):
    """A typed table, indexed by line number."""

    frame: pd.DataFrame
    faults: dict[str, str]  # by column: why it cannot be used as a series
    notes: list[str]
    strays: tuple[Stray, ...] = ()
    across: bool = False  # whether the dates ran across the file
    panel: Panel | None = None  # if they did
    from_1904: bool = False


def calendar_from(first: str, rows: int, per_year: int = 0) -> pd.Index:
    """Return the periods that follow one such as 2001 Q1. With `per_year`, it may be written 2001:1."""
    year, _, part = first.replace(".", ":").partition(":")
    if per_year in (1, 4, 12) and year.isdecimal():
        start = dates.periods([int(year)], [int(part or 1)], per_year)
    else:
        start = dates.from_text(
            [f"{year}{'M' if len(part) == 2 else 'Q'}{part}" if part else year], "start", None
        )
    if not isinstance(start, pd.PeriodIndex):
        raise InputError(
            f"The file's first period, {first!r}, cannot be read. Save it as CSV with a column of dates."
        )
    return pd.period_range(start[0], periods=rows)


def typed_table(frame: pd.DataFrame, labelled: list[str]) -> Parsed:
    """Make the index a column, and numbers of text that holds them. `labelled` columns hold codes."""
    index = frame.index
    counts_rows = index.name is None and index.dtype.kind in "iu" and timeline.index_time(index) is None
    frame = plain_types(frame.reset_index(drop=counts_rows, allow_duplicates=True))
    names = [" ".join(filter(None, map(str, x))) if isinstance(x, tuple) else str(x) for x in frame.columns]
    frame = frame.set_axis(range(1, len(frame) + 1)).set_axis(names, axis=1)
    for j, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O" and not isinstance(dtype, pd.PeriodDtype):  # decimals, or numbers stored as text
            converted = pd.to_numeric(frame.iloc[:, j].astype(object), errors="coerce")
            if converted.notna().sum() > len(frame) / 2:
                frame.isetitem(j, converted)
    labelled = [name for name in labelled if frame[name].dtype.kind == "O"]
    return Parsed(
        frame, {}, [f"The values of {listed(labelled)} are codes with labels, not a series."] * bool(labelled)
    )


def _gretl_times(root: ElementTree.Element, rows: list[ElementTree.Element]) -> pd.Index | None:
    structure, first, per_year = root.get("type", ""), root.get("startobs", "1"), root.get("frequency", "1")
    if structure.startswith("stacked"):
        raise InputError("The gretl file holds a panel. Export one unit's series, or the panel as CSV.")
    if rows and rows[0].get("label"):
        return pd.Index([row.get("label", "") for row in rows])
    if structure != "time-series" or not first[:4].isdecimal() or len(first) < 4:
        return None
    if per_year in ("1", "4", "12"):
        return calendar_from(first, len(rows), int(per_year))
    steps = {"5": "B", "6": pd.offsets.CustomBusinessDay(weekmask="1111110"), "7": "D", "52": "7D"}
    return (
        pd.date_range(first, periods=len(rows), freq=steps[per_year])
        if per_year in steps and len(first) == 10
        else None
    )


def read_gretl(raw: bytes) -> Parsed:
    """Read a .gdt file."""
    if b"<!ENTITY" in raw:
        raise InputError("The file defines XML entities, which gretl never writes. Save it again from gretl.")
    refuse_size(raw.count(b"<obs ") + raw.count(b"<obs>"), raw.count(b"<variable "))
    refuse_size(raw.count(b"<") // 4, 1)  # a parsed tag takes far more memory than its text
    root = ElementTree.fromstring(raw)
    names, rows = [x.get("name", "") for x in root.iter("variable")], list(root.iter("obs"))
    if not rows:
        raise InputError(
            "The gretl file holds no observations. From a binary .gdtb file, save a .gdt or CSV."
        )
    refuse_size(len(rows), max(len(names), *((row.text or "").strip().count(" ") for row in rows)))
    values = [[np.nan if x == "NA" else float(x) for x in (row.text or "").split()] for row in rows]
    frame = pd.DataFrame(np.array(values), _gretl_times(root, rows), names)
    labelled = [name for x in root.iter("valstrings") if (name := x.get("owner", "")) in names]
    frame = frame.assign(**{name: [f"code {x:g}" for x in frame[name]] for name in labelled})
    return typed_table(frame.rename_axis(None if isinstance(frame.index, pd.RangeIndex) else "obs"), labelled)
