"""Find devices, and open no more of them than a job needs."""

import functools
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, NamedTuple

from jaxcoint._arrays import jax
from jaxcoint._base import Device, InputError, jax_has_started, note_own_client
from jaxcoint._runtime.memory import chunk_memory, usable_memory
from jaxcoint._runtime.processes import PREALLOCATE, is_distributed, process_count
from jaxcoint._runtime.threads import one_at_a_time

_NOT_STARTED = (RuntimeError, AssertionError)  # JAX asserts if it has no platform at all
_CARD_BYTES = {"gpu": 84_978_434_048, "tpu": int(15.75 * 2**30)}  # an H100 and a v5e
_JAX_SHARE = {"gpu": 0.75, "tpu": 1.0}  # of a card's memory


class Place(NamedTuple):
    """All devices of one kind, in all processes."""

    devices: tuple[Any, ...]
    description: str
    platform: str = "cpu"
    memory: int = 0  # bytes that one chunk may use on an accelerator


def _stand_in() -> tuple[str, int] | None:
    """Return the kind of accelerator that the CPU poses as, and the bytes that JAX would have on it."""
    if not (setting := os.environ.get("JAXCOINT_STAND_IN")):
        return None
    kind, _, megabytes = setting.partition(":")
    if kind not in _CARD_BYTES or (megabytes and not megabytes.isdecimal()):
        raise InputError(
            f"JAXCOINT_STAND_IN must be gpu or tpu, not {setting!r}. For a card of 8,000 MB, write gpu:8000."
        )
    return kind, int(_JAX_SHARE[kind] * (int(megabytes) * 10**6 if megabytes else _CARD_BYTES[kind]))


@one_at_a_time
@functools.cache
def _own_cpus(purpose: str) -> tuple[Any, ...]:
    """Return CPUs that JAX does not list, one set for each purpose. Making them opens nothing else."""
    count = jax.config.values["jax_num_cpu_devices"]  # first, since importing JAX quietens jaxlib's log
    from jaxlib.xla_client import make_cpu_client

    note_own_client()
    return tuple(make_cpu_client(num_devices=count if count > 0 else None).local_devices())


def is_accelerator(device: Any) -> bool:
    """Return whether a device is an accelerator, or stands in for one."""
    return device.platform != "cpu" or (_stand_in() is not None and device in _own_cpus("stand-in"))


def own_devices(devices: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return those of a job's devices that belong to this process."""
    return (
        devices
        if process_count() == 1
        else tuple(x for x in devices if x.process_index == x.client.process_index())
    )


def may_have_accelerator() -> bool:
    """Return whether JAX might offer an accelerator, without importing it to ask."""
    if _stand_in():
        return True
    return os.environ.get("JAX_PLATFORMS") != "cpu" and any(map(find_spec, ("jax_plugins", "libtpu")))


def may_have_devices(device: Device) -> bool:
    """Return whether JAX might offer more than one CPU, without importing it to ask."""
    if jax_has_started() or is_distributed() or "JAX_NUM_CPU_DEVICES" in os.environ:
        return True
    return device == "auto" and ("jax" in sys.modules or may_have_accelerator())


@contextmanager
def _memory_on_demand() -> Iterator[None]:
    """Have a GPU that is opened in this block take memory as needed, and not three quarters of it at once."""
    if jax_has_started() or PREALLOCATE in os.environ:
        yield
        return
    os.environ[PREALLOCATE] = "false"
    try:
        yield
    finally:
        del os.environ[PREALLOCATE]


@one_at_a_time
def _listed(platform: str | None) -> tuple[Any, ...]:
    """Return JAX's devices. To list those of any platform, it opens them all."""
    with _memory_on_demand():
        return tuple(jax.devices(platform))


@functools.cache
def _cpus() -> tuple[Any, ...]:
    """Return JAX's CPUs, unless that would open an accelerator, or JAX_PLATFORMS leaves them out."""
    if may_have_accelerator() and not (jax_has_started() or is_distributed()):
        return _own_cpus("host")
    try:
        return _listed("cpu")
    except _NOT_STARTED:
        return _own_cpus("host")


def host_device() -> Any:
    """Return this process's CPU."""
    return own_devices(_cpus())[0]


def _missing(device: Device, error: Exception) -> str:
    """Say why a kind of device is not there. Only a plain absence needs no cause."""
    cause = str(error).strip().partition("\n")[0][:300]
    if device != "auto" and (cause.startswith("Unknown backend") or "libtpu.so: cannot open shared" in cause):
        return f"JAX found no {device.upper()}"
    return f"JAX could not start: {cause or 'it found none of the platforms in JAX_PLATFORMS'}"


def _counted(name: str, devices: tuple[Any, ...]) -> str:
    return f"{name}, {len(devices)} devices" if len(devices) > 1 else name


def find_devices(device: Device) -> Place:
    """Take all devices of a kind, or the CPU if there is none."""
    if (posing := _stand_in()) and device in ("auto", posing[0]):
        kind, limit = posing
        devices = _own_cpus("stand-in")
        return Place(devices, _counted(f"{kind.upper()} stand-in", devices), kind, chunk_memory(limit, limit))
    try:
        devices = _cpus() if device == "cpu" else _listed(None if device == "auto" else device)
    except _NOT_STARTED as error:
        return Place(_cpus(), f"{_counted('CPU', _cpus())} ({_missing(device, error)})")
    first = devices[0]
    if first.platform == "cpu":
        return Place(_cpus(), _counted("CPU", _cpus()))
    name = _counted(f"{first.platform.upper()} {first.device_kind}", devices)
    return Place(devices, name, first.platform, usable_memory(own_devices(devices)))
