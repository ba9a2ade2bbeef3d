"""Checks of the pure functions' arguments, which can look at shapes and options but not at values."""

import numbers
from typing import Any

import numpy as np

from jaxcoint._arrays import Array, jax, jnp
from jaxcoint._base import InputError, check_lags, check_whole, documented_with
from jaxcoint._data import as_list, blank_table
from jaxcoint._engine import ModelOptions, Regressors, Specification, located_breaks

_SERIES = 'Series are columns from 0, or `"y1"`, `"y2"` and so on.'
documented = documented_with(
    {
        "data": "A (time, series) array. Batch with `jax.vmap`.",
        "lags": "The order k of the VAR in levels. It sets the arrays' shapes, so no rule can choose it.",
        "key": "A JAX key. `jax.random.key(seed)` gives the draws of `seed` in the main functions.",
        "bootstrap": "The bootstrap's settings. Float32 data are drawn in float32. No cure acts here.",
        "level_shifts": "The rows, counted from 1, at which the series have a new level.",
        "weakly_exogenous": f"Series that adjust to no relation. {_SERIES}",
        "caused": f"The series to predict. {_SERIES}",
        "causing": "The series that may help to predict them. The default is all others.",
        "normalize": f"The series whose rows of beta are the identity. The default is the first. {_SERIES}",
        "model": "The result of `fit`.",
    }
)


def matrix(name: str, values: Array, rows: int | None = None) -> jax.Array:
    found = jnp.asarray(values)
    if found.ndim != 2 or rows not in (None, len(found)) or jnp.iscomplexobj(found):
        wanted = "rows" if rows is None else rows
        raise InputError(
            f"{name} must be real with shape ({wanted}, columns), not {found.shape}. Batch with jax.vmap."
        )
    return found if found.dtype in (np.float32, np.float64) else found.astype(float)


def named(name: str, series: Any, data: Array) -> list[Any] | None:
    """Turn the positions of columns into the names that the methods take."""

    def one(x: Any) -> Any:
        if not isinstance(x, numbers.Integral):
            return x
        return f"y{check_whole(name, x, 0, matrix('data', data).shape[1] - 1) + 1}"

    return None if series is None else [one(x) for x in as_list(series)]


def specified(data: Array, options: ModelOptions) -> tuple[jax.Array, Specification, int]:
    """Return the data, their model and its lag order."""
    values = matrix("data", data)
    regressors = []
    for name in ("exog", "restricted_exog"):
        given = getattr(options, name)
        own = None if given is None else matrix(name, given, len(values)).astype(values.dtype)
        regressors.append(Regressors() if own is None else Regressors(own, (name,) * own.shape[1]))
    exog, restricted = regressors
    names = tuple(f"y{i + 1}" for i in range(values.shape[1]))
    breaks = located_breaks(options, blank_table(len(values), names))
    specification = Specification(options, names, len(values), exog, restricted, breaks=breaks)
    return values, specification, check_lags(options.lags)
