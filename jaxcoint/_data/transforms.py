"""Choose columns and periods, take logarithms, and make dummies by date."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data import calendar, dates, timeline


def as_list(values: Any) -> list[Any]:
    """Let one name or date stand for a list of one."""
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def match_names(wanted: Any, names: Sequence[str]) -> list[str]:
    """Return the table's own spelling of each wanted column; case matters only where it must."""
    found = []
    for name in map(str, as_list(wanted)):
        matches = [x for x in names if x == name] or [
            x for x in names if x.casefold() == name.strip().casefold()
        ]
        if len(matches) != 1 or matches[0] in found:
            fault = "There is no series" if not matches else "There is more than one"
            raise InputError(f"{fault} {name!r}. The series are {listed(names[:60])}.")
        found += matches
    return found


def rows_at(index: pd.Index, when: Any, what: str) -> tuple[np.ndarray, np.ndarray]:
    """Return which rows come no earlier than a date, and which no later. Undated rows count from 1."""
    text = calendar.label(when).strip()
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        if not text.isdecimal():
            raise InputError(f"The data have no dates, so {what} must be a row number, not {text!r}.")
        counts = (
            np.arange(1, len(index) + 1)
            if isinstance(index, pd.RangeIndex) or index.dtype.kind not in "iu"
            else index.to_numpy()
        )
        return counts >= int(text), counts <= int(text)
    if isinstance(index, pd.PeriodIndex) and index.freqstr == "M" and len(text) == 6 and text[4] == ":":
        text = text.replace(":", "M")  # 1974:2 is February in monthly data
    point = (
        dates.periods([int(text)], [1], 1)
        if text.isdecimal() and len(text) == 4
        else dates.from_text([text], what, None)
    )
    if point is None:
        raise InputError(f"Cannot read {what} {text!r} as a date. Write it like {calendar.label(index[0])}.")
    span = (
        point[0]
        if isinstance(point, pd.PeriodIndex)
        else point[0].to_period("D" if point[0] == point[0].normalize() else "s")
    )
    first, last = (
        (index.start_time, index.end_time)
        if isinstance(index, pd.PeriodIndex)
        else (index.tz_localize(None),) * 2
    )
    return np.asarray(last >= span.start_time), np.asarray(first <= span.end_time)


def first_row(index: pd.Index, when: Any) -> tuple[int, str]:
    """Return the position of the first row of a new regime, and its name."""
    since = rows_at(index, when, "the date of a break")[0]
    dated = isinstance(index, pd.PeriodIndex | pd.DatetimeIndex)
    if since.all() or not since.any():
        span = (
            map(calendar.label, index[[0, -1]])
            if len(index) and not isinstance(index, pd.RangeIndex)
            else ("row 1", str(len(index)))
        )
        raise InputError(
            f"A break at {when} leaves one regime with no rows: the data run from {' to '.join(span)}. "
            "Give the first date of the new regime."
        )
    return int(since.argmax()), calendar.label(index[since.argmax()] if dated else when)


def window(index: pd.Index, start: Any, end: Any) -> np.ndarray:
    """Return which rows lie from `start` to `end`, both included."""
    kept = np.ones(len(index), bool)
    if start is not None:
        kept &= rows_at(index, start, "--start")[0]
    if end is not None:
        kept &= rows_at(index, end, "--end")[1]
    if not kept.any():
        span = (1, len(index)) if isinstance(index, pd.RangeIndex) else map(calendar.label, index[[0, -1]])
        raise InputError(
            f"No rows lie between --start and --end. The data run from {' to '.join(map(str, span))}."
        )
    return kept


def logged(frame: pd.DataFrame, columns: Any) -> pd.DataFrame:
    """Take the logarithm of some columns, or of all if `columns` is True."""
    names = list(frame.columns) if columns is True else match_names(columns or (), list(frame.columns))
    frame = frame.copy() if names else frame
    for name in names:
        if (bad := (frame[name] <= 0).to_numpy()).any():
            where = (
                f"row {bad.argmax() + 1}"
                if isinstance(frame.index, pd.RangeIndex)
                else calendar.label(frame.index[bad.argmax()])
            )
            raise InputError(
                f"Cannot take the logarithm of {name!r}: it is {frame[name].iloc[bad.argmax()]:g} at "
                f"{where}. Name the columns to transform with --log-columns."
            )
        frame[name] = np.log(frame[name])
    if names:
        frame.attrs["notes"] = [
            *frame.attrs.get("notes", ()),
            f"Logarithms were taken of {', '.join(names)}.",
        ]
    return frame


def dummies(data: pd.DataFrame, *, steps: Any = (), impulses: Any = ()) -> pd.DataFrame:
    """Return dummies by date, to pass as `exog` or `restricted_exog`.

    Parameters
    ----------
    data
        The frame whose rows the dummies go with. Rows without dates count from 1.
    steps
        Dates from which a dummy is 1.
    impulses
        Dates at which a dummy is 1.

    Returns
    -------
    DataFrame
        One column per date, with the index of `data`.

    Raises
    ------
    InputError
        If a date is not in the sample, or its dummy would be constant.

    Examples
    --------
    >>> jc.dummies(jc.datasets.denmark(), steps="1983Q1", impulses=["1984Q4"]).sum().to_dict()
    {'step_1983Q1': 19.0, 'impulse_1984Q4': 1.0}
    """
    if not isinstance(data, pd.DataFrame):
        raise InputError("dummies needs a pandas data frame, such as jc.read_table returns.")
    index = timeline.find_time(data, by_value=False).times
    index = timeline.index_time(data.index) if index is None else index
    columns = {}
    for kind, points in (("step", steps), ("impulse", impulses)):
        for when in as_list(points):
            since, until = rows_at(data.index if index is None else index, when, f"the {kind} date")
            if kind == "step" and (since.all() or not since.any()):
                raise InputError(f"A step at {when} is constant over the sample. Choose a date inside it.")
            if kind == "impulse" and (since & until).sum() != 1:
                raise InputError(
                    f"An impulse at {when} matches {(since & until).sum()} rows. Give the date of exactly "
                    "one row of the sample."
                )
            columns[f"{kind}_{calendar.label(when)}"] = since if kind == "step" else since & until
    return pd.DataFrame(columns, data.index, dtype=float)
