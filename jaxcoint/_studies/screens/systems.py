"""The systems of a screen: samples that are cut from one source only when they are needed."""

import enum
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from jaxtyping import Bool, Float, Int
from numpy.lib.stride_tricks import sliding_window_view

from jaxcoint._base import InputError
from jaxcoint._data import Table, has_gaps, has_holidays
from jaxcoint._engine import Observed, Regressors, Specification

_PART_VALUES = 2**20


class Status(enum.IntEnum):
    """Whether a system was tested. Checkpoints store the numbers."""

    WAITING = 0
    OK = 1
    MISSING = 2
    CONSTANT = 3
    SINGULAR = 4
    SHORT = 5


OK = "ok"
STATUS_WORDS = (
    "waiting",
    OK,
    "missing or infinite values",
    "constant series",
    "collinear or explosive",
    "too few rows",
)


@dataclass(frozen=True)
class Systems:
    """System i is `source[columns[i]]` in the rows `firsts[i] + times`. Its windows follow each other."""

    source: Float[np.ndarray, "series all_rows"]
    columns: Int[np.ndarray, "systems p"]
    firsts: Int[np.ndarray, " systems"]
    times: Int[np.ndarray, " rows"]
    table: Table  # whose dates and rounding the samples share
    index: pd.Index  # of the table's rows, and of any that are held out
    is_stack: bool = False  # its series have no names, and its rows no dates
    step: int | None = None  # from one rolling window to the next
    is_search: bool = False  # among sets of series, so that a set must need all of its own
    held_out: Float[np.ndarray, "series later_rows"] | None = None
    sectors: np.ndarray | None = None  # each series' group, if systems were formed within groups

    @property
    def rows(self) -> int:
        return len(self.times)

    @property
    def has_windows(self) -> bool:
        return self.step is not None

    @property
    def windows(self) -> int:
        """How many each set of series has."""
        return 1 if self.step is None else int(self.firsts[-1]) // self.step + 1

    def by_window(self, values: np.ndarray) -> np.ndarray:
        """Return a value for each system as (windows, sets of series). Each row is judged by itself."""
        return values.reshape(-1, self.windows).T

    def label(self, row: int) -> str:
        """Name a row, which may be held out."""
        return replace(self.table, index=self.index).label(row)

    def series(self, columns: np.ndarray, firsts: np.ndarray | int) -> Float[np.ndarray, "... rows"]:
        """Return single series over the samples' rows."""
        span = self.times[-1] - self.times[0] + 1
        found = sliding_window_view(self.source, span, axis=1)[columns, firsts + self.times[0]]
        return np.asarray(found if span == self.rows else found[..., self.times - self.times[0]])

    def take(self, items: np.ndarray) -> Float[np.ndarray, "items rows p"]:
        return self.series(self.columns[items], self.firsts[items, None]).mT

    def parts(self, items: np.ndarray) -> Iterator[np.ndarray]:
        """Cut items into parts whose samples fit in the cache."""
        size = max(_PART_VALUES // (self.rows * self.columns.shape[1]), 1)
        return (items[i : i + size] for i in range(0, len(items), size))

    def example(self) -> np.ndarray:
        """Return the complete rows of the first system that has many, and that moves in them."""
        for item in range(len(self.columns)):
            values = self.take(np.array([item]))[0]
            values = values[np.isfinite(values).all(axis=1)]
            moves = 2 * len(values) > self.rows and np.linalg.matrix_rank(np.diff(values, axis=0))
            if moves == self.columns.shape[1]:
                return np.asarray(values)
        raise InputError("Every system is constant, collinear or mostly missing, so there is none to test.")


def _own_rows(table: Table, present: np.ndarray) -> np.ndarray:
    """Return the rows of a system that has values in some. A hole stays in, for the system to be refused."""
    rows = np.flatnonzero(present)
    if not len(rows) or (
        has_holidays(table.index) and has_holidays(table.index[rows]) and not has_gaps(table.index[rows])
    ):
        return rows
    return np.arange(rows[0], rows[-1] + 1)


def by_sample(systems: Systems) -> tuple[Int[np.ndarray, " systems"], list[np.ndarray]]:
    """Group whole-table systems by the rows that they have. Return each one's group, and the groups' rows."""
    patterns, kinds = np.unique(~np.isnan(systems.source), axis=0, return_inverse=True)
    numbers = np.zeros(len(systems.columns), int)
    masks = np.ones((1, systems.rows), bool)
    for column in systems.columns.T:  # each series takes away the rows that it lacks
        mixes, which = np.unique(numbers * len(patterns) + kinds.ravel()[column], return_inverse=True)
        known: dict[bytes, int] = {}
        both = (masks[x // len(patterns)] & patterns[x % len(patterns)] for x in mixes.tolist())
        numbers = np.array([known.setdefault(x.tobytes(), len(known)) for x in both])[which]
        masks = np.array([np.frombuffer(x, bool) for x in known])
    return numbers, [_own_rows(systems.table, mask) for mask in masks]


def on_rows(specification: Specification, rows: np.ndarray) -> Specification:
    """Return the model of some rows of the table."""
    breaks = tuple(x._replace(row=int(np.searchsorted(rows, x.row))) for x in specification.breaks)
    exog, restricted = (
        x if x.values is None else Regressors(x.values[rows], x.names)
        for x in (specification.exog, specification.restricted_exog)
    )
    return replace(specification, rows=len(rows), exog=exog, restricted_exog=restricted, breaks=breaks)


def _inspect(systems: Systems, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    width = len(systems.source)
    keys = systems.firsts[items, None].astype(np.int64) * width + systems.columns[items]
    distinct, places = np.unique(keys.ravel(), return_inverse=True)
    places = places.reshape(keys.shape)
    series = systems.series(distinct % width, distinct // width)
    peak = abs(series).max(axis=1)
    missing = ~(peak < 1e150)
    series[missing] = 0
    constant = np.ptp(series, axis=1) <= 1e-15 * peak
    change = np.diff(series, axis=1)
    change /= np.maximum(np.linalg.norm(change, axis=1, keepdims=True), 1e-300)
    change -= change.mean(axis=1, keepdims=True)
    change = change[places]
    faults = [missing[places].any(axis=1), constant[places].any(axis=1)]
    status = np.select(faults, [Status.MISSING.value, Status.CONSTANT.value], Status.OK.value)
    return status, np.linalg.eigvalsh(change @ change.mT)[:, 0] < 1e-5


def inspect_systems(
    systems: Systems, items: np.ndarray
) -> tuple[Int[np.ndarray, " items"], Bool[np.ndarray, " items"]]:
    """Return each system's `Status` so far, and whether its differences are nearly collinear."""
    status, suspect = zip(*(_inspect(systems, part) for part in systems.parts(items)), strict=True)
    return np.concatenate(status), np.concatenate(suspect)


def observe(systems: Systems, specification: Specification, item: int) -> Observed:
    """Return one system as the sample of a single test."""
    table = systems.table
    rows = systems.firsts[item] + systems.times
    table = replace(
        table,
        values=np.ascontiguousarray(systems.take(np.array([item]))[0]),
        names=specification.names,
        index=table.index[rows],
        order=table.order[rows],
        epsilon=table.epsilon[systems.columns[item] % len(table.names)],
    )
    return Observed(table, specification)


def is_singular(observed: Observed, lags: int) -> bool:
    """Apply the check of a single test, which knows about the data's rounding."""
    try:
        observed.refuse_singular(lags)
    except InputError:
        return True
    return False
