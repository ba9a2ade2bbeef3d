"""How fast a spread closes, once the noise in it has passed.

    s[t] = a s[t-1] + b z[t-2] + error,    z[t] = s[t] + memory z[t-1]

This is an ARMA(2, 1), which holds an autoregression that is observed with noise. Noise pulls the slope on the
first lag alone towards 0, but leaves the larger root of (x - a)(x - memory) = b where it is.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

# For each memory, the squared t from which b is kept. The longer the memory, the more harm a false b does.
_CLEAR = {0.0: 4, 0.3: 4, 0.5: 5, 0.65: 7, 0.75: 8, 0.83: 10, 0.9: 10, 0.95: 10}
_FIRST_LOOK = 0.65  # the memory by which most spreads are seen to need no second term,
_WORTH_A_LOOK = 2  # since the squared t of b is below this

_Spreads = Float[np.ndarray, "systems rows"]


class Decay(NamedTuple):
    root: Float[np.ndarray, " systems"]
    memory: Float[np.ndarray, " systems"]  # NaN where the first lag is enough


def carried_forward(values: _Spreads) -> _Spreads:
    """Return the last value that is known in each row, or NaN before the first."""
    latest = np.maximum.accumulate(~np.isnan(values) * np.arange(values.shape[1]), axis=1)
    return np.take_along_axis(values, latest, axis=1)


def _first_lag(spreads: _Spreads) -> np.ndarray:
    before = spreads[:, :-1]
    after = spreads[:, 1:]
    if np.isnan(spreads).any():
        known = ~np.isnan(before + after)
        before = np.where(known, before, 0)
        after = np.where(known, after, 0)
    return np.asarray(np.vecdot(before, after) / np.vecdot(before, before))


def _remembered(values: _Spreads, memory: float) -> _Spreads:
    """Return z, as if each spread had always stood at its first value."""
    if not values.size:
        return values
    from scipy.signal import lfilter  # slow to import

    return np.asarray(lfilter([1], [1, -memory], values, zi=values[:, :1] * memory / (1 - memory))[0])


def _two_terms(spreads: _Spreads, memory: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the larger root at one memory, and the squared t of b."""
    after = spreads[:, 2:]
    before = spreads[:, 1:-1]
    earlier = spreads[:, :-2]
    count = np.full(len(spreads), after.shape[1])
    if has_gaps := np.isnan(spreads).any():
        earlier = carried_forward(earlier)
        known = ~np.isnan(after + before + earlier)
        first = np.take_along_axis(earlier, np.isnan(earlier).argmin(axis=1)[:, None], axis=1)
        earlier = np.where(np.isnan(earlier), first, earlier)
    z = _remembered(earlier, memory)
    if has_gaps:
        after, before, z = (np.where(known, x, 0) for x in (after, before, z))
        count = known.sum(axis=1)
    squares = np.vecdot(before, before)
    slope = np.vecdot(before, after) / squares
    overlap = np.vecdot(before, z) / squares
    cross = np.vecdot(z, after) - slope * overlap * squares
    b = cross / (np.vecdot(z, z) - overlap**2 * squares)
    a = slope - b * overlap
    unexplained = np.vecdot(after, after) - slope**2 * squares - b * cross
    root = abs((a + memory) / 2 + np.sqrt((a - memory) ** 2 / 4 + b + 0j))
    # A negative b is momentum, for which an AR(2) serves. With a memory it would put a false root near that.
    is_sound = (b > 0) | (memory == 0)
    return root, np.where(is_sound, np.nan_to_num((count - 2) * b * cross / unexplained), 0)


def decay_of(spreads: _Spreads, memories: Float[np.ndarray, " systems"] | None = None) -> Decay:
    """Return each spread's slowest root. Values may be NaN.

    A holdout is often too short to show its noise, so it takes the `memories` that the tested rows showed.
    """
    found = Decay(_first_lag(spreads), np.full(len(spreads), np.nan))
    changes = np.diff(spreads, axis=1)
    has_momentum = _first_lag(changes) * np.sqrt(changes.shape[1]) > 1
    some = np.flatnonzero(has_momentum | (_two_terms(spreads, _FIRST_LOOK)[1] > _WORTH_A_LOOK))
    best = np.zeros(len(some))
    for memory, clear in _CLEAR.items():
        root, score = _two_terms(spreads[some], memory)
        better = score > np.maximum(best, clear)
        found.root[some[better]] = root[better]
        found.memory[some[better]] = memory
        best[better] = score[better]
    if memories is not None:
        for memory in np.unique(memories[~np.isnan(memories)]).tolist():
            some = np.flatnonzero(memories == memory)
            root, score = _two_terms(spreads[some], memory)
            found.root[some[score > 0]] = root[score > 0]
    return found


def unbiased(root: np.ndarray, rows: int, paths: int) -> np.ndarray:
    """Add what least squares loses of a root, in the median, once so many slow `paths` are fitted."""
    return np.asarray(root + (root + paths * (1 + root)) / rows)


def half_life(root: np.ndarray) -> np.ndarray:
    """Return the h at which root^h = 1/2."""
    return np.where(root >= 1, np.inf, np.log(0.5) / np.log(np.maximum(root, 0)))
