"""Check jaxcoint on a GPU or TPU, and time its main jobs there, in under nine minutes.

    python benchmarks/on_device.py --out DIR

It runs from a checkout, and jaxcoint need not be installed. The steps go in order of importance, each in a
process of its own with an empty cache. DIR gets results.jsonl, table.md, check.txt and log.txt as they come.
The status is 1 if a step failed. One that the time left cannot hold is skipped, and --resume runs it later.
"""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE))  # PYTHONSAFEPATH leaves it out

from device_jobs import FULL, SMALL  # noqa: E402
from device_step import Results  # noqa: E402
from device_table import markdown  # noqa: E402
from measure import ENVIRONMENT  # noqa: E402

BUDGET = 520  # seconds; the rest of nine minutes is for starting, and for a process that is slow to die
_DYING = 5


class Limits(NamedTuple):
    least: float  # seconds, with fewer of which a step is not begun
    most: float  # after which it has failed, so that one that hangs leaves time for the others


_SHAPES = ("narrow", "middle", "wide")
STEPS = {
    "check": Limits(30, 240),
    "danish": Limits(20, 120),
    **dict.fromkeys(_SHAPES, Limits(15, 60)),
    "study": Limits(60, 240),
    "paper": Limits(40, 150),
    "market": Limits(60, 240),
    **{f"{name}-{beside}": Limits(15, 60) for name in _SHAPES for beside in ("cpu", "vmap")},
    "danish-cpu": Limits(15, 60),
    **{f"{name}-cpu": Limits(30, 150) for name in ("study", "paper", "market")},
}


def _environment(step: str, cache: str) -> dict[str, str]:
    """Return a step's environment, in which every cache is empty and the checkout comes first."""
    unset = {"JAXCOINT_NO_CACHE", "JAX_COMPILATION_CACHE_DIR"}
    paths = [str(HERE), str(HERE.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    settings = {
        "PYTHONPATH": os.pathsep.join(paths),
        "JAXCOINT_CACHE_DIR": str(Path(cache, "programs")),
        "CUDA_CACHE_PATH": str(Path(cache, "driver")),
    }
    if step.endswith("-cpu"):
        unset.add("JAXCOINT_STAND_IN")
        settings["JAX_PLATFORMS"] = "cpu"
    return {name: value for name, value in ENVIRONMENT.items() if name not in unset} | settings


def _in_a_process(
    step: str, seconds: float, results: Results, options: argparse.Namespace
) -> tuple[int | None, str]:
    """Return a step's status, or None if its time ran out, and what it printed."""
    arguments = json.dumps([step, str(results.path), options.device, options.small, seconds])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        printed = Path(folder, "printed")
        with printed.open("w") as file:
            process = subprocess.Popen(
                [sys.executable, str(HERE / "device_step.py"), arguments],
                env=_environment(step, folder),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
            )
        try:
            status = process.wait(seconds)
        except subprocess.TimeoutExpired:
            status = None
        finally:
            process.kill()
            with contextlib.suppress(subprocess.TimeoutExpired):  # one that is stuck in a driver may not die
                process.wait(_DYING)
        return status, printed.read_text(errors="replace")


def _outcome(step: str, left: float, results: Results, options: argparse.Namespace) -> dict[str, str]:
    """Run a step if it fits. Return why it failed or was skipped, if it did or was."""
    least, most = STEPS[step]
    most = options.seconds if options.small else most  # a busy CPU may be all that a small run has
    if left < least:
        return {"skipped": f"only {max(left, 0):.0f} seconds were left"}
    status, printed = _in_a_process(step, min(left, most), results, options)
    with (options.out / "log.txt").open("a", encoding="utf-8") as log:
        log.write(f"== {step}\n{printed}")
    if status is None and left < most:
        return {"skipped": f"it did not end in the {left:.0f} seconds that were left"}
    if status is None:
        return {"failed": f"it did not end in {most} seconds"}
    if status:
        last = printed.strip().rpartition("\n")[2][:500]
        return {"failed": f"status {status}. {last}"}
    return {}


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    kind = os.environ.get("JAXCOINT_STAND_IN", "").partition(":")[0] or "gpu"
    parser.add_argument("--device", choices=("gpu", "tpu"), default=kind, help=f"(default: {kind})")
    parser.add_argument(
        "--small", action="store_true", help="try every step at a reduced size; none may be skipped"
    )
    parser.add_argument("--only", nargs="+", choices=STEPS, metavar="STEP", help=f"of {', '.join(STEPS)}")
    parser.add_argument("--resume", action="store_true", help="keep the steps that DIR has finished")
    parser.add_argument("--seconds", type=float, default=BUDGET, help=f"for all steps (default: {BUDGET})")
    return parser.parse_args()


def _begun(options: argparse.Namespace, stand_in: bool) -> Results:
    """Empty the folder of an earlier run's results, unless this run goes on with them."""
    options.out.mkdir(parents=True, exist_ok=True)
    results = Results(options.out.resolve() / "results.jsonl")
    design = {"step": "run", "device": options.device, "small": options.small, "stand_in": stand_in}
    if not (options.resume and results.path.exists()):
        for name in ("results.jsonl", "table.md", "check.txt", "log.txt"):
            (options.out / name).unlink(missing_ok=True)
        results.add(**design)
    elif results.of("run") != design:
        sys.exit(f"{options.out} holds a run of another size or kind of device. Use a new folder.")
    return results


def main() -> int:
    started = time.monotonic()
    options = _options()
    stand_in = bool(os.environ.get("JAXCOINT_STAND_IN"))
    results = _begun(options, stand_in)
    steps = [x for x in STEPS if x in (options.only or STEPS)]

    def is_done(step: str) -> bool:
        found = results.of(step)
        return "ended" in found and "failed" not in found and "skipped" not in found

    def run(step: str) -> None:
        begun = time.monotonic()
        results.add(step, begun=begun - started)
        outcome = _outcome(step, options.seconds - (begun - started), results, options)
        results.add(step, ended=time.monotonic() - started, **outcome)
        said = "; ".join(f"{word}: {why}" for word, why in outcome.items()) or "done"
        print(f"{step}, {time.monotonic() - begun:.0f} s, {said}", file=sys.stderr, flush=True)

    def tabled() -> str:
        found = {step: results.of(step) for step in STEPS}
        text = markdown(found, SMALL if options.small else FULL, options.device, stand_in, options.small)
        (options.out / "table.md").write_text(text, encoding="utf-8")
        return text

    waiting = [x for x in steps if not is_done(x)]
    # Steps would slow each other, which matters only where their times do.
    pool = ThreadPoolExecutor(2) if stand_in and options.small else None
    for _ in (pool.map if pool else map)(run, waiting):
        tabled()
    print(tabled(), end="")
    failed = any("failed" in results.of(x) for x in steps)
    return int(failed or (options.small and not all(map(is_done, steps))))


if __name__ == "__main__":
    sys.exit(main())
