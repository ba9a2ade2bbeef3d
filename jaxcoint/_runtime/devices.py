"""Choose devices, and size work to their memory."""

import functools
import os
import sys
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, TypeVar

import numpy as np

from jaxcoint._arrays import jax
from jaxcoint._base import Device
from jaxcoint._runtime.processes import JobError, least_of_all, process_count

T = TypeVar("T")

MEMORY_SHARE = 0.5  # of an accelerator's, for one chunk; two are in flight, but the estimates are high
_NOT_STARTED = (RuntimeError, AssertionError)  # JAX asserts if it has no platform at all


@functools.cache
def chunk_memory(devices: tuple[Any, ...]) -> int | None:
    """Return the bytes for a chunk on the smallest accelerator of any process, or None for a CPU."""
    if devices[0].platform == "cpu":
        return None
    limits = ((x.memory_stats() or {}).get("bytes_limit", 2**32) for x in own_devices(devices))
    return int(MEMORY_SHARE * least_of_all(int(min(limits))))


def has_float64(devices: tuple[Any, ...]) -> bool:
    """Return whether devices have IEEE float64. A TPU's is a pair of float32, with their range."""
    return bool(devices[0].platform != "tpu")


def own_devices(devices: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return those of a job's devices that belong to this process."""
    return (
        devices
        if process_count() == 1
        else tuple(x for x in devices if x.process_index == x.client.process_index())
    )


@functools.cache
def _cpus() -> tuple[Any, ...]:
    """Return JAX's CPUs. Where it has none, as under JAX_PLATFORMS=cuda, make one that it does not list."""
    try:
        return tuple(jax.devices("cpu"))
    except _NOT_STARTED:
        from jaxlib.xla_client import make_cpu_client

        return tuple(make_cpu_client().local_devices())


def host_device() -> Any:
    """Return this process's CPU."""
    return own_devices(_cpus())[0]


def _missing(device: Device, error: Exception) -> str:
    """Say why a kind of device is not there. Only a plain absence needs no cause."""
    cause = str(error).strip().partition("\n")[0][:300]
    if device != "auto" and (cause.startswith("Unknown backend") or "libtpu.so: cannot open shared" in cause):
        return f"JAX found no {device.upper()}"
    return f"JAX could not start: {cause or 'it found none of the platforms in JAX_PLATFORMS'}"


def find_devices(device: Device) -> tuple[tuple[Any, ...], str]:
    """Take all devices of a kind, in all processes, or the CPU if there is none; and describe them."""
    remark = ""
    try:
        devices = _cpus() if device == "cpu" else tuple(jax.devices(None if device == "auto" else device))
    except _NOT_STARTED as error:
        devices = _cpus()
        remark = f" ({_missing(device, error)})"
    first = devices[0]
    name = "CPU" if first.platform == "cpu" else f"{first.platform.upper()} {first.device_kind}"
    count = f", {len(devices)} devices" if len(devices) > 1 else ""
    return devices, name + count + remark


def may_have_devices(device: Device) -> bool:
    """Return whether JAX might offer more than one CPU, without importing it to ask."""
    if "jax" in sys.modules or "JAX_NUM_CPU_DEVICES" in os.environ:
        return True
    return device == "auto" and any(map(find_spec, ("jax_plugins", "libtpu")))


@functools.cache
def keep_freed_memory() -> None:
    """Free one large array. glibc then reuses memory up to that size, and saves a third of NumPy's time."""
    np.empty(30 * 2**20, np.uint8)


def shrinking(attempt: Callable[[int], T], size: int) -> T:
    """Call `attempt(size)`, halving the size each time a device of any process runs out of memory."""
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
