"""The one place that picks a backend."""

import math
import sys
from collections.abc import Hashable, Sequence

from jaxcoint._base import BackendName, Device, InputError, check_choice, inherited_jax
from jaxcoint._bootstrap.backends.accelerator import Accelerator
from jaxcoint._bootstrap.backends.backend import Backend
from jaxcoint._bootstrap.backends.cpu import Cpu
from jaxcoint._bootstrap.backends.eager import Eager
from jaxcoint._bootstrap.backends.workload import Workload
from jaxcoint._runtime import chunk_memory, find_devices, has_float64, host_device, may_have_devices

_IMPORT_SECONDS = 1.0  # of JAX
_MOST_REMEMBERED = 4096

# By program: the seconds that it has lost in NumPy so far, or infinity once it is compiled.
_lost: dict[Hashable, float] = {}


def _repays_compiling(workloads: Sequence[Workload]) -> bool:
    """Compile once the time lost in NumPy, by this job and those like it before, exceeds what that costs.

    So a job that is run once is never compiled in vain, and one in a loop loses one compilation's time.
    """
    if len(_lost) > _MOST_REMEMBERED:
        _lost.clear()
    costs = {work.program: work.compile_seconds for work in workloads}
    new = [program for program in costs if _lost.get(program) != math.inf]
    lost = sum(work.extra_seconds for work in workloads) + sum(_lost.get(program, 0) for program in new)
    repays = lost > sum(costs[program] for program in new) + _IMPORT_SECONDS * ("jax" not in sys.modules)
    for work in workloads:
        _lost[work.program] = math.inf if repays else _lost.get(work.program, 0) + work.extra_seconds
    return repays


def choose_backend(
    device: Device,
    name: BackendName = "jax",
    workloads: Sequence[Workload] = (),
    *,
    most_bytes: float = math.inf,
    together: bool = False,
) -> Backend:
    """Return the backend for a job. On an accelerator, a chunk uses up to `most_bytes`.

    With `name="auto"`, a job whose `workloads` are small runs in NumPy, unless there is an
    accelerator or more than one device. If all processes make the call `together`, they share it even in
    NumPy.
    """
    check_choice("device", device, Device)
    if name == "numpy" and device not in ("auto", "cpu"):
        raise InputError(
            f"NumPy runs on the CPU, not on device={device!r}. Leave out device, or backend='numpy'."
        )
    if inherited_jax():
        if name == "jax" or device not in ("auto", "cpu"):
            raise InputError(
                "This job needs JAX, which cannot run in a process that was forked after JAX had started. "
                "Make the pool with multiprocessing.get_context('spawn'), or use threads."
            )
        return Eager("CPU")
    small = name == "auto" and not _repays_compiling(workloads)
    if name == "numpy" or (
        small and device in ("auto", "cpu") and not (workloads and may_have_devices(device))
    ):
        return Eager("CPU", together)
    devices, description = find_devices(device)
    if (memory := chunk_memory(devices)) is not None:
        helper = None if has_float64(devices) else Cpu((host_device(),), "CPU")
        remark = " (fitted on the CPU)" if helper else ""
        return Accelerator(devices, description + remark, int(min(memory, most_bytes)), helper)
    return Eager(description) if small and len(devices) == 1 else Cpu(devices, description)
