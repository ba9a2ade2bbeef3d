"""Bring a typed table into the one shape: a row for each date, and a column for each series."""

import itertools
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import calendar, timeline
from jaxcoint._data.files import long_tables, tidying
from jaxcoint._data.files.joining import Wide, joined
from jaxcoint._data.files.sheet import Doubt
from jaxcoint._data.files.typed import Parsed
from jaxcoint._data.files.units import units_of
from jaxcoint._data.time_columns import read_times
from jaxcoint._data.time_doubts import agree, unchecked_order
from jaxcoint._data.time_names import is_row_name, is_time_name, unnumbered
from jaxcoint._data.transforms import match_names

AS_THEY_STAND = " To take the rows as they stand, use --ignore-time."


class TimeOptions(NamedTuple):
    """What the user says about time and units."""

    dayfirst: bool | None
    ignore: bool
    column: str | None
    names_from: str | None
    unit: str | None


def _unsigned_prices(parsed: Parsed) -> Parsed:
    """In CRSP's files a minus marks a price that is the middle of the bid and the ask."""
    names = [name.lower() for name in parsed.frame.columns]
    if "permno" not in names or "prc" not in names:
        return parsed
    prices = parsed.frame.iloc[:, names.index("prc")]
    if prices.dtype.kind not in "if" or not (prices < 0).any():
        return parsed
    parsed.frame.isetitem(names.index("prc"), prices.abs())
    return parsed._replace(
        notes=[*parsed.notes, f"A minus in {prices.name!r} marks a midpoint, and was dropped."]
    )


def _present(column: pd.Series) -> pd.Series:
    return column[column.notna() & (column != "")] if column.dtype.kind == "O" else column.dropna()


def _blocks(parsed: Parsed, options: TimeOptions) -> list[Parsed]:
    """Cut the table where series stand side by side, each after a date column of its own."""
    frame, names = parsed.frame, list(parsed.frame.columns)
    likely = [
        j for j, dtype in enumerate(frame.dtypes) if dtype.kind != "f" or is_time_name(unnumbered(names[j]))
    ]
    if len(likely) < 2:
        return [parsed]
    times: dict[int, tuple[pd.Index, pd.Index]] = {}
    for j in likely:
        column = _present(frame.iloc[:, j])
        if len(column) > 2 and column.iloc[:200].nunique() > min(len(column), 200) / 2:
            column = column.rename(unnumbered(names[j]))
            found = read_times(column, by_value=False, dayfirst=options.dayfirst, remedy=AS_THEY_STAND)
            times |= (
                {}
                if found is None or found.dtype.kind == "i"
                else {j: (column.index, calendar.simplified(found))}
            )
    edges = [*times, len(names)]
    if (
        len(times) < 2
        or any(b - a < 2 for a, b in itertools.pairwise(edges))
        or any(j not in likely and not is_row_name(names[j]) for j in range(edges[0]))
    ):
        return [parsed]
    rows, first = times[edges[0]]
    ragged = not all(x.equals(rows) for x, _ in times.values())
    series = "|".join(re.escape(x.lower()) for j, x in enumerate(names) if j not in times)
    alike = len({re.sub(rf"unnamed|{series}|[\W\d_]", "", names[j].lower()) for j in times}) == 1
    if not (ragged or alike) or (not ragged and all(agree(x, first) for _, x in times.values())):
        return [parsed]
    parts = [frame.iloc[:, a:b] for a, b in itertools.pairwise(edges)]
    for part, (own, _) in zip(parts, times.values(), strict=True):
        if (stray := part.drop(own).select_dtypes("number").notna().any(axis=1)).any():
            raise InputError(
                f"Line {stray.idxmax()} has a value of {part.columns[1]!r} but no date beside it. Add "
                "the date."
            )
    return [
        Parsed(part.loc[own].set_axis(["date", *part.columns[1:]], axis=1), parsed.faults, [])
        for part, (own, _) in zip(parts, times.values(), strict=True)
    ]


