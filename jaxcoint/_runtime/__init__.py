"""Devices, compilation, chunks and progress. Knows nothing of econometrics."""

from jaxcoint._runtime.cache import enable_compilation_cache
from jaxcoint._runtime.chunks import map_chunks
from jaxcoint._runtime.devices import (
    chunk_memory,
    find_devices,
    is_first_process,
    join_processes,
    may_have_devices,
    shrinking,
)
from jaxcoint._runtime.progress import Advance, progress_bar, silent
from jaxcoint._runtime.threads import SERIAL_BLAS

__all__ = [
    "SERIAL_BLAS",
    "Advance",
    "chunk_memory",
    "enable_compilation_cache",
    "find_devices",
    "is_first_process",
    "join_processes",
    "map_chunks",
    "may_have_devices",
    "progress_bar",
    "shrinking",
    "silent",
]
