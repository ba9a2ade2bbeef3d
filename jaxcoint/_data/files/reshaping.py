"""Bring a typed table into the one shape: a row for each date, and a column for each series."""

import itertools
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data import calendar, dates, stamps, timeline
from jaxcoint._data.files.columns import name_of
from jaxcoint._data.files.joining import Wide, joined
from jaxcoint._data.files.sheet import Doubt, refuse_size
from jaxcoint._data.files.typed import Parsed
from jaxcoint._data.time_columns import read_times
from jaxcoint._data.time_doubts import agree, unchecked_order
from jaxcoint._data.time_names import is_row_name, is_time_name
from jaxcoint._data.transforms import match_names

AS_THEY_STAND = " To take the rows as they stand, use --ignore-time."
_MONTH_CODE = r"(?:[12]\d{3}[-:M]?|M)(\d\d)"  # 201213, or M13 beside a year


class TimeOptions(NamedTuple):
    """What the user says about time."""

    dayfirst: bool | None
    ignore: bool
    column: str | None
    names_from: str | None


def _fill_years(frame: pd.DataFrame) -> None:
    """Repeat a year that is written only beside its first quarter or month."""
    for j in (j for j, name in enumerate(frame.columns) if j < 3 or is_time_name(name)):
        if (column := frame.iloc[:, j]).dtype.kind != "f":
            continue
        years = column.dropna().to_numpy()
        if 2 * len(years) < len(column) and stamps.is_year(years):
            in_turn = len(years) > 2 and (abs(np.diff(years)) == 1).all()
            if in_turn or is_time_name(frame.columns[j]):
                frame.isetitem(j, column.ffill())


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


def _finest(parsed: Parsed) -> Parsed:
    """Keep the quarters of a file that lists years and quarters, or its months. Month 13 is a year too."""
    frame = parsed.frame
    first = frame.iloc[:, 0]
    found = None
    if first.dtype.kind == "O" and not isinstance(first.dtype, pd.PeriodDtype):
        found = dates.finest_rows(first.to_numpy(object))
    for _, column in frame.iloc[:, :8].items():
        if all(re.fullmatch(_MONTH_CODE, name_of(x)) for x in dates.probe(column.to_numpy())):
            months = column.map(name_of).str.extract(f"^{_MONTH_CODE}$")[0].astype(float)
            if set(months) == set(range(1, 14)):
                found = (months < 13).to_numpy(), "months 1 to 12"
    if not found:
        return parsed
    note = f"The file mixes periods of several lengths. Only its {found[1]} were read."
    return Parsed(frame[found[0]], parsed.faults, [*parsed.notes, Doubt(note)])


def _present(column: pd.Series) -> pd.Series:
    return column[column.notna() & (column != "")] if column.dtype.kind == "O" else column.dropna()


def _blocks(parsed: Parsed, options: TimeOptions) -> list[Parsed]:
    """Cut the table where series stand side by side, each after a date column of its own."""
    frame, names = parsed.frame, list(parsed.frame.columns)
    likely = [
        j
        for j, dtype in enumerate(frame.dtypes)
        if dtype.kind != "f" or is_time_name(re.sub(r"[._ ]?\d+$", "", names[j]))
    ]
    if len(likely) < 2:
        return [parsed]
    times: dict[int, tuple[pd.Index, pd.Index]] = {}
    for j in likely:
        column = _present(frame.iloc[:, j])
        if len(column) > 2 and column.iloc[:200].nunique() > min(len(column), 200) / 2:
            column = column.rename(re.sub(r"[._ ]?\d+$", "", names[j]))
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


def _key(frame: pd.DataFrame, times: pd.Index, given: str | None) -> list[str]:
    """Return the columns that tell apart the rows of one date, or none."""
    if given is not None:
        return match_names(given, list(frame.columns))
    texts = [name for name, x in frame.items() if x.dtype.kind == "O" and 1 < x.nunique() <= len(x) / 3]
    if times.nunique() > 0.7 * len(times) or not frame.columns.is_unique:
        return []
    nearly: list[str] = []  # a few rows may be there twice
    for names in (x for size in (1, 2, 3) for x in itertools.combinations(texts[:12], size)):
        repeats = pd.MultiIndex.from_arrays([times, *(frame[name] for name in names)]).duplicated().mean()
        if not repeats:
            return list(names)
        nearly = nearly or (list(names) if repeats < 0.3 else [])
    return nearly


