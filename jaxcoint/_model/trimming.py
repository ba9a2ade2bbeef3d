"""The dates among which a search looks for a break."""

import math
import numbers
from typing import Any

import numpy as np
from jaxtyping import Int

from jaxcoint._base import InputError
from jaxcoint._model.deterministic import REGIME_ROWS


def check_trim(trim: Any) -> float:
    """Return the share of a sample that each regime must have."""
    if isinstance(trim, bool) or not isinstance(trim, numbers.Real) or not 0 < float(trim) < 0.5:
        raise InputError(
            f"trim is the least share of the rows in a regime, between 0 and 0.5 (0.15 for 15%), not "
            f"{trim!r}."
        )
    return float(trim)


def _ends(rows: int, trim: float) -> tuple[int, int]:
    return math.floor(trim * rows + 0.5 + 1e-9), math.floor((1 - trim) * rows + 0.5 + 1e-9)


def shortest_regime(rows: int, trim: float) -> int:
    """Return the rows that the trimming leaves a regime at the least."""
    first, last = _ends(rows, trim)
    return min(first, rows - last)


def candidate_rows(rows: int, lags: int, trim: float) -> Int[np.ndarray, " dates"]:
    """Return the rows that may begin a new regime. Each leaves both regimes enough to fit a model with it."""
    first, last = _ends(rows, trim)
    least = lags + REGIME_ROWS
    found = np.arange(max(first, least), min(last, rows - least) + 1, dtype=np.int32)
    if (shortest := shortest_regime(rows, trim)) <= lags or not len(found):
        raise InputError(
            f"trim={trim:g} leaves a regime as few as {shortest} of the {rows} rows. With lags={lags} a "
            f"regime needs {least}, since its first {lags} only start the dynamics. Raise trim, or use fewer "
            f"lags or a longer sample."
        )
    return found
