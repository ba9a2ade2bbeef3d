"""Time one implementation on one job in a fresh process. Needs Linux or macOS for peak memory."""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
from typing import Any

from peers import IMPLEMENTATIONS, Job, UnavailableError

# Overrides that some machines set for old OpenBLAS builds; they slow a current one.
ENVIRONMENT = {
    name: value for name, value in os.environ.items() if name not in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
}


def peak_megabytes() -> float:
    """Return the peak memory of this process, or of its largest child."""
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_fresh_process(script: str, *arguments: Any, **environment: str) -> Any:
    """Run a script that prints JSON on its last line."""
    command = [sys.executable, script, *(json.dumps(argument) for argument in arguments)]
    done = subprocess.run(command, env=ENVIRONMENT | environment, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def _measure(name: str, job: Job, seconds: float, repeats: int, draws: int | None) -> dict[str, Any]:
    def timed(count: int) -> tuple[Any, float, float, float]:
        before, started = sum(os.times()[:4]), time.perf_counter()
        run = IMPLEMENTATIONS[name](job, count)
        wall = time.perf_counter() - started
        return run, run.seconds or wall, wall, (sum(os.times()[:4]) - before) / wall

    count = 4
    _, own, first, _ = timed(count)  # imports and compilation
    if draws is None:
        # Grow until the draws, and not the fit of the observed sample, take the time.
        base = own = timed(count)[1]
        while own < max(seconds, 3 * base) and count < 1_000_000:
            count = min(
                int(count * min(40, max(2, 1.2 * max(seconds, 4 * base) / max(own - base, 1e-3)))), 1_000_000
            )
            own = timed(count)[1]
    count = draws or count
    runs = [timed(count) for _ in range(repeats)]
    return {
        **runs[0][0]._asdict(),
        "draws": count,
        "start": first,
        "microseconds": 1e6 * statistics.median(run[1] for run in runs) / count,
        "cores": statistics.median(run[3] for run in runs),
        "megabytes": peak_megabytes(),
    }


def measure(name: str, job: Job, seconds: float, repeats: int, draws: int | None = None) -> dict[str, Any]:
    """Return the median time per draw over runs of at least ``seconds``, or ``{"skipped": why}``."""
    # Peers run faster on small matrices without BLAS threads, so they get that set-up.
    small = job.series * job.lags < 100 and job.nobs <= 10_000 and not name.startswith("jaxcoint")
    threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"} if small else {}
    return dict(in_fresh_process(__file__, name, job, seconds, repeats, draws, **threads))


if __name__ == "__main__":
    name, job, *rest = map(json.loads, sys.argv[1:])
    try:
        print(json.dumps(_measure(name, Job(*job), *rest)))
    except UnavailableError as reason:
        print(json.dumps({"skipped": str(reason)}))
