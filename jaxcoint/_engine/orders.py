"""Compare the lag orders of many samples."""

import functools
from collections.abc import Callable, Iterator

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrices, map_samples
from jaxcoint._base import LagRule
from jaxcoint._bootstrap import bytes_per_sample
from jaxcoint._bootstrap.backends import Backend, Trial, choose_backend, spread
from jaxcoint._linalg import SIDE_BY_SIDE
from jaxcoint._model import Fixed, Terms, factor_log_determinants, log_determinants
from jaxcoint._runtime import dealt, shrinking

# Returns the triangular factors of some samples' designs, in any units, more quickly than their rows would.
Factors = Callable[[np.ndarray, Terms], Matrices]

_Static = tuple[Terms, LagRule, int]
_FACTOR_VALUES = 2**20


def in_lanes(backend: Backend, items: np.ndarray, lanes: int) -> tuple[list[np.ndarray], int | None]:
    """Cut items into calls. A compiled call has a fixed length, which is returned too."""
    if backend.name == "numpy":
        return dealt(items, lanes, 1), None
    count = backend.blocks * lanes
    return [items[first : first + count] for first in range(0, len(items), count)], count


def logdets_chunk(fixed: Fixed, samples: Float[Array, "samples rows p"], static: _Static) -> Array:
    terms, rule, _ = static
    return map_samples(
        lambda x: log_determinants(x[-terms.rows :], fixed, terms, rule), samples, len(samples)
    )


def _side_by_side(fixed: Fixed, samples: Float[Array, "samples rows p"], static: _Static) -> Array:
    terms, rule, blocks = static

    def block(some: Array) -> Array:
        return log_determinants(some[:, -terms.rows :].transpose(1, 2, 0), fixed, terms, rule)

    found = map_samples(block, samples.reshape(blocks, -1, *samples.shape[1:]))
    return found.transpose(0, 3, 1, 2).reshape(len(samples), *found.shape[1:3])


def factor_parts(items: np.ndarray, terms: Terms) -> list[np.ndarray]:
    """Cut items into parts whose factors fit in memory."""
    return dealt(items, max(_FACTOR_VALUES // terms.columns**2, 1), 1)


@np.errstate(all="ignore")
def _from_factors(factors: Matrices, terms: Terms) -> np.ndarray:
    scales = np.ones((terms.series, factors.shape[2]))
    return np.asarray(factor_log_determinants(factors, scales, terms, SIDE_BY_SIDE)).transpose(2, 0, 1)


def compared_orders(
    backend: Backend,
    fetch: Callable[[np.ndarray], np.ndarray],
    count: int,
    fixed: Fixed,
    terms: Terms,
    rule: LagRule,
    factors: Factors | None = None,
) -> Float[np.ndarray, "samples p+1 lags"]:
    """Return `log_determinants` for each sample, up to a constant that no choice of order depends on.

    Those that lose precision side by side are redone by QR.
    """

    lanes = backend.lanes(terms)

    def each(
        on: Backend, function: Callable[..., Array], parts: list[np.ndarray], size: int | None
    ) -> Iterator[np.ndarray]:
        chunks = (fetch(np.resize(part, size or len(part))) for part in parts)
        found = on.map(function, (terms, rule, on.blocks), fixed, chunks)
        return (x[: len(part)] for x, part in zip(found, parts, strict=True))

    def in_numpy(some: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [*each(choose_backend("cpu", "numpy"), logdets_chunk, dealt(some, lanes or 1, 1), None)]
        )

    def trial(part: np.ndarray, found: np.ndarray) -> Trial:
        places = np.unique(spread(len(part)))
        return Trial(found[places], in_numpy(part[places]))

    items = np.arange(count)
    if not lanes:
        done: list[np.ndarray] = []

        def go_on(size: int) -> None:
            left = items[sum(map(len, done)) :]
            parts = dealt(left, size, backend.workers)
            for part, found in zip(parts, each(backend, logdets_chunk, parts, size), strict=True):
                backend.vouch(
                    "lag criteria", (terms, rule, size), fixed, functools.partial(trial, part, found)
                )
                done.append(found)

        shrinking(go_on, backend.samples_that_fit(bytes_per_sample(terms, qr=True)))
        return np.concatenate(done)
    if factors is None:
        logdets = np.concatenate([*each(backend, _side_by_side, *in_lanes(backend, items, lanes))])
    else:
        logdets = np.concatenate(
            [_from_factors(factors(x, terms), terms) for x in factor_parts(items, terms)]
        )
    if len(lost := items[~np.isfinite(logdets).all(axis=(1, 2))]):
        logdets[lost] = in_numpy(lost)
    return logdets
