"""Run a compiled function over a stream of chunks, on all cores or devices, in order."""

import functools
import itertools
import sys
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from jaxcoint._arrays import jax
from jaxcoint._runtime.compilation import compiled, shardings, signature
from jaxcoint._runtime.devices import cores


def _put(tree: Any, sharding: Any) -> Any:
    """Place a tree that every process holds whole."""
    if sharding.is_fully_addressable:
        return jax.device_put(tree, sharding)
    return jax.tree.map(
        lambda x: jax.make_array_from_callback(np.shape(x), sharding, np.asarray(x).__getitem__), tree
    )


@functools.lru_cache(maxsize=1)
def _blas(_: bool) -> ThreadpoolController:
    """Find the BLAS libraries. That is slow, so it is redone only once JAX has loaded SciPy's."""
    return ThreadpoolController()


def _threaded(call: Callable[[Any], Any], chunks: Iterator[Any], workers: int) -> Iterator[Any]:
    """XLA keeps a small loop on one core, so each core gets a thread that calls it."""
    pending: deque[Future[Any]] = deque()
    pool = ThreadPoolExecutor(workers, "jaxcoint")
    try:
        for chunk in chunks:
            pending.append(pool.submit(call, chunk))
            if len(pending) > 3 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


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

        # Every core already has a chunk. BLAS threads would only spin and take the cores from them.
        with _blas("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"):
            yield from _threaded(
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
