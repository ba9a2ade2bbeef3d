"""The bands of responses and variance shares. An accelerator makes and sorts those of many draws itself.

On a CPU a program is no quicker at these than NumPy, and sorts far more slowly.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, jnp, lax
from jaxcoint._base import Device
from jaxcoint._bootstrap.backends import choose_backend
from jaxcoint._linalg import ACROSS
from jaxcoint._methods.dynamics.drawing import FIRST_DRAW, Ensemble
from jaxcoint._methods.dynamics.estimates import Var
from jaxcoint._methods.dynamics.propagation import Effects, cumulated, propagated, variance_shares

_MANY = 10_000  # draws, from which a program pays
_BY_KIND = {
    "responses": propagated,
    "cumulative_responses": cumulated,
    "variance_decomposition": variance_shares,
}


class _Wanted(NamedTuple):
    horizons: int
    kind: str
    tail: int  # the place of a band's end among the sorted draws


def ends_chunk(_: None, draws: tuple[Array, Array], wanted: _Wanted) -> Float[Array, "horizons 2 p shocks"]:
    """Return the ends, from the draws' coefficients and impacts. One horizon is in memory at a time."""
    levels, impact = draws
    p = len(levels)

    def horizon(state: Any, _: None) -> tuple[Any, Array]:
        window, sums = state  # the latest responses first
        values = window[:p]
        if wanted.kind == "variance_decomposition":
            sums = sums + values**2
            values = sums / sums.sum(axis=1, keepdims=True)
        elif wanted.kind == "cumulative_responses":
            values = sums = sums + values
        ordered = jnp.sort(values, stable=False)
        window = jnp.concatenate([ACROSS.matmul(levels, window), window[:-p]])
        return (window, sums), jnp.stack([ordered[..., wanted.tail - 1], ordered[..., -wanted.tail]])

    first = jnp.pad(impact, ((0, levels.shape[1] - p), (0, 0), (0, 0))), jnp.zeros_like(impact)
    return lax.scan(horizon, first, length=wanted.horizons)[1]


def summarised_horizons(
    drawn: Ensemble, var: Var, impact: Effects, count: int, kind: str, device: Device
) -> Iterator[Float[np.ndarray, "parts p shocks"]]:
    """Yield the estimate and any bands of a `kind` of `Responses`, for so many horizons."""
    each = _BY_KIND[kind]
    provenance = drawn.report.provenance
    if provenance.backend == "jax" and drawn.draws >= _MANY and (backend := choose_backend(device)).sorts:
        every = np.broadcast_to(impact, (*impact.shape[:2], var.levels.shape[2]))
        draws = tuple(x[..., FIRST_DRAW:].astype(provenance.precision) for x in (var.levels, every))
        (ends,) = backend.map(ends_chunk, _Wanted(count, kind, drawn.tail()), None, [draws])
        if np.isfinite(ends).all():  # float32 overflows long before the host does
            return map(drawn.with_ends, each(var.lanes(slice(FIRST_DRAW)), impact[..., :FIRST_DRAW]), ends)
    return drawn.each_summarised(itertools.islice(each(var, impact), count))
