"""Several periods of the recursion as one matrix product, for NumPy.

The rows of a segment are linear in the rows before it and in its inputs. With wild weights an
input is a known vector times one number, so the rows are linear in those numbers too. Under `jit` on a CPU
this gains nothing, because XLA's float64 products are slow.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array
from jaxcoint._bootstrap.generator import recurse


class SegmentMap(NamedTuple):
    """rows = state @ from_state + inputs @ from_inputs, with periods and series flattened together."""

    from_state: Float[Array, "lags*p length*p"]
    from_inputs: Float[Array, "length p length*p"]

    @classmethod
    def of(cls, coefficients: Float[Array, "lags p p"], length: int) -> "SegmentMap":
        """Run the recursion on each unit vector."""
        lags, p, _ = coefficients.shape
        size = (lags + length) * p
        units = np.eye(size, dtype=coefficients.dtype).reshape(lags + length, p, size)
        response = recurse(coefficients, units[:lags], units[lags:])[lags:].reshape(length * p, size).T
        return cls(response[: lags * p], response[lags * p :].reshape(length, p, length * p))

    def weighted(
        self, drift: Float[Array, "length p"], residuals: Float[Array, "length p"]
    ) -> Float[Array, "lags*p+length+1 length*p"]:
        """Return the matrix that makes a segment from (state, wild weights, 1)."""
        by_weight, constant = (np.einsum("ti,tij->tj", x, self.from_inputs) for x in (residuals, drift))
        return np.concatenate([self.from_state, by_weight, constant.sum(axis=0, keepdims=True)])
