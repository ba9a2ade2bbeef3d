"""Cut the table out of a sheet's titles and footnotes, and type its columns."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data import dates
from jaxcoint._data.files.cells import Kind, decimal_marks, has_flags, kind, numbers, why_no_number
from jaxcoint._data.files.columns import Columns, name_of
from jaxcoint._data.files.header import column_names, find_top
from jaxcoint._data.files.margins import SUMMARY, is_explained, is_full, unmarked
from jaxcoint._data.files.sheet import Doubt, IrregularError, Middle, Sheet, listed_lines
from jaxcoint._data.files.turning import turned
from jaxcoint._data.files.typed import Parsed, Stray, calendar_from


def _undated(cells: np.ndarray, lines: np.ndarray, columns: Columns, i: int) -> bool:
    """Return whether a row right below others has words or nothing in place of a date."""
    if columns.stamps is None or not i or lines[i] != lines[i - 1] + 1 or Kind.TIME in map(kind, cells[i]):
        return False
    own, above = (kind(cells[row, columns.stamps]) for row in (i, i - 1))
    # Other series may go on beside dates of their own.
    return own is Kind.TEXT or (own is Kind.EMPTY and above is Kind.TIME)


def _bottom(cells: np.ndarray, lines: np.ndarray, columns: Columns, start: int) -> int:
    """Return the end of the data: below it stand footnotes and totals."""
    stop = len(cells)
    while stop > start:
        row = cells[stop - 1]
        label = row[columns.time] if columns.time is not None else next(cell for cell in row if cell != "")
        if kind(label) is Kind.TIME and any(columns.counts(row)):
            break
        # "Source: a paper, 1990" spills a number into the next column.
        remark = columns.time is not None and kind(label) is Kind.TEXT and columns.counts(row)[0] <= 1
        remark = remark or _undated(cells, lines, columns, stop - 1)
        if columns.is_data(row) and not remark and not SUMMARY.fullmatch(str(label)):
            break
        stop -= 1
    return stop


def _second_table(body: np.ndarray, lines: np.ndarray, columns: Columns, bad: np.ndarray) -> int | None:
    """Return the line of a second header. Refuse one that may only interrupt the table."""
    if (
        len(columns.numeric) < 2
        or not (headers := np.flatnonzero(bad.sum(axis=0) >= max(2, len(bad) / 2))).size
    ):
        return None
    row = first = int(headers[0])
    while first > 1 and not columns.counts(body[first - 1])[0]:  # its title
        first -= 1
    if columns.stamps is not None and row + 1 < len(body) and first > 2:
        before, after = (
            list(map(name_of, body[:first, columns.stamps])),
            name_of(body[row + 1, columns.stamps]),
        )
        if after in before or len(after) < min(map(len, before)):
            return int(lines[first])
    raise InputError(
        f"A second table, or a second header, starts at line {lines[first]}. Keep one table in the file."
    )


def _with_middle(
    frame: pd.DataFrame, middle: Middle, places: np.ndarray, marks: dict[int, str]
) -> pd.DataFrame:
    """Put in the rows that were not made into cells. `places` are the frame's columns in the file."""
    head = int((frame.index <= middle.after).sum())
    if min(head, len(frame) - head) < 10 or len(set(marks.values())) > 1:
        raise IrregularError
    dated = {
        j: x for j in frame if j not in marks and (x := dates.from_iso(frame[j].to_numpy(object))) is not None
    }
    texts = [j for j in frame if j not in marks and j not in dated]
    rest = middle.read(places[list(marks)].tolist(), next(iter(marks.values())), places[list(dated)].tolist())
    unused = rest.columns.difference(np.delete(places, [j for j in texts if not frame[j].any()]))
    if len(unused) and (rest[unused] != "").any(axis=None):
        raise IrregularError
    rest = rest[places].set_axis(frame.columns, axis=1).set_axis(middle.after + 1 + np.arange(middle.rows))
    if (blank := rest[[next(iter(marks)), *dated]].isna().any(axis=1)).any():
        rows = rest[blank]
        empty = rows.drop(columns=texts).isna().all(axis=1) & rows[texts].fillna("").eq("").all(axis=1)
        if rows.loc[~empty, list(dated)].isna().any(axis=None):
            raise IrregularError
        rest = rest.drop(rows.index[empty]) if empty.any() else rest
    for j, times in dated.items():
        frame[j] = times.as_unit("us")
    whole = pd.concat([frame.iloc[:head], rest, frame.iloc[head:]])
    for j, times in dated.items():
        if times.normalize().is_unique:
            whole[j] = dates.by_day(pd.DatetimeIndex(whole[j]))
    return whole


def _touching(full: list[int], lines: np.ndarray, start: int, stop: int) -> list[int]:
    """Return the rows of numbers that no empty line or text parts from the data."""
    found = []
    for edge, step in ((start, -1), (stop - 1, 1)):
        row = edge + step
        while row in full and lines[row] == lines[row - step] + step:
            found.append(row)
            row += step
    return sorted(found)


def _marks(body: np.ndarray, names: list[str], columns: Columns, separator: str) -> dict[int, str]:
    found = decimal_marks(
        [body[:, j] for j in columns.numeric], [names[j] for j in columns.numeric], separator
    )
    return dict(zip(columns.numeric, found, strict=True))


