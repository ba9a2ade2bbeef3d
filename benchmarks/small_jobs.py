"""Whether having a GPU slows a small job: whole processes with empty caches, with the stand-in and without.

python benchmarks/small_jobs.py
"""

import os
import subprocess
import sys
import time

from tables import figure, table

JOBS = {
    "The Danish rank test": "jc.rank_test(jc.datasets.denmark()).summary()",
    "Its report": "jc.report(jc.datasets.denmark()).summary()",
    "A default study of 100 replications": (
        "jc.monte_carlo(jc.Process(series=4), tests={'t': jc.RankTest()}, nobs=100, replications=100)"
    ),
}


def _seconds(code: str, stand_in: str) -> float:
    environment = os.environ | {"JAXCOINT_STAND_IN": stand_in, "JAXCOINT_NO_CACHE": "1"}
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", f"import jaxcoint as jc; {code}"], env=environment, check=True)
    return time.perf_counter() - started


def _row(name: str) -> list[str]:
    rounds = [[_seconds(JOBS[name], x) for x in ("", "gpu")] for _ in range(2)]
    without, beside = map(min, zip(*rounds, strict=True))
    return [name, figure(without), figure(beside), f"{beside / without:.2f}"]


if __name__ == "__main__":
    table(
        "Seconds, the better of two runs.", ["Job", "No GPU", "With the stand-in", "Ratio"], map(_row, JOBS)
    )
