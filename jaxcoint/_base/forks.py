"""Notice a fork. The child of a process that has started JAX lacks JAX's threads, and would wait for them.

This is in the base, since a parent may have done no more than import the package.
"""

import os
import sys

_inherited = False
_own_client = False


def jax_has_started() -> bool:
    """Return whether JAX has opened its devices. It has no public way to ask that does not open them."""
    bridge = sys.modules.get("jax._src.xla_bridge")
    return bool(getattr(bridge, "_backends", bridge))


def note_own_client() -> None:
    """Record that JAX runs on devices that it does not list."""
    global _own_client
    _own_client = True


def _after_fork() -> None:
    global _inherited
    _inherited = _inherited or _own_client or jax_has_started()


def inherited_jax() -> bool:
    """Return whether this process was forked from one in which JAX was running."""
    return _inherited


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
