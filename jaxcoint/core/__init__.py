"""Pure functions: arrays in, arrays out, safe under `jax.jit` and `jax.vmap`.

Options are Python values, fixed at trace time; bind them with `functools.partial`. The
functions follow the floating-point type of the data and never change a JAX setting, so
enable 64-bit mode yourself for float64. They cannot raise on the data's values: a sample
that is singular or not finite gets `ok=False` and NaN, and leaves the rest of a batch alone.
"""

from jaxcoint.core._functions import johansen, rank_test, restriction_test
from jaxcoint.core._outputs import JohansenOutput, RankOutput, RestrictionOutput

__all__ = ["JohansenOutput", "RankOutput", "RestrictionOutput", "johansen", "rank_test", "restriction_test"]
