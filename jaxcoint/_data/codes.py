"""Numbers that are codes, and not measurements."""

import numpy as np

_FOR_MISSING = {
    sign * float("9" * digits + fraction)
    for digits in range(2, 10)
    for fraction in ("", ".9", ".99", ".999")
    for sign in ((-1,) if digits == 2 else (-1, 1))
}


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
