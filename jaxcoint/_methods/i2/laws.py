"""The limits of the I(2) statistics: gamma laws with the moments in `laws.json`."""

import functools
import json
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

MOST_SERIES = 8


@functools.cache
def _table() -> dict[str, list[float]]:
    return dict(json.loads(resources.files(__package__).joinpath("laws.json").read_text()))


def i2_pvalues(case: str, trends: int, i2_trends: int, statistics: ArrayLike) -> np.ndarray:
    """Return the upper tail probabilities, for p - r common trends of which so many are I(2)."""
    mean, variance = _table()[f"{case} {trends} {i2_trends}"]
    return np.asarray(special.gammaincc(mean**2 / variance, np.maximum(statistics, 0) * mean / variance))
