"""Write the results of `on_device.py` as Markdown, for the manual."""

import contextlib
import io
from typing import Any

from device_jobs import Task
from tables import figure, table

Found = dict[str, dict[str, Any]]  # by step
_PARTS = ("seconds", "compiling", "host", "device")
_NONE = "-"


def _introduction(found: Found, kind: str, stand_in: bool, small: bool) -> None:
    described = next((x for step, x in found.items() if "name" in x and not step.endswith("-cpu")), None)
    if stand_in:
        print(f"**This is no measurement of a {kind.upper()}.** The CPU stood in for one.\n")
    print("{name}, with {software}.".format(**described) if described else f"No {kind.upper()} was opened.")
    if small:
        print("The timed jobs are of a reduced size" + ", and ran two at a time" * stand_in + ".")
    if checks := found["check"].get("checks"):
        precisions = " and ".join(dict.fromkeys(x["precision"] for x in checks))
        agreeing = sum(x["agrees"] for x in checks)
        unfinished = "" if "timings" in found["check"] else " The check did not end."
        print(
            f"Of {len(checks)} programs checked in {precisions}, {agreeing} agree with the CPU.{unfinished}"
        )


def _splits(found: Found, tasks: dict[str, Task]) -> None:
    rows = []
    for name, task in tasks.items():
        for call in ("cold", "warm"):
            result = found[name].get(call)
            times = [f"{result[x]:.2f}" if result else _NONE for x in _PARTS]
            answer = result["answer"] if result and call == "cold" else ""
            rows.append([task.title.format(task.size) * (call == "cold"), call, *times, answer])
    table(
        "Seconds. Cold is a fresh process with an empty cache, with its imports. Warm is a second call.",
        ["Job", "Call", "In all", "Compiling", "Host", "Device", "Answer"],
        rows,
    )


def _whole(step: dict[str, Any], task: Task) -> tuple[float, float, float]:
    """Return the cold and warm seconds of a whole job, and how many times the work that was run it is.

    The rest of the work would go at the pace of the warm call, and need no more compiling.
    """
    times = task.work(task.size) / task.work(step["size"])
    rest = (times - 1) * (step["warm"]["seconds"] - step["warm"]["compiling"])
    return step["cold"]["seconds"] + rest, step["warm"]["seconds"] + rest, times


def _beside(found: Found, tasks: dict[str, Task], suffix: str, title: str, kind: str) -> None:
    rows = []
    for name, task in tasks.items():
        if (other := found.get(f"{name}-{suffix}")) is None:
            continue
        cells = [_NONE] * 5
        if "warm" in other:
            *seconds, times = _whole(other, task)
            ours = [found[name].get(call) for call in ("cold", "warm")]
            ratios = [figure(x / y["seconds"]) if y else _NONE for x, y in zip(seconds, ours, strict=True)]
            cells = [
                f"scaled from 1/{figure(times)}" if times != 1 else "all",
                *map(figure, seconds),
                *ratios,
            ]
        rows.append([task.title.format(task.size), *cells])
    table(
        f"{title} It ran a part of each job, and **its seconds are scaled** to the whole. The ratios are its "
        f"time over jaxcoint's on the {kind}.",
        ["Job", "Work", "Cold", "Warm", "Ratio, cold", "Ratio, warm"],
        rows,
    )


def markdown(found: Found, tasks: dict[str, Task], kind: str, stand_in: bool, small: bool) -> str:
    """Return the tables, with a dash for each figure that is missing, and then the reasons."""
    name = "stand-in" if stand_in else kind.upper()
    with contextlib.redirect_stdout(io.StringIO()) as text:
        _introduction(found, kind, stand_in, small)
        _splits(found, tasks)
        _beside(found, tasks, "cpu", "jaxcoint on the same machine's CPU.", name)
        _beside(found, tasks, "vmap", f"The plain `vmap` version on the {name}.", name)
        missing = [
            f"- `{step}` {word}: {result[word]}"
            for step, result in found.items()
            for word in ("failed", "skipped")
            if word in result
        ]
        if missing:
            print("", *missing, sep="\n")
    return text.getvalue()
