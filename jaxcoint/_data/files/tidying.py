"""Prepare a typed table for the search for time: drop the rows that are no observations, and mend dates."""

import re

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import calendar, dates, stamps, timeline
from jaxcoint._data.files.cells import Kind, kind
from jaxcoint._data.files.columns import name_of
from jaxcoint._data.files.sheet import Doubt, listed_lines
from jaxcoint._data.files.typed import Parsed
from jaxcoint._data.time_columns import part_number, read_times
from jaxcoint._data.time_names import is_row_name, is_time_name, unnumbered

_MONTH_CODE = re.compile(r"[12]\d{3}([-:/M]?(0[1-9]|1[0-2])|\.(0[1-9]|1[12]?))")
_QUARTER_CODE = re.compile(r"[12]\d{3}[.:0]?[1-4]")
_PERIODS = {2: "half years", 4: "quarters", 12: "months"}
_MOST_LABELS = 6000  # 500 years of months


def without_empty_rows(parsed: Parsed, *, inner: bool) -> Parsed:
    """Drop the rows that hold nothing, or only their count: at the ends, and perhaps the `inner` ones."""
    frame = parsed.frame
    empty = np.ones(len(frame), bool)
    for j in np.argsort([dtype.kind == "O" for dtype in frame.dtypes], kind="stable"):
        column = frame.iloc[:, j]
        if column.dtype.kind == "O":
            empty[empty] = [pd.isna(x) or kind(str(x).strip()) is Kind.EMPTY for x in column[empty]]
        elif not (is_row_name(column.name) and column.dtype.kind in "iuf" and (np.diff(column) == 1).all()):
            empty &= column.isna().to_numpy()
        if not empty.any():
            return parsed
    if not inner:
        empty = np.minimum.accumulate(empty) | np.minimum.accumulate(empty[::-1])[::-1]
    if empty.all() or not empty.any():
        return parsed
    note = f"Empty rows were dropped: {listed_lines(frame.index[empty])}."
    return parsed._replace(frame=frame[~empty].copy(), notes=[*parsed.notes, note])


def fill_years(frame: pd.DataFrame) -> None:
    """Repeat a year that is written only beside its first quarter or month."""
    for j in (j for j, name in enumerate(frame.columns) if j < 3 or is_time_name(name)):
        if (column := frame.iloc[:, j]).dtype.kind != "f":
            continue
        years = column.dropna().to_numpy()
        if 2 * len(years) < len(column) and stamps.is_year(years):
            in_turn = len(years) > 2 and (abs(np.diff(years)) == 1).all()
            if in_turn or is_time_name(frame.columns[j]):
                frame.isetitem(j, column.ffill())


def counted_from_1900(parsed: Parsed, time: str | None) -> Parsed:
    """Give the bare serial dates of a workbook that counts days from 1904 the usual origin."""
    if not parsed.from_1904:
        return parsed
    frame = parsed.frame.copy()
    for j, (name, column) in enumerate(parsed.frame.items()):
        if column.dtype.kind != "f" or column.count() < 3 or not 1540 < column.min() < column.max() < 78_000:
            continue
        own = column.dropna().rename("date" if name.casefold() == str(time).casefold() else unnumbered(name))
        codes = (x for x in stamps.from_numbers(own.to_numpy(), named=False) if isinstance(x, pd.PeriodIndex))
        if stamps.is_year(np.floor(own.to_numpy())) or any(calendar.regularity(x) > 0.8 for x in codes):
            continue
        if isinstance(read_times(own + 1462, by_value=True), pd.DatetimeIndex):
            frame.isetitem(j, column + 1462)  # the days from 30 December 1899 to 1904
    return parsed._replace(frame=frame, from_1904=False)


def _finest_rows(cells: np.ndarray) -> tuple[np.ndarray, str] | None:
    """If labels mix years with quarters or months, return which have the shortest period, and its name."""
    per_year = {}
    for cell in set(cells) if len(cells) < 50_000 else ():
        if (found := dates.periods_a_year(cell)) is None:
            return None
        per_year[cell] = found
    if len(set(per_year.values())) < 2:
        return None
    finest = max(per_year.values())
    rows = np.array([per_year[cell] == finest for cell in cells])
    return (rows, _PERIODS[finest]) if rows.mean() > 0.5 else None


