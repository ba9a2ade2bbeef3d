"""Parse a column of labels or numbers as points in time."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from jaxcoint._base import InputError

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?P<name>{'|'.join(MONTHS)})[a-z]*\.?"
_YEAR, _ANY_YEAR, _GAP = r"(?P<year>[12]\d{3})", r"(?P<year>[12]\d{3}|\d\d)", r"[-/:. _']*"
_QUARTER = r"[qkt](?P<part>[1-4])"
# (pattern, periods a year, or 0 if the parts must tell)
_PERIODS = [
    (rf"{_ANY_YEAR}{_GAP}{_QUARTER}", 4),
    (rf"{_QUARTER}{_GAP}{_ANY_YEAR}", 4),
    (rf"(?P<part>[1-4])q{_GAP}{_ANY_YEAR}", 4),
    (rf"{_YEAR}{_GAP}m(?P<part>\d\d?)", 12),
    (rf"{_MONTH}{_GAP}{_ANY_YEAR}", 12),
    (rf"{_YEAR}{_GAP}{_MONTH}", 12),
    (rf"{_YEAR}[-/:](?P<part>\d\d?)", 0),
    (rf"(?P<part>\d\d?)[-/]{_YEAR}", 0),
]
_CLOCK = r"(?P<clock>[ t,]+\d\d?:\d\d.*)?"
_YEAR_FIRST = rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}"
_YEAR_LAST = rf"(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?{_ANY_YEAR}{_CLOCK}"
_NAMED_DAYS = [
    rf"(?P<day>\d\d?)[-. ]*{_MONTH}[-, ]*{_ANY_YEAR}{_CLOCK}",
    rf"{_MONTH} (?P<day>\d\d?),? {_YEAR}{_CLOCK}",
]
_ANY = re.compile(
    "|".join(
        re.sub(r"\?P<\w+>", "?:", x)
        for x in (*(p for p, _ in _PERIODS), _YEAR_FIRST, _YEAR_LAST, *_NAMED_DAYS)
    )
)


def looks_like_time(text: str) -> bool:
    """Return whether a cell is written like a date, a month or a quarter."""
    return _ANY.fullmatch(text.strip().lower()) is not None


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
    dates = first.astype("datetime64[D]") + (np.asarray(numbers, np.int64) - 1)
    valid = (months >= 1) & (months <= 12) & (dates.astype("datetime64[M]") == first)
    return pd.DatetimeIndex(dates.astype("datetime64[s]")) if valid.all() else None


def _with_clock(dates: pd.DatetimeIndex | None, fields: pd.DataFrame) -> pd.DatetimeIndex | None:
    if dates is None or fields["clock"].isna().all():
        return dates
    text = (
        dates.strftime("%Y-%m-%d ") + fields["clock"].fillna("00:00").str.lstrip(" t,").str.upper().to_numpy()
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        moments = pd.to_datetime(text, errors="coerce", utc=True, format="mixed").tz_localize(None)
    # Daily data keep their own dates, whatever the time zone.
    return None if moments.isna().any() else dates if dates.is_unique else moments


def _unevenness(dates: pd.DatetimeIndex) -> float:
    steps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    return float(abs(steps - np.median(steps)).mean() / max(abs(np.median(steps)), 1)) if len(steps) else 0.0


def _day_or_month_first(fields: pd.DataFrame, name: str, dayfirst: bool | None) -> pd.DatetimeIndex | None:
    a, b = fields["a"].to_numpy(np.int64), fields["b"].to_numpy(np.int64)
    by_day, by_month = (_with_clock(days(_years(fields), *parts), fields) for parts in ((b, a), (a, b)))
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


def from_text(cells: Sequence[object], name: str, dayfirst: bool | None) -> pd.Index | None:
    """Parse labels that all have one form. Return None if they are not times at all."""
    text = pd.Series([str(cell).strip().lower() for cell in cells], dtype=object)
    probe = text.iloc[:: max(1, len(text) // 50)]
    if probe.map(looks_like_time).mean() < 0.5:
        return None
    forms = [*_PERIODS, *((pattern, -1) for pattern in (_YEAR_FIRST, _YEAR_LAST, *_NAMED_DAYS))]
    pattern, per_year = max(forms, key=lambda form: probe.str.fullmatch(form[0]).sum())
    fields = text.str.extract(f"^(?:{pattern})$")
    if (bad := fields["year"].isna().to_numpy()).any():
        raise InputError(
            f"Row {bad.argmax() + 1} of the time column {name!r} holds {str(cells[bad.argmax()])!r}, which "
            f"is not a date like {str(cells[bad.argmin()])!r}. Correct it, or delete the row."
        )
    if per_year >= 0:
        parts = _months(fields, "part")
        index = periods(_years(fields), parts, per_year or (4 if parts.max() <= 4 else 12))
    elif pattern == _YEAR_LAST:
        index = _day_or_month_first(fields, name, dayfirst)
    else:
        index = _with_clock(
            days(_years(fields), _months(fields, "month"), fields["day"].to_numpy(np.int64)), fields
        )
    if index is None:
        order = "" if dayfirst is None else ", or change --dayfirst"
        raise InputError(f"The time column {name!r} holds a date that does not exist. Correct it{order}.")
    return index


def is_year(values: np.ndarray) -> bool:
    """Return whether all values are whole numbers that could be years."""
    return bool(((values == np.round(values)) & (values >= 1000) & (values < 3000)).all())


def from_numbers(values: np.ndarray, *, serial: bool) -> list[pd.Index]:
    """Return every reading of numbers as times: 1974, 19741, 197401, 19740101, 1974.1 or 1974.25.

    With `serial`, whole numbers may also be a spreadsheet's days since 1899-12-30.
    """
    if not np.isfinite(values).all() or abs(values).max() > 1e9:
        return []
    whole, found = np.floor(values + 1e-9), []
    if (values == whole).all():
        if is_year(values):
            return [periods(values, np.ones(len(values), int), 1)]
        found += [
            periods(values // scale, values % scale, per_year)
            for scale, per_year in ((10, 4), (100, 4), (100, 12))
            if is_year(values // scale)
        ]
        if is_year(values // 10_000):
            found.append(days(values // 10_000, values // 100 % 100, values % 100))
        if serial and values.min() > 3000 and values.max() < 80_000:
            found.append(pd.DatetimeIndex(np.datetime64("1899-12-30", "s") + values.astype("timedelta64[D]")))
    elif is_year(whole):
        for scale, first, per_year in ((4, 1, 4), (12, 1, 12), (10, 0, 4), (100, 0, 12)):
            parts = (values - whole) * scale
            if abs(parts - np.round(parts)).max() < (0.05 if scale == 12 else 1e-6):
                found.append(periods(whole, np.round(parts) + first, per_year))
    return [index for index in found if index is not None]
