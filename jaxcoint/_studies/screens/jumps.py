"""Jumps that look like stock splits or bad prints."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._data import usual_step
from jaxcoint._studies.screens.half_lives import carried_forward
from jaxcoint._studies.screens.screening import Screening

_FAR = 15  # upper quartiles of the steps, or 17 standard deviations of Gaussian ones
_NEAR = 20  # rows on either side
_LEAST_ROWS = 40
_LEAST_MARKET = 5  # series
_MOST_JUMPS = 20  # of one series


class Jump(NamedTuple):
    column: int
    row: int  # the first after it
    steps: float  # its size, in the series' usual steps


class Jumps(NamedTuple):
    """A screen's jumps, the largest first, and the systems that have one."""

    each: list[Jump]
    tested: Bool[np.ndarray, " systems"]
    later: Bool[np.ndarray, " systems"]  # after the tested rows, if some are held out


def _in_usual_steps(values: Float[np.ndarray, "series rows"]) -> Float[np.ndarray, "series rows"]:
    """Return the change since the last value that is known, or 0, over each series' `usual_step`."""
    known = abs(values) < 1e150
    steps = np.nan_to_num(np.diff(carried_forward(np.where(known, values, np.nan)), prepend=np.nan))
    sizes = np.sort(abs(steps))
    last = sizes.shape[1] - 1
    place = last - 0.25 * np.maximum(np.count_nonzero(sizes, axis=1, keepdims=True) - 1, 0)
    below, above = (np.take_along_axis(sizes, x(place).astype(int), axis=1) for x in (np.floor, np.ceil))
    usual = below + place % 1 * (above - below)
    is_judged = (usual > 0) & (known.sum(axis=1, keepdims=True) >= _LEAST_ROWS)
    return np.asarray(steps / np.where(is_judged, usual, np.inf))


def _jumps_in(source: np.ndarray, columns: np.ndarray, seen: slice, first: int) -> list[Jump]:
    """Return the changes from row `first` on that dwarf the others and the market's in the `seen` rows."""
    steps = _in_usual_steps(source[columns, seen])
    if not (abs(steps) > _FAR).any():
        return []
    market = np.median(_in_usual_steps(source[:, seen]), axis=0) if len(source) >= _LEAST_MARKET else 0
    sizes = np.minimum(abs(steps), abs(steps - market))
    sizes[:, : first - seen.start] = 0
    jumps = []
    for i in np.flatnonzero((sizes > _FAR).any(axis=1)).tolist():
        size = sizes[i]
        for row in np.argsort(-size)[: min((size > _FAR).sum(), _MOST_JUMPS)].tolist():
            # Steps are larger in a turbulent time, or where a series has grown.
            nearby = usual_step(np.cumsum(steps[i, max(row - _NEAR, 0) : row + _NEAR + 1]))
            if size[row] > _FAR * nearby:
                jumps.append(Jump(int(columns[i]), seen.start + row, float(size[row] / max(nearby, 1))))
    return jumps


def _has_any(jumps: list[Jump], columns: np.ndarray, first: np.ndarray, last: np.ndarray | int) -> np.ndarray:
    """Return which systems have a jump after their row `first`, and no later than `last`."""
    width = 1 << 32
    places = np.sort(np.array([x.column * width + x.row for x in jumps], np.int64))
    found = np.zeros(len(columns), bool)
    for column in columns.T if jumps else ():
        before, upto = (
            np.searchsorted(places, column.astype(np.int64) * width + x, "right") for x in (first, last)
        )
        found |= upto > before
    return found


def find_jumps(screening: Screening) -> Jumps:
    """Find the jumps of the tested rows, and of each window, without a look at any later row."""
    systems = screening.systems
    found = Jumps([], np.zeros(len(systems.columns), bool), np.zeros(len(systems.columns), bool))
    if systems.is_stack:
        return found
    columns = np.unique(systems.columns)
    ends = np.array([x[[0, -1]] if len(x) else [0, 0] for x in screening.rows_of], np.int32)
    first, last = ends[screening.group_of].T + systems.firsts
    each = []
    for i, start in enumerate(systems.firsts[: systems.windows].tolist()):
        stop = start + systems.rows
        seen = slice(max(min(start, stop - _LEAST_ROWS), 0), stop)
        own = _jumps_in(systems.source, columns, seen, start + 1)
        items = slice(i, None, systems.windows)
        found.tested[items] = _has_any(own, systems.columns[items], first[items], last[items])
        each += own
    if systems.held_out is not None:
        whole = np.concatenate([systems.source, systems.held_out], axis=1)
        each += _jumps_in(whole, columns, slice(0, whole.shape[1]), systems.rows)
        found.later[:] = _has_any(each, systems.columns, last, whole.shape[1])
    largest = {(x.column, x.row): x for x in sorted(each, key=lambda x: x.steps)}
    return found._replace(each=sorted(largest.values(), key=lambda x: (-x.steps, x.row)))
