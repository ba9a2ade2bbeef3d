"""Parse a column of labels as points in time."""

import bisect
import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import calendar
from jaxcoint._data.clocks import with_clock
from jaxcoint._data.languages import MONTHS, in_english

_MONTH = rf"(?P<name>{'|'.join(MONTHS)})[a-z]*\.?"
_YEAR, _ANY_YEAR, _GAP = r"(?P<year>[12]\d{3})", r"(?P<year>[12]\d{3}|\d\d)", r"[-/:. _']*"
_QUARTER = r"(?:[qkt]|qtr ?|quarter )(?P<part>[1-4])"
_WEEKS, _FISCAL, _DAYS = 53, -2, -1
# (pattern, periods a year, or 0 if the parts must tell)
_PERIODS = [
    (rf"(?:fy ?)?{_ANY_YEAR}{_GAP}{_QUARTER}", 4),
    (rf"{_QUARTER}{_GAP}{_ANY_YEAR}", 4),
    (rf"(?P<part>[1-4])[qt]{_GAP}{_ANY_YEAR}", 4),
    (rf"{_YEAR}{_GAP}m(?P<part>\d\d?)", 12),
    (rf"{_MONTH}{_GAP}{_ANY_YEAR}", 12),
    (rf"{_YEAR}{_GAP}{_MONTH}", 12),
    (rf"{_YEAR}\u5e74 ?(?P<part>\d\d?)\u6708", 12),
    (rf"{_YEAR}[-/:](?P<part>\d\d?)", 0),
    (rf"(?P<part>\d\d?)[-/]{_YEAR}", 0),
    (rf"{_YEAR}{_GAP}[hs](?P<part>[12])", 2),
    (rf"[hs](?P<part>[12]){_GAP}{_YEAR}", 2),
    (rf"(?P<part>[12])[hs]{_GAP}{_ANY_YEAR}", 2),
    (rf"{_YEAR}{_GAP}(?:w|wk|week){_GAP}(?P<part>\d\d?)(?:-[1-7])?", _WEEKS),
    (rf"(?:w|wk|week){_GAP}(?P<part>\d\d?)[-/, ]+{_YEAR}", _WEEKS),
    (rf"(?:fy ?)?{_YEAR}[-/\u2013](?P<part>\d\d|[12]\d{{3}})", _FISCAL),
    (rf"fy ?{_ANY_YEAR}", 1),
    (rf"(?:yr|y|x)?{_YEAR}(?:[ap]| ?\(\d\))?", 1),
]
_YEAR_LAST = rf"(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?{_ANY_YEAR}"
_FORMS = [
    *_PERIODS,
    (rf"{_YEAR}[-/.\u5e74] ?(?P<month>\d\d?)[-/.\u6708] ?(?P<day>\d\d?)[.\u65e5]?", _DAYS),
    (rf"{_YEAR}(?P<month>[01]\d)(?P<day>[0-3]\d)", _DAYS),
    (_YEAR_LAST, _DAYS),
    (rf"(?P<day>\d\d?)[-/. ]*{_MONTH}[-/, ]*{_ANY_YEAR}", _DAYS),
    (rf"{_MONTH}[-/ ](?P<day>\d\d?)[-/, ]+{_ANY_YEAR}", _DAYS),
    (rf"{_YEAR}\.?[-/ ]{_MONTH}[-/ ](?P<day>\d\d?)\.?", _DAYS),
]
_ANY = re.compile("|".join(re.sub(r"\?P<\w+>", "?:", pattern) for pattern, _ in _FORMS))
_BEFORE_CLOCK = re.compile(r"(?<=\d)(?:[ t,]+| at )(?=\d\d?:\d\d)")
_ORNAMENT = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(?:st|nd|rd|th)\b| of(?= )")
_CTIME = re.compile(r"([a-z]{3} +\d\d?) (\d\d:\d\d:\d\d)(?: [a-z]{3,4})? (\d{4})")
_SPAN = re.compile(
    r"(\d{4}-\d\d-\d\d)(?:/| - | to )\d{4}-\d\d-\d\d"
)  # such as a week, named by its first day
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_COMPACT = re.compile(r"^(\d{8})[-_ t](\d\d):?(\d\d)(?::?(\d\d)(\d*)|\b)")  # 20210301 093000
# Marks for provisional values and the like, and footnotes
_FLAG = re.compile(r"(?<=[\w.])(?: ?(?:\*+|\([^\W\d][^()\d]*\)|\[\w\]|\[yr\w+\])| \d\))$|(?<=\d) [pre]$")


