"""Choose devices, and size work to their memory."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import jax

from jaxcoint._errors import InputError, check_choice, check_whole
from jaxcoint._options import Device

T = TypeVar("T")


@dataclass(frozen=True)
class Placement:
    """Where a job runs."""

    devices: tuple[Any, ...]
    memory: int | None  # bytes that one chunk may use on an accelerator; None on a CPU
    description: str

    @property
    def platform(self) -> str:
        return str(self.devices[0].platform)


def cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def chunk_memory(device: Any) -> int | None:
    """Return a quarter of an accelerator's memory, or None for a CPU."""
    if device.platform == "cpu":
        return None
    return int((device.memory_stats() or {}).get("bytes_limit", 2**32)) // 4


def place(device: Device) -> Placement:
    """Take all devices of a kind, in all processes, or the CPU if there is none."""
    check_choice("device", device, Device)
    try:
        devices, remark = jax.devices(None if device == "auto" else device), ""
    except RuntimeError:
        devices, remark = jax.devices("cpu"), f" (JAX found no {device.upper()})"
    first = devices[0]
    name = "CPU" if first.platform == "cpu" else f"{first.platform.upper()} {first.device_kind}"
    count = f", {len(devices)} devices" if len(devices) > 1 else ""
    return Placement(
        tuple(devices), chunk_memory(jax.local_devices(backend=first.platform)[0]), name + count + remark
    )


def shrinking(attempt: Callable[[int], T], size: int) -> T:
    """Call ``attempt(size)``, halving the size each time the device runs out of memory."""
    while True:
        try:
            return attempt(size)
        except jax.errors.JaxRuntimeError as error:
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