def _within_years(column: pd.Series) -> list[np.ndarray]:
    """Return the rows that a column labels as months or quarters, in each way that leaves a few over."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return [x for x in [column.notna().to_numpy()] if 0.7 < x.mean() < 1]
    some = column.dropna().to_numpy()[:50]
    if column.dtype.kind == "f" and (some != np.floor(some)).any() and not stamps.is_year(np.floor(some)):
        return []
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    if len(cells) > _MOST_LABELS:
        return []
    labels = list(map(name_of, cells))
    parts = [part_number(x) for x in labels] if len(labels) < 200 else []
    ways = [[x in range(1, count + 1) for x in parts] for count in (12, 4) if parts]
    ways += [[form.fullmatch(x) is not None for x in labels] for form in (_MONTH_CODE, _QUARTER_CODE)]
    if column.dtype.kind == "O":
        ways.append([dates.is_within_year(x) for x in labels])
    return [rows for way in ways if 0.7 < (rows := np.array(way, bool)[codes]).mean() < 1]


def _are_summaries(frame: pd.DataFrame, j: int, kept: np.ndarray, dayfirst: bool | None) -> bool:
    """Return whether the `kept` rows make an unbroken calendar, and one more row comes with each year."""
    try:
        times, used, _ = timeline.find_time(frame[kept], by_value=True, dayfirst=dayfirst)
    except InputError:
        return False
    if j not in used or not isinstance(times, pd.PeriodIndex) or times.freqstr[0] not in "QM":
        return False
    years = len(times) / (12 if times.freqstr == "M" else 4)
    units = len(times) / times.nunique()
    if calendar.has_gaps(times.unique().sort_values()) or abs((~kept).sum() - years) >= 2 * units:
        return False
    # A row at either end that is unlike the others, or rows with words in a run, may be observations.
    words = [re.sub(r"\d", "", name_of(x)) for x in frame.iloc[~kept, j]]
    if any(not kept[end] and words.count(words[end]) == 1 for end in (0, -1)):
        return False
    after = times.month[~kept[np.flatnonzero(kept) - 1]]
    if not kept[0] and words[0] == "nan" and after.nunique() > 1:
        return False
    coded = all(re.fullmatch(r"[-:./\dMQ]+", name_of(x)) for x in frame.iloc[~kept, j])
    return bool((~kept).sum() > 1 and (coded or units > 1 or (kept[1:] | kept[:-1]).all()))


def without_summaries(parsed: Parsed, dayfirst: bool | None) -> Parsed:
    """Keep the quarters of a file that lists years and quarters, or its months."""
    frame = parsed.frame
    first = frame.iloc[:, 0]
    text = first.dtype.kind == "O" and not isinstance(first.dtype, pd.PeriodDtype)
    if text and (found := _finest_rows(first.to_numpy(object))):
        note = (
            f"The file mixes periods of several lengths. Only its {found[1]} were read, and not "
            f"{listed_lines(frame.index[~found[0]])}."
        )
        return parsed._replace(frame=frame[found[0]], notes=[*parsed.notes, Doubt(note)])
    count = frame.shape[1]
    for j in (j for j in range(count) if j < 8 or j >= count - 2 or is_time_name(frame.columns[j])):
        for kept in _within_years(frame.iloc[:, j]):
            if not _are_summaries(frame, j, kept, dayfirst):
                continue
            # The first or the last summary may have been cut off with the titles and footnotes.
            words = {re.sub(r"\d", "", name_of(x)) for x in frame.iloc[~kept, j]}
            alike = [x.line for x in parsed.strays if "nan" in words or re.sub(r"\d", "", x.label) in words][
                :1
            ]
            lines = sorted([*frame.index[~kept], *alike])
            note = f"Left out as summaries of their years: {listed_lines(lines)}."
            return parsed._replace(
                frame=frame[kept],
                notes=[*parsed.notes, Doubt(note)],
                strays=tuple(x for x in parsed.strays if x.line not in alike),
            )
    return parsed