def split(cell: object) -> tuple[str, str]:
    """Return a label's day or period, in English and without weekday, endings or flags, and its clock."""
    text = str(cell).strip().lower()
    if not text[:10].replace("-", "").isdecimal():
        text = _CTIME.sub(r"\1 \3 \2", _ORNAMENT.sub("", text))
    if len(text) > 20 and (span := _SPAN.fullmatch(text)):
        text = span[1]
    text = _COMPACT.sub(lambda x: f"{x[1]} {x[2]}:{x[3]}:{x[4] or '00'}{'.' + x[5] if x[5] else ''}", text)
    day, *clock = _BEFORE_CLOCK.split(text, maxsplit=1)
    day = _FLAG.sub("", day)
    # Loading other languages takes time, so a label must have a year first.
    return in_english(day) if re.search(r"\d\d", day) else day, "".join(clock)


def looks_like_time(text: str) -> bool:
    """Return whether a cell is written like a date or a period."""
    day, clock = split(text)
    return _ANY.fullmatch(day) is not None and not re.search(r"[;|\t]|,.*,", clock)


def has_flag(text: str) -> bool:
    """Return whether a label ends in a mark that `split` drops."""
    return _FLAG.search(text.lower()) is not None and "[yr" not in text.lower()


def is_within_year(text: str) -> bool:
    """Return whether a label names a day, a month or a quarter."""
    day = split(text)[0]
    for pattern, per_year in _FORMS if _ANY.fullmatch(day) else ():
        if found := re.fullmatch(pattern, day):
            return per_year in (_DAYS, 0, 4, 12) and 1 <= int(found.groupdict().get("part", 1)) <= 12
    return False


