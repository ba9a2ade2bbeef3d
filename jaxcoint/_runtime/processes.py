"""The processes of one job: they check in with each other before every exchange, and stop together."""

import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from jaxcoint._arrays import jax, own_settings
from jaxcoint._base import InputError, check_whole
from jaxcoint._runtime.threads import in_background

PREALLOCATE = "XLA_PYTHON_CLIENT_PREALLOCATE"
_MESSAGE_BYTES = 1000
_SILENT_SECONDS = 20  # after which a process counts as dead


class JobError(OSError):
    """A process of the job has failed or gone its own way, and all know it."""


def is_distributed() -> bool:
    """Return whether this process has joined a job."""
    return "jax" in sys.modules and bool(jax.distributed.is_initialized())


def process_count() -> int:
    """Return how many processes the job has, without waking any device if it is one."""
    return jax.process_count() if is_distributed() else 1


def is_first_process() -> bool:
    """Return whether this process is the one that writes and prints."""
    return process_count() == 1 or jax.process_index() == 0


def gathered(tree: Any) -> Any:
    """Give each leaf a first axis with every process's value. Call `check_in` first."""
    from jax.experimental.multihost_utils import process_allgather

    def exchange() -> Any:
        with own_settings():
            return process_allgather(tree)

    try:
        return in_background(exchange)
    except (RuntimeError, ValueError) as error:
        raise JobError(f"Contact with another process was lost; its log has the cause. ({error})") from None


def check_in(state: object = "", subject: str = "step of the job", *, failure: str = "") -> None:
    """Wait for the other processes. Raise in all if any has a `failure`, or if their states differ."""
    if process_count() == 1:
        return
    text = f"{zlib.crc32(repr(state).encode()):08x}{failure}".encode()[:_MESSAGE_BYTES].ljust(_MESSAGE_BYTES)
    texts = [bytes(x).decode(errors="replace").rstrip() for x in gathered(np.frombuffer(text, np.uint8))]
    if failure and len(set(texts)) == 1:  # each raises its own error, as it would alone
        return
    if failures := [f"Process {i} failed: {x[8:]}" for i, x in enumerate(texts) if x[8:]]:
        raise JobError(" ".join(failures))
    if others := [i for i, x in enumerate(texts) if x != texts[0]]:
        raise JobError(
            f"Process {others[0]} does not have the same {subject} as process 0. All must make the same "
            "call, and see the same files and folder."
        )


@contextmanager
def together() -> Iterator[None]:
    """End the block in every process if it fails in one, which the others hear at their next `check_in`."""
    try:
        yield
    except JobError:
        raise
    except Exception as error:
        check_in(failure=str(error) or type(error).__name__)
        raise
    check_in()


def least_of_all(value: int) -> int:
    """Return the smallest of the processes' values."""
    check_in()
    return value if process_count() == 1 else int(gathered(np.int64(value)).min())


def join_processes(coordinator: str | None, processes: int | None, number: int | None) -> None:
    """Make this process one of a job's. With no arguments, JAX reads them from Slurm or MPI."""
    options: dict[str, Any] = {}
    if (coordinator, processes, number) != (None, None, None):
        if coordinator is None or processes is None or not coordinator.rpartition(":")[2].isdecimal():
            raise InputError(
                "Joining by hand needs --coordinator HOST:PORT, --processes and --process-id together."
            )
        options = {
            "coordinator_address": coordinator,
            "num_processes": processes,
            "process_id": check_whole("--process-id", number, 0, processes - 1),
            "cluster_detection_method": "deactivate",
            "coordinator_bind_address": coordinator,  # and not every interface
        }
    by_hand = bool(options)
    # JAX would take the GPU with this task's number, but a task that is shown only its own sees it as 0.
    visible = os.environ.get("CUDA_VISIBLE_DEVICES", "")
    if visible and "," not in visible and "JAX_LOCAL_DEVICE_IDS" not in os.environ:
        options["local_device_ids"] = [0]
    os.environ.setdefault(PREALLOCATE, "false")
    jax.config.update("jax_enable_preemption_service", False)  # it would swallow SIGTERM
    try:
        in_background(
            lambda: jax.distributed.initialize(**options, heartbeat_timeout_seconds=_SILENT_SECONDS)
        )
    except ValueError as error:
        if by_hand:
            raise
        raise InputError(
            f"No Slurm or MPI job was found ({error}). Give --coordinator, --processes and --process-id."
        ) from None
    check_in()  # the first exchange sets up connections, and does not wait long
