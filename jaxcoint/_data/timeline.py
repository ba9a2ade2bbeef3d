"""Find the columns of a table that hold time."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import dates, stamps
from jaxcoint._data.calendar import label, moments, regularity, simplified

# "observation_date" is time, but "10 year" and "jobs per month" are series.
_DATE_NAME = re.compile(r"(.*[ _.]|[qmwy])?(date|timestamp|datetime)s?|dato|datum|fecha|yyyy\w*")
_TIME_NAME = re.compile(
    rf"{_DATE_NAME.pattern}|(time[ _.]?)?period|time|t|obs|jahr|year|yr|quarter|qtr|month|week|day"
)
_DOUBTFUL_NAMES = ("t", "obs")  # T is also taxes
_UNIX_NAME = re.compile(r"ts|.*(unix|epoch).*|(.*[ _.])?time([ _.]?[mun]?s)?")
_ROW_NAME = re.compile(r"|unnamed: \d+|index|level_\d|id|row|rownames|#|__index_level_0__")
_PART_NAME = re.compile(r"q|qtr|quarter|m|month|period|season|d|day")
_CLOCK_NAMES = ("hour", "minute", "second")
_HAS_YEAR = re.compile(
    r"(?<!\d)(1[6-9]|20)\d\d(?!\d)|\d\d?[-/. ][^\W\d]{3,}\.?[-/. ]\d\d|^\d\d?[^\d ,.]\d\d?$"
)
_UNDATED = " To take the rows as they stand, drop that column or index."


class Timeline(NamedTuple):
    """What a table says about time."""

    times: pd.Index | None
    used: list[int]  # the positions of the columns that are not series
    notes: list[str]


class _Candidate(NamedTuple):
    times: pd.Index
    columns: list[int]


def _plain(name: object) -> str:
    return str(name).strip().strip("<>").lower()


def is_time_name(name: str) -> bool:
    """Return whether a column's name is a usual one for time."""
    return _TIME_NAME.fullmatch(_plain(name)) is not None


def is_row_name(name: str) -> bool:
    """Return whether a column's name is a usual one for a saved index."""
    return _ROW_NAME.fullmatch(_plain(name)) is not None


def _numbers(column: pd.Series) -> np.ndarray | None:
    if column.dtype.kind not in "iuf":
        return None
    values = column.to_numpy(float, na_value=np.nan)
    return None if np.isnan(values).any() else values


def _part_of_year(column: pd.Series, name: str, years: np.ndarray) -> np.ndarray | None:
    """Return the quarters or months that go with repeated years, if the column holds them."""
    values = _numbers(column)
    if column.dtype.kind == "O":
        words = {
            **{month: i for i, month in enumerate(dates.MONTHS, 1)},
            **{f"{c}{i}": i for c in "qkhs" for i in range(1, 5)},
        }
        words |= {f"m{i:0{width}}": i for i in range(1, 13) for width in (1, 2)} | {
            "i": 1,
            "ii": 2,
            "iii": 3,
            "iv": 4,
        }
        values = _numbers(
            column.map(lambda cell: words.get(str(cell).strip().lower()[:3], np.nan)).astype(float)
        )
    if values is None or not np.isin(values, range(1, 13)).all():
        return None
    distinct = len(set(zip(years, values, strict=True))) > 0.9 * len(years)
    return values if distinct or _PART_NAME.fullmatch(name) else None


def _from_fields(frame: pd.DataFrame, names: list[str], by_value: bool) -> _Candidate | None:
    """Combine a column of years with one of quarters or months, and perhaps one of days."""
    for i, name in enumerate(names):
        years = _numbers(frame.iloc[:, i]) if by_value or _TIME_NAME.fullmatch(name) else None
        if (
            years is None
            or not (stamps.is_year(years[:9]) and stamps.is_year(years))
            or len(set(years)) > 0.6 * len(years)
        ):
            continue
        if not _TIME_NAME.fullmatch(name) and (abs(np.diff(years)) > 1).mean() > 0.05:
            continue
        numbers = (
            _numbers(frame.iloc[:, names.index("week")]) if "week" in names and "day" not in names else None
        )
        if numbers is not None and (index := dates.weeks(years, numbers)) is not None:
            return _Candidate(index, [i, names.index("week")])
        for j in sorted(range(len(names)), key=lambda j: abs(j - i - 0.6)):
            if (
                j == i
                or names[j] in ("d", "day")
                or (parts := _part_of_year(frame.iloc[:, j], names[j], years)) is None
            ):
                continue
            numbers = _numbers(frame.iloc[:, names.index("day")]) if "day" in names else None
            if numbers is not None and (index := dates.days(years, parts, numbers)) is not None:
                return _Candidate(index, [i, j, names.index("day")])
            if re.fullmatch("half|h|semester", names[j]) and parts.max() == 2:
                return _Candidate(dates.days(years, 6 * parts - 5, np.ones(len(years))), [i, j])
            return _Candidate(dates.periods(years, parts, 4 if parts.max() <= 4 else 12), [i, j])
    return None


