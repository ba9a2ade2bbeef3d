"""Tell one traced program from another."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxcoint._arrays import jax


def _constants(program: Any) -> Iterator[Any]:
    """Yield the constants of a jaxpr and of those inside it."""
    from jax.extend.core import Literal

    yield from getattr(program, "consts", ())
    jaxpr = getattr(program, "jaxpr", program)
    yield from (x.val for x in jaxpr.outvars if isinstance(x, Literal))
    for equation in jaxpr.eqns:
        yield from (x.val for x in equation.invars if isinstance(x, Literal))
        for parameter in equation.params.values():
            for inner in parameter if isinstance(parameter, tuple) else (parameter,):
                if hasattr(inner, "eqns"):
                    yield from _constants(inner)


def fingerprint(traced: Any, text: str) -> str:
    """Return a digest of a program's text and constants. JAX leaves large ones out of the text."""
    digest = hashlib.sha256(text.encode())
    for constant in _constants(traced.jaxpr):
        is_key = isinstance(constant, jax.Array) and jax.dtypes.issubdtype(
            constant.dtype, jax.dtypes.prng_key
        )
        digest.update(np.asarray(jax.random.key_data(constant) if is_key else constant).tobytes())
    return digest.hexdigest()