def _skipped(outside: list[int], full: list[int], lines: np.ndarray) -> Iterator[str]:
    """Name the rows around the data, and warn of those that are `full` of numbers."""
    if outside:
        yield f"Skipped as titles or footnotes: {listed_lines(lines[outside].tolist())}."
    if numeric := [i for i in full if i in outside]:
        yield Doubt(
            f"Numbers were skipped as codes or totals, in {listed_lines(lines[numeric].tolist())}. If they "
            "are data, give them a date like those of the other rows."
        )


def _empty_rows(index: pd.Index, last: int) -> Iterator[str]:
    """Name the lines that are missing from the data, up to the `last`."""
    if len(index) <= (end := max(last, index[-1])) - index[0]:
        empty = np.setdiff1d(np.arange(index[0], end + 1), index)[:13].tolist()
        yield f"Empty rows were dropped: {listed_lines(empty)}."


def parse(
    sheet: Sheet, *, header: bool | None, decimal: str | None, unit: str | None, ignore_time: bool
) -> Parsed:
    """Cut out the table. Columns of numbers become floats, and the others stay text.

    The `unit` is chosen here only if the dates run across, since the series' names then depend on it.
    """
    again = partial(parse, decimal=decimal, unit=None, ignore_time=ignore_time)
    filled = sheet.cells != ""
    lines, places = 1 + np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
    cells = sheet.cells[lines - 1][:, places]
    if (upright := turned(cells, lines, unit)) is not None:
        if sheet.middle:
            raise IrregularError
        sheet = sheet._replace(cells=upright.cells, notes=sheet.notes + upright.notes, first_period=None)
        return again(sheet, header=True)._replace(panel=upright.panel, across=True)
    if sheet.middle:
        lines = lines + sheet.middle.rows * (lines > sheet.middle.after)
    columns = Columns.of(cells)
    if not columns.numeric:
        raise InputError(
            "The file has no rows of numbers. It needs one column per series and one row per date; if it "
            "has them, try --separator."
        )
    marked = unmarked(cells, columns)
    top = find_top(cells, lines, columns, header, sheet.separator)
    start, stop = top.start, _bottom(cells, lines, columns, top.start)
    if stop <= start:
        raise InputError("The file has no rows of data below its header.")
    body = cells[start:stop]
    names = column_names(top.names, body, columns, lines[start:stop])
    names = [name or f"Unnamed: {j}" for j, name in enumerate(names)]
    marks = (
        dict.fromkeys(columns.numeric, decimal) if decimal else _marks(body, names, columns, sheet.separator)
    )
    outside = [i for i in (*range(start), *range(stop, len(cells))) if i not in top.rows]
    full = [i for i in outside if is_full(cells[i], columns)]
    series = {j: mark for j, mark in marks.items() if j != columns.stamps}
    touching = _touching(full, lines, start, stop) if columns.stamps is not None else []
    undated = [i for i in touching if not is_explained(cells[i], body, series, i < start)]
    notes = [*sheet.notes, *(["The file has no header, so the series are numbered."] * (top.names is None))]
    notes += [*marked, *_skipped([i for i in outside if i not in undated], full, lines)]
    strays = tuple(
        Stray(int(lines[i]), name_of(cells[i, columns.stamps])) for i in undated if not ignore_time
    )
    rows = np.union1d(np.arange(start, stop), undated) if ignore_time and undated else slice(start, stop)
    body = cells[rows]
    lines = lines[rows]
    typed, faults, bad = {j: body[:, j] for j in range(len(names))}, {}, {}
    for j, mark in marks.items():
        typed[j], bad[j] = numbers(body[:, j], mark)
        if bad[j].any():
            i = bad[j].argmax()
            faults[names[j]] = (
                f"Line {lines[i]}, column {names[j]!r}: {body[i, j]!r} {why_no_number(body[i, j], mark)}"
            )
    if sheet.middle and faults:
        raise IrregularError
    if faults and (second := _second_table(body, lines, columns, np.array(list(bad.values())))):
        notes = [*sheet.notes, Doubt(f"A second table starts at line {second}, and was left out.")]
        return again(sheet._replace(cells=sheet.cells[: second - 1], notes=notes), header=header)
    if flagged := [names[j] for j in marks if names[j] not in faults and has_flags(body[:, j])]:
        notes.append(f"Flags after the numbers were dropped in {listed(flagged[:12])}.")
    texts = pd.DataFrame({j: x for j, x in typed.items() if j not in marks}, lines, dtype=object)
    frame = pd.DataFrame(np.array([typed[j] for j in marks]).T, lines, list(marks)).join(texts)[list(typed)]
    if sheet.middle:
        frame = _with_middle(frame, sheet.middle, places, marks)
    used = [j for j in typed if (body[:, j] != "").any() or not names[j].startswith("Unnamed")]
    frame = frame[used].set_axis([names[j] for j in used], axis=1)
    if sheet.first_period:
        frame.insert(0, f"<{sheet.first_period}>", calendar_from(sheet.first_period, len(frame)))
    # A text file's last line end makes one more row.
    last = len(sheet.cells) - 1 + (sheet.middle.rows if sheet.middle else 0)
    notes += _empty_rows(frame.index, last if stop == len(cells) else 0)
    return Parsed(frame, faults, notes, strays, from_1904=sheet.from_1904)
