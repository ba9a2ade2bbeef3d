"""Array types. A shape is written as in `Float[Array, "rows p"]`, with p for the number of series.

A *lane* is one sample of a batch. Lanes lie on the last axis, so that an operation on one
element of a matrix is a vector operation across samples.
"""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from jaxtyping import Bool, Float, Int, UInt32

if TYPE_CHECKING:
    import jax

    Array: TypeAlias = np.ndarray | jax.Array
else:
    Array = np.ndarray  # naming JAX's type would import JAX

Matrix: TypeAlias = Float[Array, "rows columns"]
Matrices: TypeAlias = Float[Array, "rows columns lanes"]
Key: TypeAlias = UInt32[Array, "2"]

# Single values, which may be traced
Real: TypeAlias = float | np.floating | Float[Array, ""]
Whole: TypeAlias = int | np.integer | Int[Array, ""]
Flag: TypeAlias = bool | np.bool_ | Bool[Array, ""]
