"""Compile chunk functions once per shape, and optionally keep them on disk."""

import functools
import os
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import numpy as np

from jaxcoint._arrays import full_precision, jax
from jaxcoint._base import documented

# LLVM prefers 256-bit vectors even on CPUs with AVX-512. Others ignore the request.
_CPU_OPTIONS = {"xla_cpu_prefer_vector_width": 512}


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
def compiled(
    function: Callable[..., Any], static: Hashable, devices: tuple[Any, ...], shared: Any, chunk: Any
) -> Callable[[Any, Any], Any]:
    """Compile `function(shared, chunk, static)` for two signatures.

    On several devices the chunk arguments and the results gain a leading axis, one per device.
    """
    common, separate = shardings(devices)

    @full_precision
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
    options = _CPU_OPTIONS if devices[0].platform == "cpu" else None
    return jax.jit(body, compiler_options=options).lower(*arguments).compile()


@documented
def enable_compilation_cache(directory: str | os.PathLike[str] | None = None) -> Path:
    """Keep compiled programs on disk, so that later processes start faster.

    This changes JAX's process-wide cache settings, so the library never calls it by itself.

    Parameters
    ----------
    directory
        The default is `$JAXCOINT_CACHE_DIR`, or `jaxcoint` in the user's cache folder. It holds no
        data and is safe to delete.

    Returns
    -------
    Path
        The folder.

    Raises
    ------
    OSError
        If the folder cannot be made.

    Examples
    --------
    >>> jc.enable_compilation_cache("compiled").name
    'compiled'
    """
    import platformdirs
    from jax.experimental.compilation_cache import compilation_cache

    path = Path(directory or os.environ.get("JAXCOINT_CACHE_DIR") or platformdirs.user_cache_dir("jaxcoint"))
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    compilation_cache.reset_cache()
    jax.config.update("jax_compilation_cache_dir", str(path))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    return path
