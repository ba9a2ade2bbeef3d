"""Devices, processes, compilation, chunks, signals and progress. Knows nothing of econometrics."""

from jaxcoint._runtime.cache import enable_compilation_cache
from jaxcoint._runtime.chunks import compile_ahead, dealt, map_chunks, over_processes
from jaxcoint._runtime.compilation import signature
from jaxcoint._runtime.cpus import cores, set_cores
from jaxcoint._runtime.devices import (
    find_devices,
    host_device,
    may_have_accelerator,
    may_have_devices,
    own_devices,
)
from jaxcoint._runtime.memory import keep_freed_memory, shrinking
from jaxcoint._runtime.processes import (
    JobError,
    check_in,
    is_first_process,
    join_processes,
    least_of_all,
    process_count,
    together,
)
from jaxcoint._runtime.progress import Advance, progress_bar, silent
from jaxcoint._runtime.signals import Terminated, raise_if_stopped, stoppable, uninterrupted
from jaxcoint._runtime.threads import SERIAL_BLAS, on_all_cores, one_at_a_time
from jaxcoint._runtime.user_code import HoldsFunction, Program, UserFunction, blamed, name_of, on_the_host

__all__ = [
    "SERIAL_BLAS",
    "Advance",
    "HoldsFunction",
    "JobError",
    "Program",
    "Terminated",
    "UserFunction",
    "blamed",
    "check_in",
    "compile_ahead",
    "cores",
    "dealt",
    "enable_compilation_cache",
    "find_devices",
    "host_device",
    "is_first_process",
    "join_processes",
    "keep_freed_memory",
    "least_of_all",
    "map_chunks",
    "may_have_accelerator",
    "may_have_devices",
    "name_of",
    "on_all_cores",
    "on_the_host",
    "one_at_a_time",
    "over_processes",
    "own_devices",
    "process_count",
    "progress_bar",
    "raise_if_stopped",
    "set_cores",
    "shrinking",
    "signature",
    "silent",
    "stoppable",
    "together",
    "uninterrupted",
]
