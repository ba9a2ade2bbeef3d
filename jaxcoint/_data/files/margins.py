"""Judge the rows of numbers whose labels are no dates, or dates with a mark."""

import collections
import re

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data import calendar, dates
from jaxcoint._data.files.cells import numbers
from jaxcoint._data.files.columns import Columns, name_of
from jaxcoint._data.time_columns import read_times

SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|avg|count|"
    r"min(imum)?|max(imum)?|sd|std(ev)?|variance|median)"
    r"\b.*",
    re.IGNORECASE,
)
_END_ROWS = 1000  # in which marks are looked for, at either end


def is_full(row: np.ndarray, columns: Columns) -> bool:
    """Return whether most series have a number in a row."""
    series = columns._replace(numeric=[j for j in columns.numeric if j != columns.stamps])
    return 2 * series.counts(row)[0] > len(series.numeric)


def _holes(labels: list[str]) -> float:
    """Count the breaks in the calendar that labels make."""
    column = pd.Series(list(dict.fromkeys(labels)), dtype=object, name="date")
    for dayfirst in (None, True):
        try:
            times = read_times(column, by_value=True, dayfirst=dayfirst)
        except InputError:
            continue
        if times is not None and times.is_unique:
            return calendar.count_gaps(calendar.simplified(times).sort_values())
    return np.inf


def _bare_date(label: str, form: re.Pattern[str]) -> str | None:
    """Return the longest part of a label that has the `form`, unless the rest names another year."""
    starts = [0, *(x.end() for x in re.finditer(r"[\W_]+|^[^\W\d](?=\d)", label))]
    spans = ((a, b) for a in starts for b in range(len(label), a + 3, -1))
    for a, b in spans:
        if form.fullmatch(dates.split(label[a:b])[0]) and not dates.has_flag(label[a:b]):
            return None if re.search(r"\d{3}|^[-/\u2013]\d\d", label[b:] + " " + label[:a]) else label[a:b]
    return None


def unmarked(cells: np.ndarray, columns: Columns) -> list[str]:
    """Take the marks off labels such as "Q2 2022 prelim.", if they continue the calendar. Return a note."""
    if (j := columns.stamps) is None:
        return []
    ends = sorted({*range(len(cells))[:_END_ROWS], *range(len(cells))[-_END_ROWS:]})
    labels = {i: label for i in ends if re.search(r"\d\d", label := name_of(cells[i, j])) and len(label) < 60}
    if not labels:
        return []
    if columns.time is None:
        digits = collections.Counter(len(re.split(r"\D", x)[0]) for x in labels.values()).most_common(1)[0][0]
        form = re.compile(rf"\d{{{digits}}}([.,]\d+)?")
        odd = {i for i, x in labels.items() if not form.fullmatch(x)}
    else:
        form = re.compile(dates.usual_form(list(labels.values())))
        odd = {i for i, x in labels.items() if not dates.looks_like_time(x)}
    plain = [x for i, x in labels.items() if i not in odd]
    taken = set(plain) if len(set(plain)) == len(plain) else set()  # a long table repeats its dates
    bare = {
        i: date
        for i in sorted(odd)
        if is_full(cells[i], columns) and not SUMMARY.fullmatch(labels[i])
        if (date := _bare_date(labels[i], form)) and date not in taken
    }
    if bare and not _holes([*plain, *bare.values()]) <= min(_holes(plain), len(plain)):
        bare = {}
    for i, date in bare.items():
        cells[i, j] = date
    marked = [x for i, x in labels.items() if i in bare or (i not in odd and dates.has_flag(x))]
    shown = listed(list(dict.fromkeys(marked))[:6]) + ", ..." * (len(set(marked)) > 6)
    return [f"Marks beside dates were dropped, and their rows kept: {shown}."] * bool(marked)


def is_explained(row: np.ndarray, body: np.ndarray, marks: dict[int, str], above: bool) -> bool:
    """Return whether a row beside the data is shown to be no observation: a total, a mean, or codes above."""
    if any(isinstance(x, str) and SUMMARY.fullmatch(x) for x in row):
        return True
    own = np.array([numbers(row[j : j + 1], mark)[0][0] for j, mark in marks.items()])
    values = pd.DataFrame({j: numbers(body[:, j], mark)[0] for j, mark in marks.items()}).loc[
        :, ~np.isnan(own)
    ]
    own = own[~np.isnan(own)]
    if np.isinf(own).any() or np.isinf(values).any(axis=None):
        return False
    step = values.diff().abs().mean().to_numpy()
    if any((abs(own - x.to_numpy()) <= 0.02 * step).all() for x in (values.sum(), values.mean())):
        return True
    if (own % 1 != 0).any():
        return False
    nearest = values.bfill().iloc[0] if above else values.ffill().iloc[-1]
    far = abs(own - nearest.to_numpy()) > 10 * step
    if not above:  # "Source: a paper, 1990" spills one number
        return bool(len(own) == 1 and far[0])
    fractions = (values.fillna(0) % 1 != 0).mean().to_numpy() > 0.5
    return bool((far | fractions).mean() > 0.5)
