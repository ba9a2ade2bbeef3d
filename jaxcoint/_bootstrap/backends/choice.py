"""The one place that picks a backend."""

import math

from jaxcoint._base import Device, check_choice
from jaxcoint._bootstrap.backends.accelerator import Accelerator
from jaxcoint._bootstrap.backends.backend import Backend
from jaxcoint._bootstrap.backends.cpu import Cpu
from jaxcoint._runtime import chunk_memory, find_devices


def choose_backend(device: Device, *, most_bytes: float = math.inf) -> Backend:
    """Return the backend for a kind of device. On an accelerator, a chunk uses up to `most_bytes`."""
    check_choice("device", device, Device)
    devices, description = find_devices(device)
    memory = chunk_memory(devices)
    if memory is None:
        return Cpu(devices, description)
    return Accelerator(devices, description, int(min(memory, most_bytes)))
