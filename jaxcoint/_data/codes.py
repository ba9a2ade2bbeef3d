"""Numbers that are codes or slips, and not measurements."""

import numpy as np

_FOR_MISSING = {
    sign * float("9" * digits + fraction)
    for digits in range(2, 10)
    for fraction in ("", ".9", ".99", ".999")
    for sign in ((-1,) if digits == 2 else (-1, 1))
}
_LONGEST_CYCLE = 366
_FAR = 12  # upper quartiles of the steps, or 14 standard deviations of Gaussian ones
_MOST_JUMPS = 100
_LEAST_YEARS = 5  # for the median of each season


def missing_codes(values: np.ndarray) -> list[float]:
    """Return the values such as -99.99 that lie far from the rest of a series, and so stand for "missing"."""
    found: list[float] = []
    while len(values) and (codes := {np.fmin.reduce(values), np.fmax.reduce(values)} & _FOR_MISSING):
        code = min(codes)
        values = values[(values != code) & ~np.isnan(values)]
        if len(values) > 1:
            gap, step = abs(values - code).min(), np.median(abs(np.diff(values)))
            if not (gap > np.ptp(values) / 2 or gap > 10 * step > 0 or code < 0 <= values.min()):
                break
        found.append(float(code))
    return found


def is_dummy(values: np.ndarray) -> bool:
    """Return whether a series takes the values 0 and 1, and no others."""
    return bool(set(np.unique(values[~np.isnan(values)])) == {0, 1})


def _is_periodic(values: np.ndarray) -> bool:
    """Return whether the values go round the same cycle at least twice."""
    half = values[: min(len(values) // 2, _LONGEST_CYCLE) + 1]
    periods = np.flatnonzero(half == values[0])[1:]
    return any(np.array_equal(values[k:], values[:-k]) for k in periods)


def is_calendar_part(values: np.ndarray) -> bool:
    """Return whether a series repeats in a cycle, as months do, or counts on evenly, as years do."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    moves = steps[steps != 0]
    if not len(moves) or is_dummy(values):
        return False
    back = moves[np.sign(moves) != np.sign(np.median(moves))]
    if not len(back):
        # A wage or a policy rate moves in steps too, but not by one at even intervals.
        spells = np.diff(np.flatnonzero(steps))
        even = spells.max() <= 1.5 * spells.min() if len(spells) else 1600 < values[0] < 2200
        counts = (values % 1 == 0).all() and np.median(abs(moves)) == 1
        return bool(2 * len(moves) <= len(steps) and counts and even)
    # Holidays and short months break the period, but a count still goes back only to start again.
    restarts = (abs(back) > 0.4 * np.ptp(values)).all() and 3 < len(np.unique(values)) < 0.75 * len(values)
    return bool(restarts) or _is_periodic(values)


def usual_step(values: np.ndarray) -> float:
    """Return the upper quartile of the changes that are not zero, or infinity."""
    steps = abs(np.diff(values))
    return float(np.quantile(steps[steps > 0], 0.75)) if steps.any() else np.inf


def _seasons(values: np.ndarray, year: int) -> np.ndarray:
    """Return the pattern that the median change of each season gives, or zeros if it cannot be told."""
    changes = np.diff(values)
    # Where most steps are zero, rounding would be all that is left of them.
    if year == 1 or len(values) <= _LEAST_YEARS * year or not (abs(changes) > 0).mean() > 0.5:
        return np.zeros(len(values))
    pattern = np.array([np.nanmedian(changes[i::year]) for i in range(year)])
    return np.pad(np.resize(pattern - pattern.mean(), len(changes)).cumsum(), (1, 0))


def lone_jumps(values: np.ndarray, year: int = 1) -> list[int]:
    """Return the rows that lie far from their neighbours, also once the seasons of a `year` are taken out."""
    seasons = _seasons(values, year)
    return sorted({*_far_rows(values), *(_far_rows(values - seasons) if seasons.any() else ())})


def _far_rows(values: np.ndarray) -> list[int]:
    """Return the rows that lie far from the median of their neighbours. A lasting jump moves that median."""
    rows = np.flatnonzero(np.isfinite(values))
    values = values[rows]
    if len(values) < 20 or abs(np.diff(values)).max() < _FAR * (step := usual_step(values)):
        return []
    around = np.lib.stride_tricks.sliding_window_view(np.pad(values, 3, "reflect"), 7)
    distances = abs(values - np.median(around, axis=1))
    far = np.argsort(-distances)[: min(int((distances > _FAR * step).sum()), _MOST_JUMPS)]
    # Steps are larger in a turbulent time, or where a series has grown.
    return sorted(
        int(rows[i]) for i in far if distances[i] > _FAR * usual_step(values[max(i - 20, 0) : i + 21])
    )
