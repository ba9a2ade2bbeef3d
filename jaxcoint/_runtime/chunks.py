"""Run a compiled function over a stream of chunks, on all cores, devices and processes, in order."""

import itertools
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from contextlib import closing
from typing import Any

import numpy as np

from jaxcoint._arrays import jax, own_settings
from jaxcoint._runtime.compilation import compiled, compiling, shardings, signature
from jaxcoint._runtime.cpus import cores
from jaxcoint._runtime.devices import is_accelerator, own_devices
from jaxcoint._runtime.memory import refuse_beyond_the_host
from jaxcoint._runtime.processes import check_in, gathered, process_count, together
from jaxcoint._runtime.threads import on_all_cores

_CPU_TURNS = 8  # chunks per device between two exchanges, to keep its cores busy


def _stacked(trees: list[Any]) -> Any:
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def _unstacked(tree: Any, count: int) -> list[Any]:
    leaves, structure = jax.tree.flatten(tree)
    return [jax.tree.unflatten(structure, [leaf[i] for leaf in leaves]) for i in range(count)]


def _groups(items: Iterator[Any], size: int) -> Iterator[list[Any]]:
    while group := list(itertools.islice(items, size)):
        yield group


def _filled(group: list[Any], size: int) -> list[Any]:
    return group + group[-1:] * (size - len(group))


def _in_this_process(
    function: Callable[[Any, Any, Any], Any],
    static: Hashable,
    shared: Any,
    chunks: Iterator[Any],
    devices: tuple[Any, ...],
    x64: bool,
) -> Generator[Any, None, None]:
    count, groups = len(devices), _groups(chunks, len(devices))
    if not (head := next(groups, None)):
        return

    def joined(group: list[Any]) -> Any:
        return group[0] if count == 1 else _stacked(_filled(group, count))

    default = devices[0] if devices[0].platform == "cpu" else None
    with own_settings(x64, default):
        run = compiled(function, static, devices, signature(shared), signature(joined(head)))
        placed = jax.device_put(shared, shardings(devices)[0])
    if default is not None and is_accelerator(default):
        refuse_beyond_the_host(run)

    def call(group: list[Any]) -> list[Any]:
        with own_settings(x64, default):
            result = jax.tree.map(np.asarray, run(placed, joined(group)))
        return [result] if count == 1 else _unstacked(result, len(group))

    # A second thread feeds an accelerator while the first waits for it.
    workers = 2 if is_accelerator(devices[0]) else cores() if count == 1 else 1
    with closing(on_all_cores(call, itertools.chain([head], groups), workers)) as results:
        for group in results:
            yield from group


def compile_ahead(
    function: Callable[[Any, Any, Any], Any],
    static: Hashable,
    shared: Any,
    chunk: Any,
    devices: tuple[Any, ...],
) -> None:
    """Start to compile what `map_chunks` will need on one CPU. Compiling leaves cores idle."""
    if len(devices) == 1:
        with own_settings(device=devices[0]):
            compiling(function, static, devices, signature(shared), signature(chunk))


def dealt(items: np.ndarray, size: int, workers: int) -> list[np.ndarray]:
    """Cut items into parts of at most `size`, as equal as can be, and the same number for each worker."""
    return np.array_split(items, min(len(items), workers * -(-len(items) // (size * workers))))


def over_processes(
    run: Callable[[list[Any]], Iterable[Any]], shared: Any, chunks: Iterable[Any], at_a_time: int
) -> Generator[Any, None, None]:
    """Deal chunks to the job's processes, each of which calls `run` on its own, and yield all results."""
    processes = process_count()
    for group in _groups(iter(chunks), at_a_time):
        # Floating-point numbers may differ in their last bits from one machine to another.
        leaves = map(np.asarray, jax.tree.leaves((shared, group)))
        check_in([x.shape if x.dtype.kind == "f" else x.tobytes() for x in leaves], "data, options and seed")
        each = -(-len(group) // processes)
        with together():
            results = _stacked(list(run(_filled(group, each * processes)[jax.process_index() :: processes])))
        everyone = [_unstacked(part, each) for part in _unstacked(gathered(results), processes)]
        yield from (everyone[i % processes][i // processes] for i in range(len(group)))


def map_chunks(
    function: Callable[[Any, Any, Any], Any],
    static: Hashable,
    shared: Any,
    chunks: Iterable[Any],
    devices: tuple[Any, ...],
    x64: bool = True,
) -> Generator[Any, None, None]:
    """Yield `function(shared, chunk, static)` as NumPy for each chunk.

    Chunks must share their shapes, and go to the devices in turn. Only a few are alive at a time.
    With several processes, each must make the same call, and each gets every result or the same error.
    """
    own = own_devices(devices)
    if len(own) == len(devices):
        yield from _in_this_process(function, static, shared, iter(chunks), devices, x64)
        return
    turns = 1 if is_accelerator(devices[0]) else _CPU_TURNS
    yield from over_processes(
        lambda mine: _in_this_process(function, static, shared, iter(mine), own, x64),
        shared,
        chunks,
        turns * len(devices),
    )