def _pivoted(wide: Wide, key: list[str]) -> Wide:
    """Give each name in the key columns a column of its own, for each column of values."""
    frame = wide.frame
    labels = [
        frame[name].map(lambda x: f"{x:.15g}" if isinstance(x, float) else str(x).strip()) for name in key
    ]
    codes, units = pd.factorize(labels[0].str.cat(labels[1:], " ") if labels[1:] else labels[0])
    numeric = frame.drop(columns=key).select_dtypes(["number", "bool"])
    values = [
        name for name, x in numeric.items() if x.groupby(codes).nunique().max() > 1
    ]  # the others describe a unit
    rows, times = frame.index.factorize(sort=True)
    refuse_size(len(times), len(units) * len(values))
    columns, stems, faults = dict[str, np.ndarray](), dict[str, str](), dict[str, str]()
    for name in values:
        table = np.full((len(times), len(units)), np.nan)
        table[rows, codes] = given = numeric[name].to_numpy(float, na_value=np.nan)
        own = [f"{name} {unit}" for unit in units] if len(values) > 1 else list(units)
        columns |= dict(zip(own, table.T, strict=True))
        stems |= dict.fromkeys(own, name)
        kept = table[rows, codes]
        for i in np.flatnonzero((kept != given) & ~(np.isnan(kept) & np.isnan(given)))[::-1]:
            faults[own[codes[i]]] = (
                f"The date {calendar.label(times[rows[i]])} is repeated for {units[codes[i]]!r}, with "
                f"different values of {name!r}. Keep one row for each."
            )
        faults |= dict.fromkeys(own, wide.faults[name]) if name in wide.faults else {}
    note = f"The table is long. Its series are named by {listed(key)}."
    if repeats := pd.Index(rows * len(units) + codes).duplicated().sum():
        note += f" Rows that repeat a name, a date and a value were dropped: {repeats:,}."
    return Wide(
        pd.DataFrame(columns, calendar.simplified(times)),
        None,
        True,
        wide.time_names,
        faults,
        [*wide.notes, note],
        stems,
        long=True,
    )


def _one_calendar(parsed: Parsed, options: TimeOptions, chosen: bool) -> Wide:
    frame = searched = parsed.frame
    if options.ignore:
        searched = frame.copy(deep=False)
        for j in np.flatnonzero([dtype.kind == "O" for dtype in frame.dtypes]):
            searched.isetitem(j, np.full(len(frame), np.nan))
    names = list(frame.columns)
    column = (
        None
        if options.column is None
        else names.index(match_names(options.column, list(dict.fromkeys(names)))[0])
    )
    times, used, notes = timeline.find_time(
        searched,
        by_value=True,
        dayfirst=options.dayfirst,
        column=column,
        remedy=AS_THEY_STAND,
        strict=not options.ignore,
    )
    if options.ignore:
        times, notes = None, ["Time was ignored: the rows are taken as they stand."]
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
    )
    if times is None:
        return wide
    wide = wide._replace(frame=rest.set_axis(times), dated=True)
    if not times.hasnans and times.has_duplicates and (key := _key(rest, times, options.names_from)):
        wide = _pivoted(wide, key)
        if len(values := dict.fromkeys(wide.stems.values())) > 1 and not chosen:
            raise InputError(
                f"The table is long, with several columns of values: {listed(values)}. Choose with "
                "--columns, "
                f"such as {next(iter(values))!r} for all of {listed(key)}, or "
                f"{wide.frame.columns[0]!r} for one."
            )
        return wide
    remedy = " If a column holds the series' names, give it with --names-from." + AS_THEY_STAND
    order, moved = calendar.time_order(times, remedy)
    return (
        wide._replace(
            frame=wide.frame.iloc[order], lines=frame.index.to_numpy()[order], notes=wide.notes + moved
        )
        if moved
        else wide
    )


def widened(parsed: Parsed, options: TimeOptions, chosen: bool) -> Wide:
    """Find the table's time, and reshape it. `chosen` says that the user names the columns."""
    _fill_years(parsed.frame)
    parsed = _unsigned_prices(parsed)
    if options.ignore or options.column is not None:
        return _one_calendar(parsed, options, chosen)
    blocks = _blocks(parsed := _finest(parsed), options)
    if len(blocks) == 1:
        return _one_calendar(parsed, options, chosen)
    parts = [_one_calendar(block, options, chosen) for block in blocks]
    wide = joined(parts, [str(i + 1) for i in range(len(parts))], "Series with date columns of their own")
    return wide._replace(notes=parsed.notes + wide.notes)
