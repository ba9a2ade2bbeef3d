"""Array types, and control flow that works on NumPy and JAX arrays alike."""

from jaxcoint._arrays.control import (
    branch,
    cast,
    each_lane_until,
    loop,
    map_samples,
    namespace,
    once,
    repeat,
    scan,
    stacked,
)
from jaxcoint._arrays.lazy import jax, jnp, lax, load_jax, pytree, static, with_jax
from jaxcoint._arrays.settings import own_settings, traced_as_written
from jaxcoint._arrays.slices import diagonal, pad_rows, row, set_row, split, take, total, transpose, triangle
from jaxcoint._arrays.types import Array, Flag, Key, Matrices, Matrix, Real, Whole

__all__ = [
    "Array",
    "Flag",
    "Key",
    "Matrices",
    "Matrix",
    "Real",
    "Whole",
    "branch",
    "cast",
    "diagonal",
    "each_lane_until",
    "jax",
    "jnp",
    "lax",
    "load_jax",
    "loop",
    "map_samples",
    "namespace",
    "once",
    "own_settings",
    "pad_rows",
    "pytree",
    "repeat",
    "row",
    "scan",
    "set_row",
    "split",
    "stacked",
    "static",
    "take",
    "total",
    "traced_as_written",
    "transpose",
    "triangle",
    "with_jax",
]
