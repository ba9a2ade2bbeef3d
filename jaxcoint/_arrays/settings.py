"""JAX's settings, as this package needs them whatever the calling program has set. All are per thread."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, ParamSpec, TypeVar

from jaxcoint._arrays.lazy import jax

T = TypeVar("T")
P = ParamSpec("P")


@contextmanager
def _tracing() -> Iterator[None]:
    with (
        jax.default_matmul_precision("highest"),  # GPUs and TPUs default to fewer bits in float32
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.threefry_partitionable(True),  # which is part of what a seed means
        jax.transfer_guard("allow"),
    ):
        yield


def traced_as_written(function: Callable[P, T]) -> Callable[P, T]:
    """Give a function that may run inside the caller's program the rules of arithmetic that it assumes."""

    @functools.wraps(function)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> T:
        with _tracing():
            return function(*args, **kwargs)

    return wrapped


@contextmanager
def own_settings(x64: bool = True, device: Any = None) -> Iterator[None]:
    """Shut out the caller's settings while one of the package's own programs is compiled or run."""
    with (
        _tracing(),
        jax.enable_x64(x64),
        jax.default_device(device),
        jax.disable_jit(False),
        jax.debug_nans(False),  # a failed draw is found by its NaN
        jax.debug_infs(False),
        jax.debug_key_reuse(False),
        jax.no_tracing(False),
        nullcontext() if jax.sharding.get_abstract_mesh().empty else jax.set_mesh(None),
    ):
        yield
