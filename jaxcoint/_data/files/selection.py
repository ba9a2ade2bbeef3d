"""Choose a table's series, and the rows in which they have values."""

from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data import calendar
from jaxcoint._data.codes import missing_codes
from jaxcoint._data.files.joining import Wide, refuse_mixed
from jaxcoint._data.transforms import match_names, split_names


def chosen_series(wide: Wide, columns: Any) -> tuple[pd.DataFrame, list[str]]:
    """Return the wanted columns of numbers, with NaN for codes such as -99.99, and notes on what was done."""
    frame, names = wide.frame, list(wide.frame.columns)
    filled = frame.notna().any()
    usable = [dtype.kind in "iufb" and own for dtype, own in zip(frame.dtypes, filled, strict=True)]
    known = [*names, *wide.stems.values()]
    wanted = [] if columns is None else list(dict.fromkeys(split_names(columns, known)))
    if columns is None:
        chosen, others = (
            [name for name, ok in zip(names, usable, strict=True) if ok == x] for x in (True, False)
        )
    elif clash := set(wanted) & set(wide.time_names) - set(names):
        raise InputError(
            f"{min(clash)!r} holds time or counts rows, so it cannot be a series. The series are "
            f"{listed(names[:60])}."
        )
    else:
        groups = (
            [
                x
                for x, stem in wide.stems.items()
                if stem.casefold() == str(name).casefold() and name not in names
            ]
            or [name]
            for name in wanted
        )
        chosen, others = match_names([name for group in groups for name in group], names), []
    repeated, unusable = (
        set(frame.columns[frame.columns.duplicated()]),
        set(frame.columns[~np.array(usable, bool)]),
    )
    for name in chosen:
        if name in repeated:
            raise InputError(f"Two columns are named {name!r}. Rename one, or choose others with --columns.")
        if name in wide.faults or name in unusable:
            raise InputError(wide.faults.get(name, f"The column {name!r} holds no numbers."))
    if not chosen:
        raise InputError("The file has no series: no column of numbers other than time.")
    frame = frame[chosen]
    if convert := {name: float for name, dtype in frame.dtypes.items() if dtype not in (np.float32, float)}:
        frame = frame.astype(convert)
    notes = [f"Left out, because they are mostly text or empty: {listed(others)}."] * bool(others)
    if coded := {name: codes for name, x in frame.items() if (codes := missing_codes(x.to_numpy()))}:
        frame = frame.replace({name: dict.fromkeys(codes, np.nan) for name, codes in coded.items()})
        shown = ", ".join(f"{x:.12g}" for x in sorted(set().union(*coded.values())))
        notes.append(f"{shown} was taken as a code for a missing value, in {listed(list(coded)[:12])}.")
    return frame, notes


def complete_rows(
    frame: pd.DataFrame, lines: np.ndarray | None, drop: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Trim incomplete rows at the ends, drop holidays, and refuse any that remain.

    A holiday is a day without any value. With `drop`, it is a day without all of them.
    """
    if np.isfinite(frame.sum(skipna=False)).all():
        return frame, []
    values = frame.to_numpy(float)
    absent = np.isnan(values)
    refuse_mixed(
        {name: frame.index[~x] for name, x in zip(frame.columns, absent.T, strict=True) if (~x).sum() > 2}
    )
    complete = np.flatnonzero(~absent.any(axis=1))
    if not complete.size:
        raise InputError(
            f"No row has a value for all of {listed(frame.columns[:60])}. Choose series that overlap "
            "with --columns."
        )
    first, stop = int(complete[0]), int(complete[-1]) + 1
    inner = absent[first:stop]
    kept, notes = calendar.without_holidays(
        frame.index[first:stop], inner.any(axis=1) if drop else inner.all(axis=1)
    )
    rows = first + np.flatnonzero(kept)
    for i, j in np.argwhere(~np.isfinite(values[rows]))[:1]:
        date = "" if frame.index.dtype.kind == "i" else calendar.label(frame.index[rows[i]])
        where = (
            f"at {date or frame.index[rows[i]]}"
            if lines is None
            else f"in line {lines[rows[i]]}" + f" ({date})" * bool(date)
        )
        raise InputError(
            f"Column {frame.columns[j]!r} has {'a missing' if absent[rows[i], j] else 'an infinite'} "
            f"value {where}, "
            "inside the sample. Fill it in, or use the rows on one side with --start or --end."
            + " If it is a holiday, use --drop-missing."
            * calendar.has_holidays(frame.index)
        )
    ends = ((first, "start"), (len(frame) - stop, "end"))
    if cut := [f"{count} row{'s' * (count > 1)} at the {where}" for count, where in ends if count]:
        culprits = frame.columns[absent[:first].any(axis=0) | absent[stop:].any(axis=0)]
        notes.insert(0, f"Trimmed {' and '.join(cut)}, for missing values in {listed(culprits)}.")
    return frame.iloc[rows], notes


def unit_names(wide: Wide, columns: Any, names: list[str]) -> dict[str, str]:
    """Return shorter names, if one column of a long table's values was chosen: "AAA" for "close AAA"."""
    stems = {wide.stems.get(name, "") for name in names}
    if columns is None or not wide.key or len(stems) > 1:
        return {}
    (stem,) = stems
    if stem.casefold() not in map(str.casefold, split_names(columns, [*names, stem])):
        return {}
    shorter = {name: name.removeprefix(f"{stem} ") for name in names}
    return {} if any(map(str.isdecimal, shorter.values())) else shorter  # bare numbers make poor names
