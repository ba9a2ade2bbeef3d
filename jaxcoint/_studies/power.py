"""Critical values and size-adjusted power, from simulated statistics."""

import numpy as np
from jaxtyping import Float


def _spread(level: float, count: int) -> float:
    """Return the standard error of a simulated share."""
    return (level * (1 - level) / count) ** 0.5


def critical_value(values: Float[np.ndarray, " samples"], level: float) -> tuple[float, float]:
    """Return the value that a share `level` exceeds, and its standard error."""
    step = _spread(level, len(values))
    low, value, high = np.quantile(values, np.clip([1 - level - step, 1 - level, 1 - level + step], 0, 1))
    return float(value), float(high - low) / 2


def adjusted_power(
    null: Float[np.ndarray, "samples keys"], other: Float[np.ndarray, "others keys"], level: float
) -> tuple[float, float]:
    """Return the rejection rate of a test that rejects exactly `level` of the null's samples, and its error.

    Small keys speak against the null, and each breaks the ties of those before it. Samples that still tie
    with the critical value are rejected in part. The error includes that of the critical value.
    """
    places = np.unique(np.vstack([null, other]), axis=0, return_inverse=True)[1].ravel()
    size, power = (
        np.cumsum(np.bincount(x + 1, minlength=places.max() + 2)) / len(x)
        for x in (places[: len(null)], places[len(null) :])
    )

    def at(share: float) -> float:
        last = np.searchsorted(size, share + 1e-12) - 1  # the most that can be rejected whole
        if last == len(size) - 1:
            return 1.0
        part = max(share - size[last], 0) / (size[last + 1] - size[last])
        return float(power[last] + part * (power[last + 1] - power[last]))

    rate = at(level)
    step = _spread(level, len(null))
    moved = (at(min(level + step, 1)) - at(max(level - step, 0))) / 2
    return rate, float(np.hypot(_spread(rate, len(other)), moved))


def two_sided_key(null: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return each value's distance, in samples of the null, from the nearer end of them."""
    ordered = np.sort(null)
    place = (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2
    return np.asarray(np.minimum(place, len(ordered) - place))
