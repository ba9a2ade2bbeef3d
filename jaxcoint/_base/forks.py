"""Notice a fork. The child of a process that has started JAX lacks JAX's threads, and would wait for them.

This is in the base, since a parent may have done no more than import the package.
"""

import os
import sys

_inherited = False


def _after_fork() -> None:
    global _inherited
    # JAX has no public way to ask that does not start it.
    bridge = sys.modules.get("jax._src.xla_bridge")
    _inherited = _inherited or bool(getattr(bridge, "_backends", bridge))


def inherited_jax() -> bool:
    """Return whether this process was forked from one in which JAX was running."""
    return _inherited


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
