"""Which systems a screen tests, and on which rows."""

import itertools
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jaxtyping import Int

from jaxcoint._base import MAX_SYSTEMS, InputError, check_whole, listed
from jaxcoint._data import Table, as_list, as_table, blank_table, match_names
from jaxcoint._studies.screens.systems import Systems

_LEAST_HELD_OUT = 10  # rows


class Choice(NamedTuple):
    """The options of `screen` that cut systems from a table."""

    size: int | None
    window: int | None
    against: Any
    systems: Any
    groups: Any
    holdout: float | None

    @property
    def given(self) -> list[str]:
        return [name for name, value in self._asdict().items() if value is not None]


def _from_stack(data: Any, sizes: range) -> Systems:
    try:
        stack = np.asarray(data).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(
            "A stack of samples must be a (systems, time, series) array of real numbers, all of one shape."
        ) from None
    count, rows, p = stack.shape
    check_whole("The number of samples", count, 1, MAX_SYSTEMS)
    check_whole(
        "The number of series", p, sizes[0], sizes[-1], "The axes of a stack are (systems, time, series)."
    )
    return Systems(
        source=stack.mT.reshape(count * p, rows),
        columns=np.arange(count * p).reshape(count, p),
        firsts=np.zeros(count, np.int32),
        times=np.arange(rows),
        table=blank_table(rows, tuple(f"y{i + 1}" for i in range(p))),
        index=pd.RangeIndex(rows),
        is_stack=True,
    )


def _refuse_too_many(count: int) -> None:
    if count > MAX_SYSTEMS:
        raise InputError(
            f"This screen has {count:,} systems; the limit is {MAX_SYSTEMS:,}. Use fewer columns, groups, or "
            "a longer step."
        )


def _combinations(columns: Sequence[int], size: int) -> Int[np.ndarray, "systems size"]:
    _refuse_too_many(math.comb(len(columns), size))
    flat = itertools.chain.from_iterable(itertools.combinations(columns, size))
    return np.fromiter(flat, np.int32).reshape(-1, size)


def _columns_of(wanted: Any, places: Mapping[str, int]) -> list[int]:
    names = [str(x) for x in as_list(wanted)]
    if not all(name in places for name in names) or len(set(names)) < len(names):
        names = match_names(names, list(places))
    return [places[name] for name in names]


def _against(wanted: Any, places: Mapping[str, int], size: int) -> np.ndarray:
    found = _columns_of(wanted, places)
    if size == 1:
        raise InputError(
            "This test takes one series at a time, so it has none to go against. Leave that out."
        )
    if len(found) != 1:
        raise InputError(f"against takes one series, not {wanted!r}. For others, list the `systems`.")
    others = _combinations([j for j in places.values() if j != found[0]], size - 1)
    return np.column_stack([others, np.full(len(others), found[0], np.int32)])


def _listed(wanted: Any, places: Mapping[str, int], size: int | None, allowed: range) -> np.ndarray:
    items = wanted.to_numpy() if isinstance(wanted, pd.DataFrame) else as_list(wanted)
    systems = list(dict.fromkeys(tuple(_columns_of(x, places)) for x in items))
    sizes = {len(x) for x in systems} | ({size} if size else set())
    if not systems or len(sizes) > 1 or min(sizes) not in allowed:
        raise InputError(
            f"systems must list systems that all have the same number of series, from {allowed[0]} to "
            f"{allowed[-1]}, such as [('A', 'B'), ('A', 'C')]. A `size` must be that number."
        )
    return np.array(systems, np.int32)


def _sectors(groups: Any, places: Mapping[str, int]) -> np.ndarray:
    """Return each series' group, or None. The user's list may name series that the data lack."""
    if not isinstance(groups, Mapping | pd.Series):
        raise InputError(
            "groups must be a dictionary or a pandas Series, such as {'A': 'banks', 'B': 'banks'} or "
            f"{{'banks': ['A', 'B']}}, not a {type(groups).__name__}."
        )
    members: list[tuple[Any, Any]] = []
    for key, value in groups.items():
        is_list = isinstance(value, Iterable) and not isinstance(value, str | tuple)
        is_list |= isinstance(value, tuple) and str(key) not in places
        members += [(name, key) for name in value] if is_list else [(key, value)]
    sectors = np.full(len(places), None, object)
    for name, group in members:
        if str(name) not in places or (np.ndim(group) == 0 and pd.isna(group)):
            continue
        if (earlier := sectors[places[str(name)]]) not in (None, str(group)):
            raise InputError(f"groups has {name!r} in both {earlier!r} and {str(group)!r}. Keep it in one.")
        sectors[places[str(name)]] = str(group)
    return sectors


