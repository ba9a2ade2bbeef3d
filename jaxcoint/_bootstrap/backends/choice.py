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
from jaxcoint._runtime import (
    cores,
    find_devices,
    host_device,
    may_have_accelerator,
    may_have_devices,
    process_count,
)

_IMPORT_SECONDS = 1.0  # of JAX
_OPENING_SECONDS = 2.0  # of an accelerator
_SLOWER_COMPILER = 4  # an accelerator's, than the CPU's
_SPEED_OF_A_CORE = 4  # of compiled code, in NumPy's
_MOST_REMEMBERED = 4096

# By program: the seconds that it has lost in a slower place so far, or infinity once it is compiled.
_lost: dict[Hashable, float] = {}


def _repays(workloads: Sequence[Workload], start_seconds: float, ahead: float = 1) -> bool:
    """Move once the time lost, by this job and those like it before, exceeds what compiling costs.

    So a job that is run once is never compiled in vain, and one in a loop loses one compilation's time.
    """
    if len(_lost) > _MOST_REMEMBERED:
        _lost.clear()
    costs = {work.program: work.compile_seconds for work in workloads}
    new = [program for program in costs if _lost.get(program) != math.inf]
    lost = ahead * sum(work.extra_seconds for work in workloads) + sum(_lost.get(x, 0) for x in new)
    repays = lost > sum(costs[program] for program in new) + start_seconds * bool(new)
    for work in workloads:
        _lost[work.program] = math.inf if repays else _lost.get(work.program, 0) + work.extra_seconds
    return repays


def _repays_compiling(workloads: Sequence[Workload]) -> bool:
    return _repays(workloads, _IMPORT_SECONDS * ("jax" not in sys.modules))


def _repays_accelerating(workloads: Sequence[Workload], ahead: float) -> bool:
    """Weigh the time of compiled code on all cores, beside which an accelerator's own counts for nothing."""
    speed = _SPEED_OF_A_CORE * cores()
    moved = [
        Workload((x.program, x.sizes), x.extra_seconds / speed, _SLOWER_COMPILER * x.compile_seconds)
        for x in workloads
    ]
    return _repays(moved, _OPENING_SECONDS, ahead)


def choose_device(device: Device, workloads: Sequence[Workload], ahead: float = 1) -> Device:
    """Turn "auto" into "cpu" for a job that would not repay an accelerator, without looking for one.

    What is left of the job is `ahead` times these workloads. Processes that were joined take what they have.
    """
    if device != "auto" or not may_have_accelerator() or process_count() > 1:
        return device
    return device if _repays_accelerating(workloads, ahead) else "cpu"


def choose_backend(
    device: Device,
    name: BackendName = "jax",
    workloads: Sequence[Workload] = (),
    *,
    most_bytes: float = math.inf,
    together: bool = False,
) -> Backend:
    """Return the backend for a job. On an accelerator, a chunk uses up to `most_bytes`.

    Here `device="auto"` takes any accelerator, so `choose_device` comes first. With `name="auto"`, a job
    whose `workloads` are small runs in NumPy, if it would have one CPU. If all processes make the call
    `together`, they share it even in NumPy.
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
    devices, description, platform, memory = find_devices(device)
    if platform != "cpu":
        # A TPU's float64 is a pair of float32, with their range.
        helper = Cpu((host_device(),), "CPU") if platform == "tpu" else None
        remark = " (fitted on the CPU)" if helper else ""
        return Accelerator(devices, description + remark, int(min(memory, most_bytes)), helper)
    return Eager(description) if small and len(devices) == 1 else Cpu(devices, description)
