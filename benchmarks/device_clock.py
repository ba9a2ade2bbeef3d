"""Split a call's time into compiling, the device's work and the host's, by measuring the first two."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

Interval = tuple[float, float]


def covered(intervals: Iterable[Interval], first: float, last: float) -> float:
    """Return how much of the time from `first` to `last` lies in at least one interval."""
    total = 0.0
    for start, end in sorted(intervals):
        end = min(end, last)
        total += max(end - max(start, first), 0)
        first = max(first, end)
    return total


@contextmanager
def _noted(intervals: list[Interval]) -> Iterator[None]:
    started = time.perf_counter()
    try:
        yield
    finally:
        intervals.append((started, time.perf_counter()))


class Clock:
    """Notes when this process compiles, and when a program runs on a platform. Make one at most."""

    def __init__(self, platform: str) -> None:
        import jax

        from jaxcoint._runtime import chunks

        self._compiling: list[Interval] = []
        self._running: list[Interval] = []
        original = chunks.compiled

        def compiled(function: Any, static: Any, devices: Any, *shapes: Any) -> Callable[..., Any]:
            with _noted(self._compiling):
                program = original(function, static, devices, *shapes)
            # What the CPU runs for an accelerator is the host's work.
            if devices[0].platform != platform:
                return program
            timed: Any = self.on_device(program)
            timed.memory_analysis = program.memory_analysis  # which the stand-in asks for
            return timed

        chunks.compiled = compiled
        jax.monitoring.register_event_duration_secs_listener(self._heard)

    def _heard(self, event: str, seconds: float, **_: Any) -> None:
        """Note the tracing and compiling of any program, such as those of `jc.core` or a user's `jit`."""
        if event.startswith("/jax/core/compile/"):
            now = time.perf_counter()
            self._compiling.append((now - seconds, now))

    def on_device(self, program: Callable[..., Any]) -> Callable[..., Any]:
        """Count the calls of a compiled program as the device's time."""
        import jax

        def run(*arguments: Any) -> Any:
            with _noted(self._running):  # a call returns before its work is done
                return jax.block_until_ready(program(*arguments))

        return run

    def split(self, started: float) -> dict[str, float]:
        """Return the seconds since a moment, and parts that add up to them.

        Calls overlap, since threads make them. Time in which the device works is the device's alone.
        """
        ended = time.perf_counter()
        device = covered(self._running, started, ended)
        either = covered(self._running + self._compiling, started, ended)
        return {
            "seconds": ended - started,
            "compiling": max(either - device, 0),
            "host": ended - started - either,
            "device": device,
        }