def _from_numbers(values: np.ndarray, name: str, by_value: bool) -> pd.Index | None:
    named = _TIME_NAME.fullmatch(name) is not None
    sure = named and name not in _DOUBTFUL_NAMES
    readings = stamps.from_numbers(values, named=named) if named or by_value else []
    whole = bool(readings or named) and (values == np.round(values)).all()
    best = max(readings, key=regularity, default=None)
    if best is not None and (regularity(best) > 0.8 or (sure and (whole or name != "time"))):
        return best
    if (index := stamps.from_unix(values, named=sure or _UNIX_NAME.fullmatch(name) is not None)) is not None:
        return index
    if not named or abs(np.sign(steps := np.diff(values)).mean()) <= 0.9:
        return None
    counts = whole and (sure or np.mean(steps == np.median(steps)) > 0.8)
    return pd.Index(values.astype(np.int64)) if counts else None


def read_times(
    column: pd.Series, *, by_value: bool, dayfirst: bool | None = None, remedy: str = _UNDATED
) -> pd.Index | None:
    """Return the times that one column holds, if it does."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return pd.Index(column)
    name, values = _plain(column.name), _numbers(column)
    if column.dtype.kind == "O":
        cells = column.to_numpy(object)
        if not all(re.fullmatch(r"\d+(\.\d+)?", str(x).strip()) for x in dates.probe(cells)):
            return dates.from_text(cells, str(column.name), dayfirst, remedy)
        if (values := _numbers(pd.to_numeric(column.astype(object), errors="coerce"))) is None:
            return dates.from_text(cells, str(column.name), dayfirst, remedy) if is_time_name(name) else None
    return None if values is None else _from_numbers(values, name, by_value)


def _with_clock(frame: pd.DataFrame, names: list[str], found: _Candidate) -> _Candidate:
    """Join repeated dates with the columns that hold the time of day."""
    times, columns = found
    if not isinstance(times, pd.DatetimeIndex) or times.is_unique:
        return found
    for i in sorted(set(range(len(names))) - set(columns)):
        column = frame.iloc[:, i]
        if column.dtype.kind == "m":
            return _Candidate(times + column.to_numpy(), [*columns, i])
        if column.dtype.kind == "O" and all(dates.is_clock(str(x)) for x in dates.probe(column)):
            if (joined := dates.with_clock(times, column.to_numpy(object))) is not None:
                return _Candidate(joined, [*columns, i])
        elif (
            (values := _numbers(column)) is not None
            and names[i] == "time"
            and 0 <= values.min() <= values.max() <= 240_000
        ):
            digits = values * (10_000 if values.max() <= 24 else 100 if values.max() <= 2400 else 1)
            return _Candidate(times + stamps.clock_digits(digits.astype(np.int64)), [*columns, i])
    for name, unit in zip(_CLOCK_NAMES, "hms", strict=True):
        if name in names and (values := _numbers(frame.iloc[:, names.index(name)])) is not None:
            times, columns = times + pd.to_timedelta(values, unit), [*columns, names.index(name)]
    return _Candidate(times, columns)


def _counts_rows(column: pd.Series, name: str, by_value: bool) -> bool:
    values = _numbers(column)
    if values is None:
        return False
    first = np.diff(values[:50])
    if (
        not _ROW_NAME.fullmatch(name)
        and np.mean(abs(first) == 1) < 0.5
        and np.ptp(first) > 1e-5 * abs(first[0])
    ):
        return False  # without a pass over a long column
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
        and _ROW_NAME.fullmatch(name)
        and len(set(values)) == len(values)
        and abs(values).max() < 100 * len(values)
    )


def _repeats_time(column: pd.Series, name: str, times: pd.Index) -> bool:
    """Return whether a column beside the time column holds the same times, or a part of them."""
    if (values := _numbers(column)) is None:
        return False
    named = name in _CLOCK_NAMES or (is_time_name(name) and name not in _DOUBTFUL_NAMES)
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


def agree(one: pd.Index, other: pd.Index) -> bool:
    """Return whether two calendars name the same rows: they differ by less than the coarser one's step."""
    first, second = moments(one), moments(other)
    if first is None or second is None:
        return True
    day = pd.Timedelta(days=1)
    step = max(
        np.median(np.diff(np.unique((x - x[0]) / day))) if x.nunique() > 1 else np.inf
        for x in (first, second)
    )
    gaps = np.asarray((first - second) / day)
    return bool(np.nanmax(abs(gaps)) < step or (step < 0.9 and np.nanmax(abs(gaps)) < 0.6))  # time zones


def _refuse_rivals(
    frame: pd.DataFrame, chosen: _Candidate, candidates: list[_Candidate], used: set[int], remedy: str
) -> None:
    """Refuse a second calendar that stands among the series and says something else."""
    series = [j for j in range(frame.shape[1]) if j not in used and frame.dtypes.iloc[j].kind in "iuf"]
    for times, (i, *_) in candidates:
        first, last = sorted((i, chosen.columns[0]))
        between = any(first < j < last for j in series) and (series[-1] > last or series[0] < first)
        if between and times.nunique() > len(frame) / 2 and not agree(times, chosen.times):
            raise InputError(
                f"The date columns {str(frame.columns[first])!r} and {str(frame.columns[last])!r} "
                "disagree, so "
                f"their series cannot be paired by row. Give the series one column of dates.{remedy}"
            )


