"""Time today's compiled programs beside those of an earlier commit. Two processes take turns."""

import argparse
import contextlib
import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from measure import ENVIRONMENT
from tables import figure, table

ROOT = Path(__file__).parents[1]


@contextlib.contextmanager
def versions(commit: str) -> Iterator[list[dict[str, str]]]:
    """Yield the environments in which `jaxcoint` is today's, and a commit's. Neither caches programs."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "jaxcoint"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for path in (ROOT, folder):
            subprocess.run([sys.executable, "-m", "compileall", "-q", Path(path, "jaxcoint")], check=True)
        yield [
            ENVIRONMENT | {"PYTHONPATH": str(x), "PYTHONSAFEPATH": "1", "JAXCOINT_NO_CACHE": "1"}
            for x in (ROOT, folder)
        ]


def _jobs() -> dict:
    import variants

    return variants.test_jobs() | variants.screen_jobs() | variants.shape_jobs()


def release(options: argparse.Namespace) -> None:
    def microseconds(worker: subprocess.Popen, name: str) -> float:
        print(name, file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    with versions(options.release) as environments, contextlib.ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        workers = [
            stack.enter_context(
                subprocess.Popen([sys.executable, __file__], env=x | {"PYTHONSAFEPATH": ""}, **pipes)
            )
            for x in environments
        ]
        rows = []
        for name in _jobs():
            turns = [[microseconds(worker, name) for worker in workers] for _ in range(options.turns + 1)][1:]
            now, before = map(statistics.median, zip(*turns, strict=True))
            rows.append(
                [name, figure(now), figure(before), f"{statistics.median(b / a for a, b in turns):.2f}"]
            )
    table(f"Beside {options.release}, in µs per draw", ["Job", "Now", "Release", "Times as fast"], rows)


if __name__ == "__main__":
    jobs = _jobs()
    for line in sys.stdin:
        job, draws = jobs[line.strip()]
        started = time.perf_counter()
        job()
        print(1e6 * (time.perf_counter() - started) / draws, flush=True)
