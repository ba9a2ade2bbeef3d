"""Line up the labelled arrays of a process, so that all have the series in one order."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from jaxcoint._data import as_labelled, is_unlabelled, places_of, rows_by_label

_BY_ROW = ("alpha", "beta", "constant", "trend", "level", "slope")
_BY_COLUMN = ("seasonal", "start")
_LISTS = ("gammas", "ma")
_CHANGES = ("level_shifts", "trend_breaks")


def _is_pair(item: Any) -> bool:
    return isinstance(item, list | tuple) and len(item) == 2


def _axes(given: Mapping[str, Any]) -> Iterator[pd.Index]:
    """Yield the axes that run over the series."""
    squares = [*(x for name in _LISTS for x in given[name]), given["omega"]]
    sizes = [
        x[1] for name in _CHANGES if isinstance(given[name], list | tuple) for x in given[name] if _is_pair(x)
    ]
    by_row = [*(given[name] for name in _BY_ROW), *squares, *sizes]
    for values, axis in ((by_row, 0), ([*squares, *(given[name] for name in _BY_COLUMN)], -1)):
        yield from (x.axes[axis] for x in map(as_labelled, values) if isinstance(x, pd.Series | pd.DataFrame))


def _order(given: Mapping[str, Any]) -> list[str] | None:
    """Return the labels in the order of the series' names, or if they are others, as they first come."""
    first = next((x for x in _axes(given) if not is_unlabelled(x)), None)
    if first is None:
        return None
    own = given["names"]
    names = [f"y{i + 1}" for i in range(len(first))] if own is None else [str(x) for x in own]
    if own is None and first.dtype.kind == "i":
        names = [str(x) for x in sorted(first)]
    return [str(x) for x in first] if places_of(names, first) is None else names


def _by_column(what: str, values: Any, order: Sequence[str]) -> Any:
    values = as_labelled(values)
    if isinstance(values, pd.DataFrame):
        return rows_by_label(f"{what}.T", values.T, order).T
    if isinstance(values, list | tuple):
        return [rows_by_label(what, row, order) for row in values]
    return rows_by_label(what, values, order)


def _square(what: str, values: Any, order: Sequence[str]) -> Any:
    """Order both axes. One that does not name the series goes as the other does."""
    values = as_labelled(values)
    if not isinstance(values, pd.DataFrame) or len(values) != len(values.columns):
        return rows_by_label(what, values, order)
    rows, columns = (places_of(order, x) for x in values.axes)
    if either := rows or columns:
        return values.iloc[rows or either, columns or either]
    return _by_column(what, rows_by_label(what, values, order), order)


def lined_up(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of a `Process` that have an entry for each series, in one order."""
    found = {}
    if (order := _order(given)) is not None:
        found = {name: rows_by_label(name, given[name], order) for name in _BY_ROW}
        found |= {name: _by_column(name, given[name], order) for name in _BY_COLUMN}
        found |= {name: [_square(name, x, order) for x in given[name]] for name in _LISTS}
        found["omega"] = _square("omega", given["omega"], order)
        for name in _CHANGES:
            if isinstance(given[name], list | tuple) and all(map(_is_pair, given[name])):
                found[name] = [(at, rows_by_label(name, size, order)) for at, size in given[name]]
    alpha, beta = (found.get(name, given[name]) for name in ("alpha", "beta"))
    if isinstance(alpha, pd.DataFrame) and isinstance(beta, pd.DataFrame) and alpha.columns.is_unique:
        relations = places_of([str(x) for x in alpha.columns], beta.columns)
        found["beta"] = beta if relations is None else beta.iloc[:, relations]
    return found
