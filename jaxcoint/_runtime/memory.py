"""Size work to the memory that is free, and go on in smaller chunks when it runs out."""

import ctypes
import functools
import math
import os
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from jaxcoint._runtime.processes import JobError, least_of_all

T = TypeVar("T")

_MEMORY_SHARE = 0.5  # of an accelerator's, for one chunk; two are in flight, but the estimates are high


def chunk_memory(limit: int, free: float) -> int:
    """Return the bytes for a chunk. They fall in halves, so that a card's programs take few shapes."""
    while limit > max(free, 1):
        limit //= 2
    return int(_MEMORY_SHARE * limit)


def _free_on_card(number: int) -> float:
    """Ask NVIDIA's driver what no process holds. JAX knows only of its own memory."""
    try:
        driver = ctypes.CDLL("libcuda.so.1")
    except OSError:  # another maker's device
        return math.inf
    card = ctypes.c_int()
    context = ctypes.c_void_p()
    free = ctypes.c_size_t()
    total = ctypes.c_size_t()
    # Each call returns 0 if it succeeds. The primary context is the one that JAX has opened.
    if driver.cuDeviceGet(ctypes.byref(card), number):
        return math.inf
    if driver.cuDevicePrimaryCtxRetain(ctypes.byref(context), card):
        return math.inf
    failed = driver.cuCtxPushCurrent_v2(context)
    if not failed:
        failed = driver.cuMemGetInfo_v2(ctypes.byref(free), ctypes.byref(total))
        driver.cuCtxPopCurrent_v2(ctypes.byref(context))
    driver.cuDevicePrimaryCtxRelease_v2(card)
    return math.inf if failed else free.value


def _usable_on(device: Any) -> int:
    stats = device.memory_stats() or {}
    limit = stats.get("bytes_limit", 2**32)
    unclaimed = _free_on_card(device.local_hardware_id) if device.platform == "gpu" else math.inf
    within_reach = min(limit, stats.get("pool_bytes", 0) + unclaimed)
    # The slack keeps a few small arrays of the caller's from halving the chunks.
    return chunk_memory(limit, 1.1 * (within_reach - stats.get("bytes_in_use", 0)))


@functools.cache
def usable_memory(devices: tuple[Any, ...]) -> int:
    """Return the bytes for a chunk on the fullest accelerator of any process, given this one's."""
    return least_of_all(min(map(_usable_on, devices)))


@functools.cache
def keep_freed_memory() -> None:
    """Free one large array. glibc then reuses memory up to that size, and saves a third of NumPy's time."""
    np.empty(30 * 2**20, np.uint8)


def refuse_beyond_the_host(program: Any) -> None:
    """Fail as a full card does. A stand-in poses with more memory than its host may have."""
    needed = 2 * program.memory_analysis().temp_size_in_bytes  # two chunks are in flight
    if needed > _MEMORY_SHARE * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"):
        raise RuntimeError(f"RESOURCE_EXHAUSTED: the stand-in's host has no room for {needed:,} bytes")


def shrinking(attempt: Callable[[int], T], size: int) -> T:
    """Call `attempt(size)`, halving the size each time a device of any process runs out of memory.

    An attempt should go on from where the last one stopped.
    """
    while True:
        try:
            return attempt(size)
        except (RuntimeError, ValueError, JobError) as error:  # JAX raises either of the first two
            if "RESOURCE_EXHAUSTED" not in str(error):
                raise
            if size == 1:
                raise MemoryError(
                    "The device has no room for even the smallest chunk. Free its memory, or use "
                    "device='cpu'."
                ) from error
            size //= 2
