"""Choose columns, take logarithms, and make dummies by date."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed, split_items
from jaxcoint._data import calendar, dates, timeline
from jaxcoint._data.rows import row_label, rows_at


def as_list(values: Any) -> list[Any]:
    """Let one name or date stand for a list of one."""
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def split_names(wanted: Any, names: Iterable[str]) -> list[str]:
    """Take each item that is one of the `names` whole, and split the others at their commas."""
    known = {name.casefold() for name in names}
    return [
        name
        for item in map(str, as_list(wanted))
        for name in ([item] if item.strip().casefold() in known else split_items([item]) or [item])
    ]


def split_dates(items: Iterable[str] | None) -> list[str]:
    """Split arguments at commas, but for the one in a date such as "March 3, 2021"."""
    whole = [x for x in items or () if len(re.findall(r"\d{4}", x)) == 1 and dates.looks_like_time(x)]
    return split_names(items or (), map(str.strip, whole))


def match_names(wanted: Any, names: Sequence[str]) -> list[str]:
    """Return the table's own spelling of each wanted column; case matters only where it must."""
    found = []
    for name in split_names(wanted, names):
        matches = [x for x in names if x == name] or [
            x for x in names if x.casefold() == name.strip().casefold()
        ]
        if len(matches) != 1 or matches[0] in found:
            fault = "There is no series" if not matches else "There is more than one"
            raise InputError(f"{fault} {name!r}. The series are {listed(names[:60])}.")
        found += matches
    return found


def named_columns(wanted: Any, names: Sequence[str]) -> list[str]:
    """Return the columns that an option names: all for True, and none for False or None."""
    if wanted is None or isinstance(wanted, bool | np.bool_):
        return list(names) if wanted else []
    return match_names(wanted, names)


def logged(frame: pd.DataFrame, columns: Any) -> pd.DataFrame:
    """Take the logarithm of some columns, or of all if `columns` is True."""
    names = named_columns(columns, list(frame.columns))
    frame = frame.copy() if names else frame
    for name in names:
        if (bad := (frame[name] <= 0).to_numpy()).any():
            where = row_label(frame.index, int(bad.argmax()))
            raise InputError(
                f"Cannot take the logarithm of {name!r}: it is {frame[name].iloc[bad.argmax()]:g} at "
                f"{where}. Name the columns to transform with --log-columns."
            )
        frame[name] = np.log(frame[name])
    if names:
        frame.attrs["notes"] = [
            *frame.attrs.get("notes", ()),
            f"Logarithms were taken of {', '.join(names) if len(names) <= 12 else f'{len(names):,} series'}.",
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
