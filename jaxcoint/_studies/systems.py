"""The systems of a screen: cut from a table or a stack, and inspected before any test."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxcoint._base import MAX_SYSTEMS, InputError, check_whole
from jaxcoint._data import Table, as_table, blank_table, has_gaps, has_holidays
from jaxcoint._engine import Observed, Regressors, Specification

OK = "ok"
SINGULAR = "collinear or explosive"
SHORT = "too few rows"

Group = tuple[np.ndarray, np.ndarray | None]  # systems, and their rows if these are not all


@dataclass(frozen=True)
class Systems:
    """Samples that are cut from their source only when they are needed."""

    source: np.ndarray  # (rows, series)
    columns: np.ndarray  # (systems, p)
    firsts: np.ndarray  # (systems,)
    rows: int
    table: Table  # whose dates and rounding the samples share
    labels: dict[str, Any]

    def take(self, items: np.ndarray) -> np.ndarray:
        return self.source[
            self.firsts[items, None, None] + np.arange(self.rows)[:, None], self.columns[items, None]
        ]


def from_stack(data: Any, most: int) -> Systems:
    try:
        stack = np.asarray(data).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(
            "A stack of samples must be a (systems, time, series) array of real numbers, all of one shape."
        ) from None
    count, rows, p = stack.shape
    check_whole("The number of samples", count, 1, MAX_SYSTEMS)
    check_whole("The number of series", p, 2, most, "The axes of a stack are (systems, time, series).")
    table = blank_table(rows, tuple(f"y{i + 1}" for i in range(p)))
    return Systems(
        stack.reshape(-1, p),
        np.tile(np.arange(p), (count, 1)),
        rows * np.arange(count),
        rows,
        table,
        {"system": np.arange(count)},
    )


def from_table(data: Any, size: int | None, window: int | None, step: int, most: int) -> Systems:
    table = as_table(data, screening=True)
    rows, width = table.values.shape
    size = check_whole(
        "size", size if size is not None else 2 if window is None else width, 2, min(width, most)
    )
    length = (
        rows
        if window is None
        else check_whole("window", window, 1, rows, "It counts rows, the lags included.")
    )
    starts = np.arange(0, rows - length + 1, check_whole("step", step, 1, max(rows, 1)))
    if (count := math.comb(width, size) * len(starts)) > MAX_SYSTEMS:
        raise InputError(
            f"This screen has {count:,} systems; the limit is {MAX_SYSTEMS:,}. Use fewer columns, or a "
            "longer step."
        )
    groups = np.array(list(itertools.combinations(range(width), size)))
    labels = {
        "system": np.repeat([", ".join(table.names[j] for j in group) for group in groups], len(starts))
    }
    for name, offset in (("start", 0), ("end", length - 1)) if rows else ():
        labels[name] = np.tile([table.label(i + offset) for i in starts], len(groups))
    return Systems(
        table.values,
        np.repeat(groups, len(starts), axis=0),
        np.tile(starts, len(groups)),
        length,
        table,
        labels,
    )


def _own_rows(table: Table, present: np.ndarray) -> np.ndarray:
    """Return the rows of a system that has values in some. A hole stays in, for the system to be refused."""
    rows = np.flatnonzero(present)
    if not len(rows) or (
        has_holidays(table.index) and has_holidays(table.index[rows]) and not has_gaps(table.index[rows])
    ):
        return rows
    return np.arange(rows[0], rows[-1] + 1)


def by_sample(systems: Systems) -> list[Group]:
    """Group whole-table systems by the rows that they have. Return each group's systems and rows."""
    patterns, kinds = np.unique(~np.isnan(systems.source.T), axis=0, return_inverse=True)
    mixes, which = np.unique(np.sort(kinds.ravel()[systems.columns], axis=1), axis=0, return_inverse=True)
    order = np.argsort(which.ravel(), kind="stable")
    groups: dict[bytes, list[np.ndarray]] = {}
    for mix, items in zip(mixes, np.split(order, np.cumsum(np.bincount(which.ravel()))[:-1]), strict=True):
        groups.setdefault(_own_rows(systems.table, patterns[mix].all(axis=0)).tobytes(), []).append(items)
    return [(np.sort(np.concatenate(items)), np.frombuffer(rows, np.intp)) for rows, items in groups.items()]


def cut(
    systems: Systems, specification: Specification, items: np.ndarray, rows: np.ndarray | None
) -> tuple[Systems, Specification]:
    """Return some systems and their model, on some rows of the table or on their own."""
    labels = {name: values[items] for name, values in systems.labels.items()}
    systems = replace(systems, columns=systems.columns[items], firsts=systems.firsts[items], labels=labels)
    if rows is None:
        return systems, specification
    table, (used, columns) = systems.table, np.unique(systems.columns, return_inverse=True)
    for name, end in (("start", 0), ("end", -1)):
        labels[name] = np.full(len(items), table.label(rows[end]) if len(rows) else None, object)
    table = replace(
        table,
        values=table.values[np.ix_(rows, used)],
        names=tuple(table.names[j] for j in used),
        index=table.index[rows],
        order=table.order[rows],
        epsilon=table.epsilon[used],
    )
    breaks = tuple(x._replace(row=int(np.searchsorted(rows, x.row))) for x in specification.breaks)
    exog, restricted = (
        x if x.values is None else Regressors(x.values[rows], x.names)
        for x in (specification.exog, specification.restricted_exog)
    )
    return (
        replace(
            systems, source=table.values, columns=columns.reshape(len(items), -1), rows=len(rows), table=table
        ),
        replace(specification, rows=len(rows), exog=exog, restricted_exog=restricted, breaks=breaks),
    )


def inspect_systems(systems: Systems) -> tuple[np.ndarray, np.ndarray]:
    """Return each system's status so far, and whether its differences are nearly collinear."""
    status, suspect = [], []
    count, p = systems.columns.shape
    for items in np.array_split(np.arange(count), min(count, 1 + count * systems.rows * p // 2**22)):
        samples = np.ascontiguousarray(systems.take(items).mT)
        peak = abs(samples).max(axis=2)
        missing = ~(peak < 1e150).all(axis=1)
        samples[missing] = 0
        constant = (np.ptp(samples, axis=2) <= 1e-15 * peak).any(axis=1)
        change = np.diff(samples, axis=2)
        change /= np.maximum(np.linalg.norm(change, axis=2, keepdims=True), 1e-300)
        change -= change.mean(axis=2, keepdims=True)
        suspect.append(np.linalg.eigvalsh(change @ change.mT)[:, 0] < 1e-5)
        status.append(
            np.select([missing, constant], ["missing or infinite values", "constant series"], OK).astype(
                object
            )
        )
    return np.concatenate(status), np.concatenate(suspect)


def observe(systems: Systems, specification: Specification, item: int) -> Observed:
    """Return one system as the sample of a single test."""
    table = replace(
        systems.table,
        values=systems.take(np.array([item]))[0],
        names=specification.names,
        epsilon=systems.table.epsilon[systems.columns[item]],
    )
    return Observed(table, specification)


def is_singular(observed: Observed, lags: int) -> bool:
    """Apply the check of a single test, which knows about the data's rounding."""
    try:
        observed.refuse_singular(lags)
    except InputError:
        return True
    return False
