"""Jumps that look like stock splits or bad prints."""

from typing import NamedTuple

import numpy as np

from jaxcoint._data import usual_step
from jaxcoint._studies.screens.systems import Systems

_FAR = 15  # upper quartiles of the steps, or 17 standard deviations of Gaussian ones
_NEAR = 20  # rows on either side
_LEAST_ROWS = 40
_LEAST_MARKET = 5  # series
_MOST_JUMPS = 20  # of one series


class Jump(NamedTuple):
    column: int
    row: int  # the first after it
    steps: float  # its size, in the series' usual steps


def _in_usual_steps(values: np.ndarray) -> np.ndarray:
    """Return the change since the last value that is known, or 0."""
    rows = np.flatnonzero(abs(values) < 1e150)
    steps = np.zeros(len(values))
    if len(rows) >= _LEAST_ROWS:
        steps[rows[1:]] = np.diff(values[rows]) / usual_step(values[rows])
    return steps


def find_jumps(systems: Systems) -> list[Jump]:
    """Return the changes that dwarf a series' others and the market's, the largest first."""
    if systems.is_stack:
        return []
    steps = np.array([_in_usual_steps(values) for values in systems.source])
    market = np.median(steps, axis=0) if len(steps) >= _LEAST_MARKET else 0
    jumps = []
    for column in np.unique(systems.columns).tolist():
        own = steps[column]
        size = np.minimum(abs(own), abs(own - market))
        for row in np.argsort(-size)[: min((size > _FAR).sum(), _MOST_JUMPS)].tolist():
            # Steps are larger in a turbulent time, or where a series has grown.
            nearby = usual_step(np.cumsum(own[max(row - _NEAR, 0) : row + _NEAR + 1]))
            if size[row] > _FAR * nearby:
                jumps.append(Jump(column, row, float(size[row] / max(nearby, 1))))
    return sorted(jumps, key=lambda x: -x.steps)
