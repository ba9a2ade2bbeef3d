"""Tell growth by a steady percentage from growth by a steady amount."""

import numpy as np

_LEAST_FACTOR = 2  # over a smaller range a logarithm is nearly a straight line
_CLEAR_DRIFT = 3  # a t-ratio
_CLEAR_GAIN = 10  # in log-likelihood


def grows_steadily(values: np.ndarray) -> bool:
    """Return whether a positive series has a clear drift, and doubles or halves."""
    values = values[~np.isnan(values)]
    if len(values) < 3 or values.min() <= 0:
        return False
    rates = np.diff(np.log(values))
    return bool(
        abs(rates.sum()) >= max(np.log(_LEAST_FACTOR), _CLEAR_DRIFT * rates.std() * len(rates) ** 0.5)
    )


def grows_by_percents(values: np.ndarray) -> bool:
    """Return whether a series rises or falls steadily, by steps that are in proportion to its level.

    A random walk with drift is fitted to the levels and to their logarithms. The Jacobian, the sum of the
    logarithms, makes the two likelihoods comparable.
    """
    if not grows_steadily(values):
        return False
    values = values[~np.isnan(values)]
    logs = np.log(values)
    rates = np.diff(logs)
    steps = np.diff(values) / np.exp(logs[1:].mean())
    return bool(steps.std() > rates.std() * np.exp(_CLEAR_GAIN / len(rates)))
