"""Pure functions: arrays in, arrays out, safe under `jax.jit` and `jax.vmap`.

Options are Python values, fixed at trace time; bind them with `functools.partial`. The
functions follow the floating-point type of the data and never change a JAX setting, so
enable 64-bit mode yourself for float64. They cannot raise on the data's values: a sample
that is singular or not finite gets `ok=False` and NaN, and leaves the rest of a batch alone.
"""

from jaxcoint.core._fitted import fit, forecast, responses
from jaxcoint.core._outputs import (
    CausalityOutput,
    FitOutput,
    ForecastOutput,
    JohansenOutput,
    RankOutput,
    RestrictionOutput,
)
from jaxcoint.core._tests import causality_test, johansen, rank_test, restriction_test

__all__ = [
    "CausalityOutput",
    "FitOutput",
    "ForecastOutput",
    "JohansenOutput",
    "RankOutput",
    "RestrictionOutput",
    "causality_test",
    "fit",
    "forecast",
    "johansen",
    "rank_test",
    "responses",
    "restriction_test",
]
