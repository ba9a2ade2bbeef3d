"""The one check that a table of any format passes once it is read.

Every row and column of numbers is used or named, time is no series, names are names, and no unit was mixed
with another. The code that reads layouts may therefore miss one: the file is then refused, and not misread.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data import dates, stamps
from jaxcoint._data.files.cells import holds_numbers
from jaxcoint._data.files.header import describes_series, is_measure
from jaxcoint._data.files.joining import Wide
from jaxcoint._data.files.sheet import Doubt, listed_lines
from jaxcoint._data.files.typed import Parsed
from jaxcoint._data.time_columns import read_times
from jaxcoint._data.time_doubts import refuse_seasons_across


class Said(NamedTuple):
    """What the user has settled."""

    columns: bool
    header: bool
    ignore_time: bool


def _refuse_lost_rows(parsed: Parsed) -> None:
    if parsed.strays:
        label = parsed.strays[0].label
        raise InputError(
            f"There are numbers right beside the data, in {listed_lines([x.line for x in parsed.strays])}, "
            f"{f'but the label {label!r} is no date that continues the calendar' if label else 'but no date'}"
            ". Write the date as in the other rows, or delete what is no observation. To take the rows "
            "as they stand, use --ignore-time."
        )


def _left_out(parsed: Parsed, wide: Wide) -> list[str]:
    """Name the columns of numbers that became no series."""
    accounted = {*wide.time_names, *wide.key}
    series = {*wide.frame.select_dtypes(["number", "bool"]), *wide.stems.values()}
    others = [(name, x) for name, x in parsed.frame.items() if name not in accounted | series]
    constant = [name for name, x in others if x.dtype.kind in "iufb" and x.notna().any()]
    return [
        *[f"Left out, since they never change within a series: {listed(constant)}."]
        * bool(constant and wide.key),
        *(
            Doubt(
                f"The column {name!r} was left out as text, though many of its cells hold numbers. If it is "
                "a series, remove the units and the words from it."
            )
            for name, x in others
            if x.dtype.kind == "O" and holds_numbers(x.to_numpy(object))
        ),
    ]


def _counts_time(column: pd.Series) -> bool:
    """Return whether numbers are years or codes of dates, even if some are missing or out of turn."""
    head = column.iloc[:50].to_numpy(float, na_value=np.nan)
    if (head < 1000).any() or len(values := column.dropna().to_numpy(float)) < 8:
        return False
    holed = len(values) < len(column) < 2 * len(values)
    if holed and read_times(column.dropna(), by_value=True) is not None:
        return True
    if not np.isfinite(values).all() or (values % 1 != 0).any():
        return False
    for scale, parts in ((1, 0), (10, 5), (100, 13), (10_000, 1231)):
        years = values // scale
        if (
            1600 < years.min() < years.max() < 2200
            and stamps.is_year(years)
            and (values % scale <= parts).all()
        ):
            moves = np.diff(years)[np.diff(years) != 0]
            return bool(max((moves == 1).mean(), (moves == -1).mean()) > 0.8)
    return False


def _follows(column: pd.Series, index: pd.Index) -> bool:
    """Return whether numbers that look like years could be the calendar's. Hours near 1,900 are not."""
    years = np.asarray(getattr(index, "year", index), float)
    values = column.to_numpy(float, na_value=np.nan)
    return bool(np.isnan(values).any()) or any(
        (abs(values // scale - years) <= 1).all() for scale in (1, 10, 100, 10_000)
    )


def _without_time(wide: Wide, said: Said) -> Wide:
    """Refuse a column of time that gave no calendar. Beside a calendar it is only left out."""
    frame = wide.frame
    found = [j for j, (_, x) in enumerate(frame.items()) if x.dtype.kind in "iuf" and _counts_time(x)]
    if wide.dated and (hasattr(frame.index, "year") or frame.index.dtype.kind in "iu"):
        found = [j for j in found if _follows(frame.iloc[:, j], frame.index)]
    if not found or (said.columns and (wide.dated or said.ignore_time)):
        return wide
    names = list(frame.columns[found])
    if not wide.dated and not said.ignore_time:
        absent = frame.iloc[:, found[0]].isna().to_numpy()
        fault = (
            f"line {wide.lines[absent.argmax()]} has none"
            if absent.any() and wide.lines is not None
            else "the rows make no calendar"
        )
        raise InputError(
            f"The column {names[0]!r} holds years or dates, but {fault}, so the order of the rows is "
            "unknown. Give each row a date of its own, like 2001-03 or 2001Q1. To take the rows as they "
            "stand, use --ignore-time."
        )
    return wide._replace(
        frame=frame.iloc[:, [j for j in range(frame.shape[1]) if j not in found]],
        notes=[*wide.notes, f"Left out as time: {listed(names)}."],
    )


def _refuse_false_names(wide: Wide) -> None:
    """Refuse names that are dates or units. Beside a calendar, dates may name contracts or vintages."""
    names = list(wide.frame.select_dtypes("number"))
    labelled = any(map(describes_series, wide.time_names))
    dated = 2 * sum(dates.looks_like_time(x) and not x.isdecimal() for x in names[:60]) > len(names[:60])
    if dated and not wide.dated and len(names) > 4:
        raise InputError(
            f"The columns are named by dates, such as {listed(names[:3])}, that make no calendar. If time "
            "runs across the file, give each column a date of its own, in one form. If they are the names of "
            "series, use --header."
        )
    if (dated and labelled) or (len(names) > 1 and all(map(is_measure, names))):
        raise InputError(
            f"The series would be named {listed(names[:6])}, which are {'dates' if dated else 'units'}. "
            "Add a row of names. To keep these use --header, and to number the series use --no-header."
        )


def _refuse_panel(wide: Wide) -> None:
    if wide.panel is None:
        return
    if len(values := dict.fromkeys(wide.stems.values())) > 1:
        raise wide.panel.refusal(
            f"Or, as it has several columns of values ({listed(values)}), choose with --columns: "
            f"{next(iter(values))!r} for all units, or {wide.frame.columns[0]!r} for one."
        )
    raise wide.panel.refusal(f"Or choose series with --columns, such as {wide.frame.columns[0]!r}.")


def audited(parsed: Parsed, wide: Wide, said: Said) -> Wide:
    """Compare the series with the table that they came from. Refuse what is in doubt, and name the rest."""
    _refuse_lost_rows(parsed)
    if not said.columns:
        _refuse_panel(wide)
        refuse_seasons_across(
            list(wide.frame.select_dtypes("number")),
            wide.frame.index if wide.dated else None,
            " Or choose with --columns.",
        )
        if not said.header and not wide.key:
            _refuse_false_names(wide)
        wide = wide._replace(notes=[*wide.notes, *_left_out(parsed, wide)])
    return _without_time(wide, said)
