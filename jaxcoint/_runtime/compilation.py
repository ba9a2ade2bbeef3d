"""Compile chunk functions once per shape."""

import functools
import threading
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from jaxcoint._arrays import jax, traced_as_written
from jaxcoint._runtime.cache import stored_program, with_tended_cache
from jaxcoint._runtime.devices import is_accelerator
from jaxcoint._runtime.threads import started

_OPTIONS = {
    # LLVM prefers 256-bit vectors even on CPUs with AVX-512. Others ignore the request.
    "cpu": {"xla_cpu_prefer_vector_width": 512},
    # Tuning compiles every kernel again, and these kernels wait for memory whichever way they are made.
    "gpu": {"xla_gpu_autotune_level": 0},
}
_tracing = threading.RLock()


def shardings(devices: tuple[Any, ...]) -> tuple[Any, Any]:
    """Return the shardings of the arguments that all chunks share, and of those they do not."""
    from jax.sharding import Mesh, NamedSharding, PartitionSpec

    mesh = Mesh(np.array(devices), ("chunks",))
    whole = NamedSharding(mesh, PartitionSpec())
    return whole, whole if len(devices) == 1 else NamedSharding(mesh, PartitionSpec("chunks"))


def signature(tree: Any) -> Hashable:
    """Return what a compiled program depends on: the structure, shapes and types."""
    leaves, structure = jax.tree.flatten(tree)
    return structure, tuple((np.shape(leaf), jax.numpy.result_type(leaf)) for leaf in leaves)


@functools.lru_cache(maxsize=24)  # bounded: a long grid of studies would otherwise keep every program
def compiling(
    function: Callable[..., Any], static: Hashable, devices: tuple[Any, ...], shared: Any, chunk: Any
) -> Callable[[], Callable[[Any, Any], Any]]:
    """Start to compile `function(shared, chunk, static)` for two signatures, and return what waits for it.

    On several devices the chunk arguments and the results gain a leading axis, one per device.
    """
    common, separate = shardings(devices)

    @traced_as_written
    def plain(shared: Any, chunk: Any) -> Any:
        return function(shared, chunk, static)

    def stacked(shared: Any, chunk: Any) -> Any:
        return jax.tree.map(lambda x: x[None], plain(shared, jax.tree.map(lambda x: x[0], chunk)))

    body: Callable[[Any, Any], Any] = plain
    if len(devices) > 1:
        specs = (common.spec, separate.spec)
        body = jax.shard_map(
            stacked, mesh=common.mesh, in_specs=specs, out_specs=separate.spec, check_vma=False
        )
    arguments = [
        jax.tree.unflatten(structure, [jax.ShapeDtypeStruct(*leaf, sharding=sharding) for leaf in leaves])
        for (structure, leaves), sharding in ((shared, common), (chunk, separate))
    ]
    options = _OPTIONS.get(devices[0].platform)
    # Tracing stays in this thread: in any other, NumPy 2.1 promotes types by its old rules.
    traced = jax.jit(body, compiler_options=options).trace(*arguments)
    lowered = traced.lower()
    make: Callable[[], Any] = functools.partial(with_tended_cache, lowered.compile)
    if is_accelerator(devices[0]):
        make = stored_program(traced, lowered, devices, options) or make

    def compile_program() -> Any:
        try:
            return make()
        except Exception:  # such as a lack of memory, which the next attempt need not meet
            compiling.cache_clear()
            raise

    return started(compile_program)


def compiled(*program: Any) -> Callable[[Any, Any], Any]:
    """Wait for the program that `compiling` makes of the same arguments."""
    with _tracing:  # the cache alone would let threads that need one program each compile it
        waiting = compiling(*program)
    return waiting()
