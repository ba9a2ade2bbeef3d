"""One step of `on_device.py`, in a process of its own. Each result is a line of JSON, written at once."""

import faulthandler
import json
import math
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from device_clock import Clock
from device_jobs import FULL, SMALL, plain_vmap

_ERRORS = 5  # standard errors, by which two p-values of one job may differ


class Results(NamedTuple):
    """The file of results, which several processes add to."""

    path: Path

    def add(self, step: str, **result: Any) -> None:
        with self.path.open("a") as file:
            file.write(json.dumps({"step": step, **result}) + "\n")

    def of(self, step: str) -> dict[str, Any]:
        """Return all that the latest attempt at a step has written."""
        found: dict[str, Any] = {}
        for line in self.path.read_text().split("\n")[:-1]:  # the rest is still being written
            if (result := json.loads(line))["step"] == step:
                found = result if "begun" in result else found | result
        return found


def _opened(kind: str) -> tuple[Clock, dict[str, str]]:
    """Start the device, and describe it. The CPU that would take its place must not be timed in its name."""
    from jaxcoint._bootstrap.backends import choose_backend
    from jaxcoint._studies.device_result import software

    backend = choose_backend(kind)
    if backend.platform != kind:
        sys.exit(f"There is no {kind.upper()}, only the {backend.description}.")
    return Clock(backend.own_device.platform), {"name": backend.description, "software": software()}


def _check(results: Results, kind: str) -> None:
    import jaxcoint as jc
    from jaxcoint._studies import device_check

    rows = []
    compared = device_check._compared

    def written(*arguments: Any) -> dict[str, Any]:
        rows.append(compared(*arguments))
        results.add("check", checks=rows)
        return rows[-1]

    device_check._compared = written
    found = jc.check_device(device=kind)
    results.path.with_name("check.txt").write_text(found.summary() + "\n")
    results.add("check", checks=found.checks.to_dict("records"), timings=found.timings.to_dict("records"))
    if not found.ok:
        sys.exit(" ".join(found.warnings))


def _compare(pvalue: float, draws: int, on_device: dict[str, Any]) -> None:
    """Refuse a time beside the device's if the two did not do the same job."""
    if "cold" not in on_device:
        return
    expected = on_device["cold"]["pvalue"]
    error = math.sqrt(expected * (1 - expected) * (1 / draws + 1 / on_device["size"])) + 1 / draws
    if not abs(pvalue - expected) <= _ERRORS * error:
        sys.exit(f"The p-value is {pvalue:.5f} here, and {expected:.5f} on the device.")


def run(step: str, path: str, kind: str, small: bool, seconds: float) -> None:
    started = time.perf_counter()
    deadline = started + seconds
    faulthandler.dump_traceback_later(max(seconds - 1, 1))  # the log then says where the time ran out
    results = Results(Path(path))
    name, _, beside = step.partition("-")
    device = "cpu" if beside == "cpu" else kind
    clock, description = _opened(device)
    results.add(step, **description)
    if name == "check":
        _check(results, kind)
        results.add(step, cold=clock.split(started))
        return
    task = (SMALL if small else FULL)[name]
    if beside == "vmap":
        call, size = plain_vmap(task, clock.on_device)
    else:
        size = task.on_cpu if beside else task.size
        call = task.prepare(size, device)
    results.add(step, size=size)
    answer = call()
    cold = clock.split(started)
    if beside and "pvalue" in answer:
        _compare(answer["pvalue"], size, results.of(name))
    results.add(step, cold=answer | cold)
    if time.perf_counter() + cold["seconds"] - cold["compiling"] > deadline:
        results.add(step, skipped="no time was left for the warm call")
        return
    started = time.perf_counter()
    answer = call()
    results.add(step, warm=answer | clock.split(started))


if __name__ == "__main__":
    run(*json.loads(sys.argv[1]))
