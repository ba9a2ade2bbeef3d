"""Run a compiled function over a stream of chunks, on all cores or devices, in order."""

import itertools
from collections.abc import Callable, Generator, Hashable, Iterable
from typing import Any

import numpy as np

from jaxcoint._arrays import jax
from jaxcoint._runtime.compilation import compiled, shardings, signature
from jaxcoint._runtime.devices import cores
from jaxcoint._runtime.threads import on_all_cores


def _put(tree: Any, sharding: Any) -> Any:
    """Place a tree that every process holds whole."""
    if sharding.is_fully_addressable:
        return jax.device_put(tree, sharding)
    return jax.tree.map(
        lambda x: jax.make_array_from_callback(np.shape(x), sharding, np.asarray(x).__getitem__), tree
    )


def map_chunks(
    function: Callable[[Any, Any, Any], Any],
    static: Hashable,
    shared: Any,
    chunks: Iterable[Any],
    devices: tuple[Any, ...],
) -> Generator[Any, None, None]:
    """Yield `function(shared, chunk, static)` as NumPy for each chunk.

    Chunks must share their shapes. Only a few are alive at a time. With several processes,
    each must make the same call, and each gets every result.
    """
    stream = iter(chunks)
    common, separate = shardings(devices)
    with jax.enable_x64(True):
        placed = _put(shared, common)

    def program(chunk: Any) -> Callable[[Any, Any], Any]:
        with jax.enable_x64(True):
            return compiled(function, static, devices, signature(shared), signature(chunk))

    if len(devices) == 1:
        head = list(itertools.islice(stream, 1))
        if not head:
            return
        run = program(head[0])

        def call(chunk: Any) -> Any:
            with jax.enable_x64(True):  # the setting is per thread
                return jax.tree.map(np.asarray, run(placed, chunk))

        yield from on_all_cores(
            call, itertools.chain(head, stream), cores() if devices[0].platform == "cpu" else 2
        )
        return

    from jax.experimental.multihost_utils import process_allgather

    while group := list(itertools.islice(stream, len(devices))):
        padded = group + group[-1:] * (len(devices) - len(group))
        stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *padded)
        with jax.enable_x64(True):
            results = program(stacked)(placed, _put(stacked, separate))
            results = (
                jax.device_get(results)
                if common.is_fully_addressable
                else process_allgather(results, tiled=True)
            )
        leaves, structure = jax.tree.flatten(results)
        for i in range(len(group)):
            yield jax.tree.unflatten(structure, [leaf[i] for leaf in leaves])
