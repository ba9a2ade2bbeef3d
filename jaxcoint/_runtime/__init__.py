"""Devices, compilation, chunks and progress. Knows nothing of econometrics."""

from jaxcoint._runtime.chunks import map_chunks
from jaxcoint._runtime.compilation import enable_compilation_cache
from jaxcoint._runtime.devices import chunk_memory, find_devices, is_first_process, join_processes, shrinking
from jaxcoint._runtime.progress import Advance, progress_bar, silent

__all__ = [
    "Advance",
    "chunk_memory",
    "enable_compilation_cache",
    "find_devices",
    "is_first_process",
    "join_processes",
    "map_chunks",
    "progress_bar",
    "shrinking",
    "silent",
]
