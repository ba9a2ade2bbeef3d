"""Find the columns of a table that hold time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import clocks, dates, stamps
from jaxcoint._data.calendar import label, moments, simplified
from jaxcoint._data.time_columns import (
    UNDATED,
    Candidate,
    all_numbers,
    from_clock,
    from_fields,
    read_times,
    with_clock,
)
from jaxcoint._data.time_doubts import refuse_doubtful, refuse_rivals, refuse_unread
from jaxcoint._data.time_names import (
    CLOCK_NAMES,
    DOUBTFUL_NAMES,
    ROW_NAME,
    UNIX_NAME,
    is_time_name,
    plain_name,
)


class Timeline(NamedTuple):
    """What a table says about time."""

    times: pd.Index | None
    used: list[int]  # the positions of the columns that are not series
    notes: list[str]


def _suspects(frame: pd.DataFrame, names: list[str]) -> list[int]:
    """Return the columns that may hold time. The others wander up and down, with all sorts of decimals."""
    floats = np.flatnonzero([dtype == np.float64 for dtype in frame.dtypes])
    some = np.nan_to_num(frame.iloc[:60, floats].to_numpy(), posinf=0, neginf=0)
    steps, fractions = np.diff(some, axis=0), np.sort((some % 1).round(6), axis=0)
    wanders = np.minimum((steps > 0).mean(axis=0), (steps < 0).mean(axis=0)) > 0.15
    varied = (np.diff(fractions, axis=0) > 0).sum(axis=0) > 15
    plain = set(floats[wanders & varied & (abs(some - 1950) > 250).any(axis=0)])
    return [
        i for i, name in enumerate(names) if i not in plain or is_time_name(name) or UNIX_NAME.fullmatch(name)
    ]


def _counts_rows(column: pd.Series, name: str, by_value: bool) -> bool:
    values = all_numbers(column)
    if values is None:
        return False
    steps = np.diff(values)
    if (
        by_value
        and steps[0]
        and (
            np.allclose(steps, steps[0], rtol=1e-6, atol=0)
            or ((abs(steps) == 1).all() and abs(steps.mean()) > 0.9)
        )
    ):
        return True
    whole = (values == np.round(values)).all()
    if whole and by_value and max((steps == 1).mean(), (steps == -1).mean()) > 0.9:
        return True
    return bool(
        whole
        and ROW_NAME.fullmatch(name)
        and len(set(values)) == len(values)
        and abs(values).max() < 100 * len(values)
    )


def _repeats_time(column: pd.Series, name: str, times: pd.Index) -> bool:
    """Return whether a column beside the time column holds the same times, or a part of them."""
    if (values := all_numbers(column)) is None:
        return False
    named = name in CLOCK_NAMES or (is_time_name(name) and name not in DOUBTFUL_NAMES)
    if named and (stamps.is_year(values) or np.isin(values, range(60)).all()):
        return True
    # A few rows settle it for most columns.
    return (
        (when := moments(times)) is not None
        and len(values) >= 8
        and all(
            stamps.follows(values[rows], when[rows])
            for rows in (slice(0, None, max(1, len(values) // 200)), slice(None))
        )
    )


def _candidates(
    frame: pd.DataFrame,
    names: list[str],
    suspects: list[int],
    by_value: bool,
    dayfirst: bool | None,
    column: int | None,
    remedy: str,
) -> tuple[list[Candidate], dict[int, InputError]]:
    """Read each column as time. Return those that are, and the faults of those that nearly are."""
    found, faults = [], {}
    for i in suspects:
        cells = frame.iloc[:, i]
        if column is not None and i != column and cells.dtype.kind == "O":
            continue
        try:
            index = read_times(
                cells.rename("date") if i == column and cells.dtype.kind != "O" else cells,
                by_value=by_value,
                dayfirst=dayfirst,
                remedy=remedy,
            )
        except InputError as error:
            faults[i], index = error, None
        found += [] if index is None else [with_clock(frame, names, Candidate(index, [i]))]
    return found, faults


def _shifted(frame: pd.DataFrame, chosen: Candidate) -> bool:
    """Return whether times of day differ from those that were written."""
    column = frame.iloc[:, chosen.columns[-1]]
    if column.dtype.kind != "O" or not isinstance(chosen.times, pd.DatetimeIndex):
        return False
    times = dates.probe(chosen.times)
    written = clocks.read_clocks([dates.split(x)[1] or x for x in dates.probe(column.to_numpy(object))])
    if written is None or (chosen.times == chosen.times.normalize()).all():
        return False
    return bool((times - written.wall != (times - written.wall).normalize()).any())


def find_time(
    frame: pd.DataFrame,
    *,
    by_value: bool,
    dayfirst: bool | None = None,
    column: int | None = None,
    remedy: str = UNDATED,
    strict: bool = True,
) -> Timeline:
    """Recognise the columns that hold time or count rows, and take the times from `column` if it is given.

    A column of numbers needs a telling name, unless `by_value` lets its values decide. Unless `strict`,
    doubts about the order of the rows are let pass.
    """
    names = list(map(plain_name, frame.columns))
    if len(frame) < 3:
        return Timeline(None, [], [])
    suspects = _suspects(frame, names)
    candidates, faults = _candidates(frame, names, suspects, by_value, dayfirst, column, remedy)
    if fields := from_fields(frame, names, suspects, by_value):
        candidates.append(with_clock(frame, names, fields))
    if not candidates and (clock := from_clock(frame)):
        candidates.append(clock)
    # A column with few dates, such as that of the last update, does not matter.
    for i, fault in faults.items():
        if frame.iloc[:, i].nunique() >= max((x.times.nunique() / 2 for x in candidates), default=0):
            raise fault
    eligible = [x for x in candidates if column is None or column in x.columns]
    if column is not None and not eligible:
        raise InputError(
            f"The column {str(frame.columns[column])!r} cannot be read as time: it begins with "
            f"{label(frame.iloc[0, column])!r}."
        )

    def merit(candidate: Candidate) -> tuple[bool, int]:
        """The finest calendar wins, and a calendar beats a plain count."""
        distinct = candidate.times.nunique()
        return candidate.times.dtype.kind != "i" and distinct > len(frame) / 2, distinct

    chosen = max(eligible, key=merit) if len(eligible) > 1 else next(iter(eligible), None)
    used = {i for x in candidates for i in x.columns}
    for i in suspects:
        if i not in used and (
            _counts_rows(frame.iloc[:, i], names[i], by_value)
            or (chosen and _repeats_time(frame.iloc[:, i], names[i], chosen.times))
        ):
            used.add(i)
    if strict and chosen is None:
        refuse_unread(frame, names, used, remedy)
        if by_value:
            refuse_doubtful(frame, names, used, remedy)
    elif strict and chosen and column is None:
        refuse_rivals(frame, chosen, candidates, used, " In a file, name the right one with --time.")

    def quoted(columns: list[int], joint: str) -> str:
        return joint.join(repr(str(frame.columns[i])) for i in columns)

    source = chosen.columns if chosen else []
    notes = [f"Time is read from {quoted(source, ' and ')}."] * bool(source)
    if chosen and _shifted(frame, chosen):
        notes.append("Its times were converted to UTC, or from summer time to standard time.")
    if spare := sorted(used - set(source)):
        notes.append(f"Left out as time or a row count: {quoted(spare, ', ')}.")
    return Timeline(simplified(chosen.times) if chosen else None, sorted(used), notes)


def index_time(index: pd.Index) -> pd.Index | None:
    """Return a frame's own index as times, if it holds times."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index if index.hasnans else simplified(index)
    if isinstance(index, pd.TimedeltaIndex):
        return None if index.is_monotonic_increasing else pd.Timestamp(0) + index
    if index.dtype.kind in "iu" and index.name is None and len(index):
        # Such numbers count rows, unless they are codes of dates, or years that run backwards.
        backwards = index.is_monotonic_decreasing and 1800 < index.min() <= index.max() < 2100
        if not backwards and index.min() < 180_000:
            return None
    levels = pd.DataFrame(index=index).reset_index(allow_duplicates=True)
    return find_time(levels, by_value=True).times


def runs_across(labels: list[str]) -> bool:
    """Return whether a row of labels is a calendar."""
    if len(labels) < 5 or len(set(labels)) < len(labels):
        return False
    try:
        times = read_times(pd.Series(labels, dtype=object), by_value=True)
    except InputError as error:
        return "ambiguous" in str(error)
    return times is not None
