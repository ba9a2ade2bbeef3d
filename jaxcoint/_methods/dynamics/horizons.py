"""The bands of responses and variance shares. An accelerator makes and sorts those of many draws itself.

On a CPU a program is no quicker at these than NumPy, and sorts far more slowly.
"""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, jnp, lax
from jaxcoint._base import Device
from jaxcoint._bootstrap.backends import Trial, choose_backend, choose_device, values_workload
from jaxcoint._linalg import ACROSS
from jaxcoint._methods.dynamics.drawing import FIRST_DRAW, Ensemble
from jaxcoint._methods.dynamics.estimates import Var
from jaxcoint._methods.dynamics.propagation import Effects, cumulated, propagated, variance_shares
from jaxcoint._runtime import shrinking

_MANY = 10_000  # draws, from which a program pays
_TRIED = 3  # horizons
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

    def on_the_host(horizons: int) -> Iterator[np.ndarray]:
        return drawn.each_summarised(itertools.islice(each(var, impact), horizons))

    if provenance.backend != "jax" or drawn.draws < _MANY:
        return on_the_host(count)
    wanted = _Wanted(count, kind, drawn.tail())
    workload = values_workload((wanted, var.levels.shape), count * drawn.draws * impact[..., 0].size)
    if not (backend := choose_backend(choose_device(device, [workload]))).sorts:
        return on_the_host(count)
    every = np.broadcast_to(impact, (*impact.shape[:2], var.levels.shape[2]))
    draws = tuple(x[..., FIRST_DRAW:].astype(provenance.precision) for x in (var.levels, every))
    with suppress(MemoryError):  # a sort needs all draws at once, so only the host can take over
        (ends,) = shrinking(lambda _: list(backend.map(ends_chunk, wanted, None, [draws])), 1)
        if np.isfinite(ends).all():  # float32 overflows long before the host does
            estimates = each(var.lanes(slice(FIRST_DRAW)), impact[..., :FIRST_DRAW])
            found = list(map(drawn.with_ends, estimates, ends))
            backend.vouch(
                "bands",
                wanted,
                draws,
                lambda: Trial(
                    np.array(found[:_TRIED]),
                    np.array([*on_the_host(min(count, _TRIED))]),
                    provenance.precision,
                ),
            )
            return iter(found)
    return on_the_host(count)
