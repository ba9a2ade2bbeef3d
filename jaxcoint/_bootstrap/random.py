"""Counter-based random numbers: a value depends on the key, the draw and the period alone.

The cipher is Threefry-2x32 with 20 rounds (Salmon et al., 2011), the one behind
`jax.random`. It is spelled out because XLA then fuses it into one vector loop, and because
the counter must be the draw's own number, whatever block the draw is computed in.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from jaxtyping import Float, Int, Shaped

from jaxcoint._arrays import Array, Key, Whole, branch, jax, namespace, once, take

Resampling = Literal["iid", "gaussian", "rademacher", "mammen"]

_ROTATIONS = ((13, 15, 26, 6), (17, 29, 16, 24))
_U = np.uint32
_LONG_BLOCK = 5
# Giles (2010), "Approximating the erfinv function", from the highest power down
_CENTRE = (
    *(2.81022636e-08, 3.43273939e-07, -3.5233877e-06, -4.39150654e-06, 0.00021858087),
    *(-0.00125372503, -0.00417768164, 0.246640727, 1.50140941),
)
_TAIL = (
    *(-0.000200214257, 0.000100950558, 0.00134934322, -0.00367342844, 0.00573950773),
    *(-0.0076224613, 0.00943887047, 1.00167406, 2.83297682),
)


class Blocks(NamedTuple):
    """Resampling by runs of consecutive residuals, from the first `pool` of them."""

    length: Whole
    pool: Whole


def threefry(key: Key, first: Array, second: Array) -> tuple[Array, Array]:
    """Encrypt counter pairs under a key of two uint32 words."""
    keys = (key[0], key[1], key[0] ^ key[1] ^ _U(0x1BD11BDA))
    shape = np.broadcast_shapes(first.shape, second.shape)
    xp = namespace(key, first, second)
    # In NumPy these are fresh arrays, which the rounds then update in place.
    left, right = xp.broadcast_to(first, shape) + keys[0], xp.broadcast_to(second, shape) + keys[1]
    for group in range(5):
        for bits in _ROTATIONS[group % 2]:
            left += right
            high = right >> _U(32 - bits)
            right <<= _U(bits)
            right |= high
            right ^= left
        left += keys[(group + 1) % 3]
        right += xp.add(keys[(group + 2) % 3], _U(group + 1))
    return left, right


def seed_words(seed: int) -> Key:
    """Return the words of `jax.random.key(seed)`."""
    return np.array([seed >> 32, seed & 0xFFFFFFFF], _U)


def key_words(key: Any) -> Key:
    """Return two uint32 words for a JAX key of any implementation."""
    words = jax.random.key_data(key)
    return words if words.shape == (2,) else jax.random.bits(key, (2,), _U)


def derive(key: Key, first: Whole, second: Whole) -> Key:
    """Return an independent key for a pair of whole numbers. Keys may have a last axis of lanes."""
    xp = namespace(key, first, second)
    counters = (xp.asarray(value).astype(_U).reshape(1) for value in (first, second))
    return xp.concatenate(threefry(key, *counters)).reshape(key.shape)


def _polynomial(coefficients: tuple[float, ...], at: Array) -> Array:
    value = namespace(at).full_like(at, coefficients[0])
    for coefficient in coefficients[1:]:
        value *= at
        value += coefficient
    return value


def _erf_inv(x: Float[Array, "..."]) -> Float[Array, "..."]:
    """Invert the error function in float32. JAX's own is slower, and rounds differently by version."""
    xp = namespace(x)
    w = -xp.log(1 - xp.minimum(x * x, 1))  # the minimum keeps a compiler from skipping the square's rounding
    value, tail = _polynomial(_CENTRE, w - 2.5), w >= 5
    if isinstance(value, np.ndarray):
        value[tail] = _polynomial(_TAIL, np.sqrt(w[tail]) - 3)
        return value * x
    return xp.where(tail, _polynomial(_TAIL, xp.sqrt(w) - 3), value) * x


def variates(
    key: Key,
    draws: Int[Array, " lanes"],
    periods: Int[Array, " periods"],
    resampling: Resampling,
    nobs: Whole,
    blocks: Blocks | None = None,
) -> Shaped[Array, "periods lanes"]:
    """Return residual indices, or float32 wild weights. A block's start depends on its number alone.

    With `blocks`, the periods must be consecutive.
    """
    if blocks is not None:
        numbers, places = periods // blocks.length, (periods % blocks.length).astype(_U)[:, None]
        starts = blocks.pool - blocks.length + 1
        if namespace(key, draws, numbers) is np:
            numbers, which = np.unique(numbers, return_inverse=True)
            return variates(key, draws, numbers, "iid", starts)[which] + places
        if len(periods) > 2 * _LONG_BLOCK + 1:
            return variates(key, draws, numbers, "iid", starts) + places

        def by_block() -> Array:
            """So few periods in a row lie in three blocks at most, and the cipher is most of their cost."""
            own = once(lambda: variates(key, draws, numbers[0] + np.arange(3), "iid", starts), draws)
            return take(own, numbers - numbers[0])

        is_long = blocks.length >= _LONG_BLOCK
        return branch(is_long, by_block, lambda: variates(key, draws, numbers, "iid", starts)) + places
    first, second = threefry(key, draws.astype(_U)[None, :], periods.astype(_U)[:, None])
    if resampling == "iid":
        # floor(nobs * u) for a 48-bit u, in 12-bit digits so that nothing overflows up to 2^20
        # rows. An index's probability is off by at most nobs / 2^48 of itself.
        index: Any = _U(0)
        for digit in (second >> 8, second >> 20, first >> 8, first >> 20):
            index = ((digit & _U(4095)) * namespace(nobs).asarray(nobs).astype(_U) + index) >> 12
        return index
    if resampling == "gaussian":
        # Odd multiples of 2^-24 in (-1, 1): exactly symmetric, reaching 5.4 standard deviations.
        odd = ((first >> 7) | _U(1)).astype(np.int32) - 2**24
        return np.float32(np.sqrt(2)) * _erf_inv(odd.astype(np.float32) * np.float32(2.0**-24))
    root = np.sqrt(5)
    low, high, chance = (
        (-1, 1, 0.5) if resampling == "rademacher" else ((1 - root) / 2, (1 + root) / 2, 0.5 + root / 10)
    )
    return namespace(first).where(first < _U(round(chance * 2**32)), np.float32(low), np.float32(high))