def probe(values: Any, count: int = 50) -> Any:
    """Return evenly spread values, and enough of them to tell their form."""
    return values[:: max(1, len(values) // count)]


def periods(
    years: Sequence[int] | np.ndarray, parts: Sequence[int] | np.ndarray, per_year: int
) -> pd.PeriodIndex | None:
    """Return years, quarters or months, or None if a part is out of range."""
    parts = np.asarray(parts, np.int64)
    if parts.min() < 1 or parts.max() > per_year:
        return None
    ordinals = (np.asarray(years, np.int64) - 1970) * per_year + parts - 1
    return pd.PeriodIndex.from_ordinals(ordinals, freq={1: "Y", 4: "Q", 12: "M"}[per_year])


def _years(fields: pd.DataFrame) -> np.ndarray:
    """Return four-digit years. Two-digit ones are read as one unbroken span that ends before 2069."""
    years = fields["year"].to_numpy(np.int64)
    if years.max() >= 100:
        return years
    seen = np.unique(years)
    last = seen[np.diff(seen, append=seen[0] + 100).argmax()]
    return years + (2000 if last < 69 else 1900) - 100 * (years > last)


def _months(fields: pd.DataFrame, column: str) -> np.ndarray:
    return (
        fields["name"].map(lambda name: MONTHS.index(name) + 1).to_numpy()
        if "name" in fields
        else fields[column].to_numpy(np.int64)
    )


def days(years: np.ndarray, months: np.ndarray, numbers: np.ndarray) -> pd.DatetimeIndex | None:
    """Return dates, or None if one of them does not exist."""
    first = ((np.asarray(years, np.int64) - 1970) * 12 + np.asarray(months, np.int64) - 1).astype(
        "datetime64[M]"
    )
    dates = first.astype("datetime64[D]") + (np.asarray(numbers, np.int64) - 1).astype("timedelta64[D]")
    valid = (months >= 1) & (months <= 12) & (dates.astype("datetime64[M]") == first)
    return pd.DatetimeIndex(dates.astype("datetime64[s]")) if valid.all() else None


def weeks(years: np.ndarray, numbers: np.ndarray) -> pd.DatetimeIndex | None:
    """Return the Mondays of ISO weeks, or None if one of them does not exist."""
    try:
        mondays = [
            datetime.date.fromisocalendar(int(x), int(n), 1) for x, n in zip(years, numbers, strict=True)
        ]
    except ValueError:
        return None
    return pd.DatetimeIndex(np.array(mondays, "datetime64[s]"))


def _unevenness(dates: pd.DatetimeIndex) -> float:
    steps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    return float(abs(steps - np.median(steps)).mean() / max(abs(np.median(steps)), 1)) if len(steps) else 0.0


def _day_or_month_first(fields: pd.DataFrame, name: str, dayfirst: bool | None) -> pd.DatetimeIndex | None:
    a, b = fields["a"].to_numpy(np.int64), fields["b"].to_numpy(np.int64)
    by_day, by_month = (days(_years(fields), *parts) for parts in ((b, a), (a, b)))
    if dayfirst is not None:
        return by_day if dayfirst else by_month
    if by_day is None or by_month is None or by_day.equals(by_month):
        return by_month if by_day is None else by_day
    # 01/04/1974, 01/07/1974, ... is a regular calendar in only one reading.
    day_score, month_score = _unevenness(by_day), _unevenness(by_month)
    if abs(day_score - month_score) > 1:
        return by_day if day_score < month_score else by_month
    i = (a != b).argmax()
    raise InputError(
        f"The dates in {name!r} are ambiguous: {a[i]:02}/{b[i]:02} could put the day or the month first. "
        "Say which with --dayfirst or --no-dayfirst (dayfirst=True or False in read_table)."
    )


def _closer_days(fields: pd.DataFrame) -> bool | None:
    """Return whether the day comes first, for days with several rows each. Those do not lie months apart."""
    by_day, by_month = (_day_or_month_first(fields, "", order) for order in (True, False))
    if by_day is None or by_month is None:
        return None
    day_span, month_span = (x.max() - x.min() for x in (by_day, by_month))
    return None if day_span == month_span else bool(day_span < month_span)


def from_iso(cells: np.ndarray) -> pd.DatetimeIndex | None:
    """Read the commonest form at pandas' speed, if every cell has it."""
    if not all(isinstance(x, str) and _ISO.fullmatch(x) for x in probe(cells)):
        return None
    try:
        text = "".join(cells)
        if "+" in text or "Z" in text or text.count("-") != 2 * len(cells):  # old pandas warns of mixed zones
            return None
        index = pd.to_datetime(cells, format="ISO8601")
    except (ValueError, TypeError):
        return None
    plain = isinstance(index, pd.DatetimeIndex) and index.tz is None and not index.hasnans
    return index if plain and min(map(len, cells)) >= 10 else None


def by_day(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Drop the time of day if each day has one row."""
    dates = index.normalize()
    return dates.as_unit("s") if dates.is_unique else index


def _form(labels: pd.Series) -> tuple[str, int]:
    """Return the form that most labels have."""
    sample = probe(labels)
    pattern, per_year = max(
        _FORMS, key=lambda form: sum(re.fullmatch(form[0], x) is not None for x in sample)
    )
    if per_year == 0 and sample.str[:4].nunique() > 2:  # 1971-72 is no month
        spans = [re.fullmatch(r"(\d{4})[-/](\d\d)", x) for x in sample]
        if all(x and (int(x[1]) + 1) % 100 == int(x[2]) for x in spans):
            return next(form for form in _FORMS if form[1] == _FISCAL)
    return pattern, per_year


def usual_form(labels: Sequence[str]) -> str:
    """Return the pattern that most labels match, once they are `split`."""
    return _form(pd.Series([split(x)[0] for x in probe(labels)], dtype=object))[0]


def _parsed(fields: pd.DataFrame, per_year: int, name: str, dayfirst: bool | None) -> pd.Index | None:
    years = _years(fields)
    if "a" in fields:
        return _day_or_month_first(fields, name, dayfirst)
    if per_year == _DAYS:
        return days(years, _months(fields, "month"), fields["day"].to_numpy(np.int64))
    parts = np.ones(len(years), int) if per_year == 1 else _months(fields, "part")
    if per_year == _FISCAL:  # named by the year in which it begins
        return periods(years, np.where(parts % 100 == (years + 1) % 100, 1, 0), 1)
    if per_year == _WEEKS or (per_year == 0 and parts.max() > 13):
        return weeks(years, parts)
    if per_year == 2:
        return days(years, 6 * parts - 5, np.ones(len(years), int))
    return periods(years, parts, per_year or (4 if parts.max() <= 4 else 12))


def one_period(day: str) -> pd.Period | None:
    """Return the day, week, month, quarter, half year or year that a label names, if it names just one."""
    if not _ANY.fullmatch(day):
        return None
    pattern, per_year = _form(text := pd.Series([day], dtype=object))
    try:
        index = _parsed(text.str.extract(f"^(?:{pattern})$"), per_year, "", None)
    except InputError:  # the day or the month may come first
        return None
    if not isinstance(index, pd.DatetimeIndex):
        return None if index is None else index[0]
    return index[0].to_period({_DAYS: "D", 2: "6M"}.get(per_year, "W"))


def periods_a_year(cell: object) -> int | None:
    """Return how many periods like a label's make a year: 1, 2, 4 or 12, or None for any other label."""
    label = split(cell)[0]
    found = next((n for pattern, n in _PERIODS if re.fullmatch(pattern, label)), -1)
    return (found or 12) if found in (0, 1, 2, 4, 12) else None


def _in_several_forms(labels: pd.Series, dayfirst: bool | None) -> pd.Index | None:
    """Read each label in its own form, as after a spreadsheet rewrote those that it knew.

    Only one unbroken calendar, in the order of the rows, shows that all were read right.
    """
    groups = []
    rest = labels
    while len(rest):
        pattern, per_year = _form(rest)
        fields = rest.str.extract(f"^(?:{pattern})$").dropna(subset="year")
        if fields.empty or per_year not in (_DAYS, 0, 4, 12):
            return None
        groups.append((fields, per_year))
        rest = rest.drop(fields.index)
    years = pd.concat([fields["year"] for fields, _ in groups]).astype(int).sort_index()
    if (nearest := years.where(years >= 100).ffill().bfill()).notna().all():
        years += (100 * ((nearest - years) / 100).round()).astype(int)
    years[:] = _years(years.to_frame())
    found: list[pd.Index] = []
    for order in (True, False) if dayfirst is None else (dayfirst,):
        read = [_parsed(fields.assign(year=years), per_year, "", order) for fields, per_year in groups]
        parts = [x for x in read if x is not None]
        spans = {x.freqstr for x in parts if isinstance(x, pd.PeriodIndex)}
        if len(parts) < len(read) or len(spans) > 1:
            continue
        parts = [x.to_period(*spans) if spans and isinstance(x, pd.DatetimeIndex) else x for x in parts]
        index = parts[0].append(parts[1:])[np.concatenate([fields.index for fields, _ in groups]).argsort()]
        one_way = index.is_monotonic_increasing or index.is_monotonic_decreasing
        if one_way and index.is_unique and not calendar.has_gaps(calendar.simplified(index).sort_values()):
            found += [] if any(index.equals(x) for x in found) else [index]
    return found[0] if len(found) == 1 else None


def from_text(
    cells: Sequence[object] | np.ndarray, name: str, dayfirst: bool | None, remedy: str = ""
) -> pd.Index | None:
    """Parse labels of one form, or of several that make one calendar. Return None if they are no times."""
    cells = np.asarray(cells, object)
    if np.mean([looks_like_time(str(cell)) for cell in probe(cells)]) < 0.5:
        return None
    if len(cells) > 1000 and (quick := from_iso(cells)) is not None:
        return by_day(quick)
    labels, clocks = np.array(list(map(split, cells)), object).T
    codes, distinct = pd.factorize(labels)
    pattern, per_year = _form(text := pd.Series(distinct, dtype=object))
    fields = text.str.extract(f"^(?:{pattern})$")

    def fault(row: int, why: str) -> InputError:
        return InputError(
            f"Row {row + 1} of the time column {name!r} holds {str(cells[row])!r}, {why}. Correct it, "
            f"or delete the row.{remedy}"
        )

    if (bad := fields["year"].isna().to_numpy()[codes]).any():
        if len(set(clocks) - {""}) < 2 and (mixed := _in_several_forms(text, dayfirst)) is not None:
            return mixed[codes]
        raise fault(int(bad.argmax()), f"which is not a date like {str(cells[bad.argmin()])!r}")
    if "a" in fields and dayfirst is None and len(set(clocks)) > 1 and len(fields) < len(cells):
        dayfirst = _closer_days(fields)
    if (index := _parsed(fields, per_year, name, dayfirst)) is None:
        # The first label that cannot be read together with those before it
        first = bisect.bisect(
            range(len(fields)), False, key=lambda n: not _exists(fields[: n + 1], per_year, dayfirst)
        )
        order = "" if dayfirst is None else " with this --dayfirst"
        raise fault(
            int((codes == min(first, len(fields) - 1)).argmax()), f"a date that does not exist{order}"
        )
    if per_year != _DAYS or not any(clocks):
        return index[codes]
    if (moments := with_clock(index[codes], clocks)) is None:
        raise InputError(
            f"The time column {name!r} holds a time of day that cannot be read. Write them like "
            f"13:30.{remedy}"
        )
    return moments


def _exists(fields: pd.DataFrame, per_year: int, dayfirst: bool | None) -> bool:
    orders = (True, False) if dayfirst is None else (dayfirst,)
    return any(_parsed(fields, per_year, "", order) is not None for order in orders)
