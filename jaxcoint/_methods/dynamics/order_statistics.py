"""The ends of many bands. Selecting them costs more than making the draws, so few draws are sorted."""

import numpy as np
from jaxtyping import Float

_FEW = 4000  # draws, below which a pilot saves nothing
_MARGIN = 3.5  # standard errors of a pilot's quantile


def _selected(draws: Float[np.ndarray, "... draws"], tail: int) -> Float[np.ndarray, "2 ..."]:
    parted = np.partition(draws, tail - 1)
    lower, rest = parted[..., tail - 1].copy(), parted[..., tail - 1 :]
    rest.partition(rest.shape[-1] - tail)
    return np.stack([lower, rest[..., -tail]])


def band_ends(draws: Float[np.ndarray, "... draws"], tail: int) -> Float[np.ndarray, "2 ..."]:
    """Return the `tail`-th smallest and largest draw. NaN counts as the largest value.

    The first draws give a narrow range around each end. Those outside it are only counted.
    """
    count = draws.shape[-1]
    if count < _FEW or 5 * tail > count:
        return _selected(draws, tail)
    rows, size = draws.reshape(-1, count), int(count ** (2 / 3))
    place = tail * size / count
    outer, inner = max(int(place - _MARGIN * place**0.5), 0), int(place + _MARGIN * place**0.5) + 1
    pilots, ends = (
        np.sort(rows[:, :size])[:, [[outer, inner], [-1 - inner, -1 - outer]]],
        np.empty((2, len(rows))),
    )
    for i, (row, ranges) in enumerate(zip(rows, pilots, strict=True)):
        for side, ((least, most), wanted) in enumerate(zip(ranges, (tail - 1, count - tail), strict=True)):
            below = row < least
            near, index = row.compress((row <= most) > below), wanted - np.count_nonzero(below)
            if not 0 <= index < len(near):
                near, index = row.copy(), wanted
            near.partition(index)
            ends[side, i] = near[index]
    return ends.reshape(2, *draws.shape[:-1])