def _refuse_unread(frame: pd.DataFrame, names: list[str], used: set[int], remedy: str) -> None:
    """Refuse a column that looks like time, since the order of the rows could not be checked."""
    for i, name in enumerate(names):
        if i in used or not (frame.dtypes.iloc[i].kind == "O" or _DATE_NAME.fullmatch(name)):
            continue
        cells = [str(x) for x in dates.probe(frame.iloc[:, i].dropna()) if x != ""]
        named = is_time_name(name) and name not in _DOUBTFUL_NAMES
        yearly = sum(
            _HAS_YEAR.search(x) is not None and not re.fullmatch(r"[-\d.]+", x) for x in cells
        ) > 0.9 * len(cells)
        if len(set(cells)) > (1 if named else len(cells) / 2) and (named or yearly):
            absent = frame.iloc[:, i].isna().to_numpy()
            fault = (
                f"row {absent.argmax() + 1} has no date"
                if absent.any()
                else f"{cells[0].removesuffix('.0')!r} cannot be read as a date"
            )
            raise InputError(
                f"The column {str(frame.columns[i])!r} looks like time, but {fault}, so the order of "
                "the rows "
                f"is unknown. Write dates like 2001-03-31, 2001-03 or 2001Q1.{remedy}"
            )


def _refuse_doubtful(frame: pd.DataFrame, names: list[str], counts: set[int], remedy: str) -> None:
    """Refuse numbers that may be time. A saved index counts down once its frame was reversed."""
    for i, name in enumerate(names):
        if (values := _numbers(frame.iloc[:, i])) is None or _ROW_NAME.fullmatch(name):
            continue
        if values[0] > values[-1] if i in counts else stamps.may_be_trades(values):
            doubt = "counts down, so the rows may run backwards" if i in counts else "may hold Unix times"
            raise InputError(
                f"The column {str(frame.columns[i])!r} {doubt}. If it is time, name it with --time.{remedy}"
            )


def _candidates(
    frame: pd.DataFrame,
    names: list[str],
    by_value: bool,
    dayfirst: bool | None,
    column: int | None,
    remedy: str,
) -> tuple[list[_Candidate], dict[int, InputError]]:
    """Read each column as time. Return those that are, and the faults of those that nearly are."""
    found, faults = [], {}
    for i in range(len(names)):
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
        found += [] if index is None else [_with_clock(frame, names, _Candidate(index, [i]))]
    return found, faults


def find_time(
    frame: pd.DataFrame,
    *,
    by_value: bool,
    dayfirst: bool | None = None,
    column: int | None = None,
    remedy: str = _UNDATED,
    strict: bool = True,
) -> Timeline:
    """Recognise the columns that hold time or count rows, and take the times from `column` if it is given.

    A column of numbers needs a telling name, unless `by_value` lets its values decide. Unless `strict`,
    doubts about the order of the rows are let pass.
    """
    names = list(map(_plain, frame.columns))
    if len(frame) < 3:
        return Timeline(None, [], [])
    candidates, faults = _candidates(frame, names, by_value, dayfirst, column, remedy)
    if fields := _from_fields(frame, names, by_value):
        candidates.append(_with_clock(frame, names, fields))
    for (
        i,
        fault,
    ) in faults.items():  # a column with few dates, such as that of the last update, does not matter
        if frame.iloc[:, i].nunique() >= max((x.times.nunique() / 2 for x in candidates), default=0):
            raise fault
    eligible = [x for x in candidates if column is None or column in x.columns]
    if column is not None and not eligible:
        raise InputError(
            f"The column {str(frame.columns[column])!r} cannot be read as time: it begins with "
            f"{label(frame.iloc[0, column])!r}."
        )

    def merit(candidate: _Candidate) -> tuple[bool, int]:
        """The finest calendar wins, and a calendar beats a plain count."""
        distinct = candidate.times.nunique()
        return candidate.times.dtype.kind != "i" and distinct > len(frame) / 2, distinct

    chosen = max(eligible, key=merit) if len(eligible) > 1 else next(iter(eligible), None)
    used = {i for x in candidates for i in x.columns}
    for i, name in enumerate(names):
        if i not in used and (
            _counts_rows(frame.iloc[:, i], name, by_value)
            or (chosen and _repeats_time(frame.iloc[:, i], name, chosen.times))
        ):
            used.add(i)
    if strict and chosen is None:
        _refuse_unread(frame, names, used, remedy)
        if by_value:
            _refuse_doubtful(frame, names, used, remedy)
    elif strict and chosen and column is None:
        _refuse_rivals(frame, chosen, candidates, used, " In a file, name the right one with --time.")

    def quoted(columns: list[int], joint: str) -> str:
        return joint.join(repr(str(frame.columns[i])) for i in columns)

    source = chosen.columns if chosen else []
    notes = [f"Time is read from {quoted(source, ' and ')}."] * bool(source)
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