def _within(sectors: np.ndarray, size: int, names: Sequence[str]) -> np.ndarray:
    members = [np.flatnonzero(sectors == x).tolist() for x in dict.fromkeys(sectors) if x is not None]
    count = sum(math.comb(len(x), size) for x in members)
    _refuse_too_many(count)
    if not count:
        raise InputError(
            f"No group has {size} of the data's series. Spell their names as the data do: "
            f"{listed(names[:20])}."
        )
    return np.concatenate([_combinations(x, size) for x in members])


def _held_out_rows(holdout: Any, rows: int) -> int:
    is_share = isinstance(holdout, numbers.Real) and 0 < float(holdout) < 1
    count = round(holdout * rows) if is_share else holdout
    advice = f"A share between 0 and 1 serves too. The data have {rows:,} rows."
    return check_whole(
        "holdout", count, _LEAST_HELD_OUT, max(rows - _LEAST_HELD_OUT, _LEAST_HELD_OUT), advice
    )


def _split(table: Table, holdout: float | None) -> tuple[Table, np.ndarray | None]:
    """Return the table of the rows to test, and the series in the rest."""
    if holdout is None:
        return table, None
    rows = len(table.values) - _held_out_rows(holdout, len(table.values))
    note = f"The rows from {table.label(rows)} to {table.label(-1)} are held out."
    first = replace(
        table,
        values=table.values[:rows],
        index=table.index[:rows],
        order=table.order[:rows],
        notes=(*table.notes, note),
    )
    return first, np.ascontiguousarray(table.values[rows:].T)


def _from_table(data: Any, choice: Choice, step: int, sizes: range) -> Systems:
    whole = as_table(data, screening=True, least=sizes[0])
    table, held_out = _split(whole, choice.holdout)
    rows, width = table.values.shape
    places = {name: j for j, name in enumerate(table.names)}
    is_whole = choice.given == ["window"] and len(sizes) > 1
    usual_size = width if is_whole else sizes[0]
    size = check_whole(
        "size", usual_size if choice.size is None else choice.size, sizes[0], min(width, sizes[-1])
    )
    sectors = None if choice.groups is None else _sectors(choice.groups, places)
    if choice.against is not None:
        columns = _against(choice.against, places, size)
    elif choice.systems is not None:
        columns = _listed(choice.systems, places, choice.size, sizes)
    elif sectors is None:
        columns = _combinations(range(width), size)
    else:
        columns = _within(sectors, size, table.names)
        if loose := [name for name, x in zip(table.names, sectors, strict=True) if x is None]:
            warning = f"{len(loose):,} series are in no group and were left out, such as {listed(loose[:5])}."
            table = replace(table, warnings=(*table.warnings, warning))
    length = rows
    if choice.window is not None:
        length = check_whole("window", choice.window, 1, rows, "It counts rows, the lags included.")
    step = check_whole("step", step, 1, max(rows, 1))
    starts = np.arange(0, rows - length + 1, step, dtype=np.int32)
    _refuse_too_many(len(columns) * len(starts))
    return Systems(
        source=np.ascontiguousarray(table.values.T),
        columns=np.repeat(columns, len(starts), axis=0),
        firsts=np.tile(starts, len(columns)),
        times=np.arange(length),
        table=table,
        index=whole.index,
        step=None if choice.window is None else step,
        is_search=not is_whole,
        held_out=held_out,
        sectors=sectors,
    )


def chosen_systems(data: Any, choice: Choice, step: int, sizes: range) -> Systems:
    """Return the systems of a table or a stack, whose numbers of series are among the `sizes`."""
    for rivals in (("against", "systems", "groups"), ("window", "holdout")):
        if len(both := [x for x in choice.given if x in rivals]) > 1:
            raise InputError(f"{both[0]} does not go with {both[1]}. Leave out one of them.")
    is_list = isinstance(data, list | tuple) and len(data) > 0 and np.ndim(data[0]) == 2
    if not is_list and getattr(data, "ndim", 0) != 3:
        return _from_table(data, choice, step, sizes)
    if choice.given:
        raise InputError(
            f"{choice.given[0]} is for systems that are cut from one table. A stack of samples is tested as "
            "it is."
        )
    return _from_stack(data, sizes)
