"""JAX, imported when it is first used. Importing it takes longer than many jobs do."""

import importlib
import sys
import threading
from collections.abc import Callable
from dataclasses import field
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")

_waiting: list[Callable[[Any], object]] = []
_lock = threading.RLock()


def load_jax() -> None:
    """Import JAX, and do what was waiting for it. Another thread must not use it before that is done."""
    loaded = importlib.import_module("jax")
    with _lock:
        while _waiting:
            _waiting.pop()(loaded)


class _LazyModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # tools that inspect a module must not set off the import
            raise AttributeError(attribute)
        load_jax()
        return getattr(importlib.import_module(self._name), attribute)


if TYPE_CHECKING:
    import jax as jax
    import jax.numpy as jnp
    from jax import lax
else:
    jax, jnp, lax = map(_LazyModule, ("jax", "jax.numpy", "jax.lax"))

__all__ = ["jax", "jnp", "lax", "load_jax", "pytree", "static", "with_jax"]


def with_jax(action: Callable[[Any], object]) -> None:
    """Call `action(jax)` now if JAX is loaded, and otherwise before its first use."""
    if "jax" in sys.modules:
        action(importlib.import_module("jax"))
    else:
        _waiting.append(action)


def pytree(cls: type[T]) -> type[T]:
    """Let a dataclass pass through `jit`. Its fields are run-time values unless they are `static`."""
    with_jax(lambda loaded: loaded.tree_util.register_dataclass(cls))
    return cls


def static(**options: Any) -> Any:
    """Declare a field of a `pytree` that is fixed at compile time."""
    return field(metadata={"static": True}, **options)
