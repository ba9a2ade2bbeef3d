"""Choose devices, and size work to their memory."""

import os
import sys
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, TypeVar

from jaxcoint._arrays import jax
from jaxcoint._base import Device, InputError, check_whole

T = TypeVar("T")


def cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def chunk_memory(devices: tuple[Any, ...]) -> int | None:
    """Return a quarter of an accelerator's memory, or None for a CPU."""
    if devices[0].platform == "cpu":
        return None
    own = jax.local_devices(backend=devices[0].platform)[0]
    return int((own.memory_stats() or {}).get("bytes_limit", 2**32)) // 4


def find_devices(device: Device) -> tuple[tuple[Any, ...], str]:
    """Take all devices of a kind, in all processes, or the CPU if there is none; and describe them."""
    try:
        devices, remark = jax.devices(None if device == "auto" else device), ""
    except RuntimeError:
        devices, remark = jax.devices("cpu"), f" (JAX found no {device.upper()})"
    first = devices[0]
    name = "CPU" if first.platform == "cpu" else f"{first.platform.upper()} {first.device_kind}"
    count = f", {len(devices)} devices" if len(devices) > 1 else ""
    return tuple(devices), name + count + remark


def may_have_devices(device: Device) -> bool:
    """Return whether JAX might offer more than one CPU, without importing it to ask."""
    if "jax" in sys.modules or "JAX_NUM_CPU_DEVICES" in os.environ:
        return True
    return device == "auto" and any(map(find_spec, ("jax_plugins", "libtpu")))


def is_first_process() -> bool:
    """Return whether this process is the one that writes and prints."""
    return "jax" not in sys.modules or jax.process_index() == 0


def shrinking(attempt: Callable[[int], T], size: int) -> T:
    """Call `attempt(size)`, halving the size each time the device runs out of memory."""
    while True:
        try:
            return attempt(size)
        except RuntimeError as error:
            if "RESOURCE_EXHAUSTED" not in str(error):
                raise
            if size == 1:
                raise MemoryError(
                    "The device has no room for even the smallest chunk. Free its memory, or use "
                    "device='cpu'."
                ) from error
            size //= 2


def join_processes(coordinator: str | None, processes: int | None, number: int | None) -> None:
    """Make this process one of a job's. With no arguments, JAX reads them from Slurm or MPI."""
    if (coordinator, processes, number) == (None, None, None):
        try:
            return jax.distributed.initialize()
        except ValueError as error:
            raise InputError(
                f"No Slurm or MPI job was found ({error}). Give --coordinator, --processes and --process-id."
            ) from None
    if coordinator is None or processes is None or not coordinator.rpartition(":")[2].isdecimal():
        raise InputError(
            "Joining by hand needs --coordinator HOST:PORT, --processes and --process-id together."
        )
    # The coordinator listens on the address given, and not on every interface.
    return jax.distributed.initialize(
        coordinator,
        processes,
        check_whole("--process-id", number, 0, processes - 1),
        cluster_detection_method="deactivate",
        coordinator_bind_address=coordinator,
    )