def _timeline(frame: pd.DataFrame, options: TimeOptions) -> timeline.Timeline:
    if options.ignore:
        frame = frame.copy(deep=False)
        for j in np.flatnonzero([dtype.kind == "O" for dtype in frame.dtypes]).tolist():
            frame.isetitem(j, np.full(len(frame), np.nan))
    names = list(frame.columns)
    column = (
        None
        if options.column is None
        else names.index(match_names(options.column, list(dict.fromkeys(names)))[0])
    )
    found = timeline.find_time(
        frame,
        by_value=True,
        dayfirst=options.dayfirst,
        column=column,
        remedy=AS_THEY_STAND,
        strict=not options.ignore,
    )
    if options.ignore:
        return found._replace(times=None, notes=["Time was ignored: the rows are taken as they stand."])
    for j in found.used if found.times is None else ():
        count = pd.Index(frame.iloc[:, j])
        if count.nunique() < 0.7 * len(count):  # it starts again with each unit
            return found._replace(times=count.astype(np.int64))
    return found


def _one_calendar(parsed: Parsed, options: TimeOptions) -> Wide:
    frame = parsed.frame
    times, used, notes = _timeline(frame, options)
    names = list(frame.columns)
    key = long_tables.find_key(frame, times)
    if options.names_from is not None and times is not None and not times.hasnans and times.has_duplicates:
        key = match_names(options.names_from, names)
    used = [j for j in used if names[j] not in key]
    rest = frame.iloc[:, [j for j in range(len(names)) if j not in used]]
    if times is None and not options.ignore:
        notes += map(Doubt, unchecked_order(rest))
    wide = Wide(
        rest.reset_index(drop=True),
        frame.index.to_numpy(),
        False,
        [names[j] for j in used],
        parsed.faults,
        parsed.notes + notes,
        {},
        panel=parsed.panel,
    )
    if times is None:
        return wide
    wide = wide._replace(frame=rest.set_axis(times), dated=True)
    if options.names_from is None and any(frame[name].dtype.kind != "O" for name in key):
        raise units_of(long_tables.as_labels(frame[key].drop_duplicates())).refusal(
            "If that column names the series, give it with --names-from."
        )
    if key:
        return long_tables.pivoted(wide, key)
    remedy = (
        " If a column holds the series' names, give it with --names-from; one unit is chosen with --unit."
    )
    order, moved = calendar.time_order(times, remedy + AS_THEY_STAND)
    return (
        wide._replace(
            frame=wide.frame.iloc[order], lines=frame.index.to_numpy()[order], notes=wide.notes + moved
        )
        if moved
        else wide
    )


def _tidied(parsed: Parsed, options: TimeOptions) -> Parsed:
    tidying.fill_years(parsed.frame)
    parsed = tidying.counted_from_1900(_unsigned_prices(parsed), options.column)
    if not options.ignore:
        parsed = tidying.without_summaries(parsed, options.dayfirst)
    if options.unit is None or parsed.across:
        return parsed
    key = []
    with suppress(InputError):  # the unit's own dates may be sound
        key = long_tables.find_key(
            parsed.frame, _timeline(parsed.frame, options._replace(ignore=False)).times
        )
    frame, notes = long_tables.one_unit(parsed.frame, key, options.unit)
    return parsed._replace(frame=frame, notes=parsed.notes + notes)


def _widened(parsed: Parsed, options: TimeOptions) -> Wide:
    blocks = [parsed] if options.ignore or options.column is not None else _blocks(parsed, options)
    if len(blocks) == 1:
        return _one_calendar(parsed, options)
    parts = [_one_calendar(block, options) for block in blocks]
    wide = joined(parts, [str(i + 1) for i in range(len(parts))], "Series with date columns of their own")
    others = {name for block in blocks for name in block.frame.columns[1:]}
    times = [name for name in parsed.frame.columns if name not in others]
    return wide._replace(notes=parsed.notes + wide.notes, time_names=times + wide.time_names)


def widened(parsed: Parsed, options: TimeOptions) -> tuple[Parsed, Wide]:
    """Find the table's time, and reshape it. Return the rows that were used for that too."""
    full = tidying.without_empty_rows(parsed, inner=True)
    wide = _widened(used := _tidied(full, options), options)
    if full is not parsed and not wide.dated:  # without dates, an empty row may be a missing observation
        wide = _widened(used := _tidied(tidying.without_empty_rows(parsed, inner=False), options), options)
    return used, wide
