"""The time to an answer: whole processes with empty caches, and one specification after another."""

import argparse
import functools
import json
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

from measure import ENVIRONMENT
from peers import IMPLEMENTATIONS, Job, UnavailableError
from release import ROOT
from tables import figure, table

TODAY = ENVIRONMENT | {"PYTHONPATH": str(ROOT), "JAXCOINT_NO_CACHE": "1"}
START = "import jaxcoint as jc, numpy as np; data = jc.datasets.denmark(); "
VECTORS = [["lrm = 1", "lry = -1", "ide = 0"], ["lrm = 0", "lry = 0", "ibo = 1", "ide = -1"]]
MODEL = {"lags": 2, "deterministic": "restricted_constant", "seasons": 4}
PROCESSES = {
    "`jaxcoint rank --example denmark --lags 2`": [
        "-m",
        "jaxcoint",
        "rank",
        "--example",
        "denmark",
        "--lags",
        "2",
    ],
    "`series_tests` on the Danish data": ["-c", START + "print(jc.series_tests(data, rank=1))"],
    "A default `screen` of them": ["-c", START + "print(jc.screen(data))"],
    "Separate restrictions on two vectors": [
        "-c",
        START + f"print(jc.beta_test(data, rank=2, restrictions={VECTORS}, **{MODEL}))",
    ],
    "A study of 1,000 replications of 499 draws": [
        "-c",
        START + "test = jc.RankTest(lags=2, ranks=[0], bootstrap=jc.Bootstrap(draws=499)); "
        "print(jc.monte_carlo(jc.Process(series=4), tests={'test': test}, nobs=100, replications=1000))",
    ],
    "`jaxcoint --help`": ["-m", "jaxcoint", "--help"],
}
VARTESTS = f"""
library(VARtests)
y <- as.matrix(read.csv("{ROOT / "jaxcoint/datasets/denmark.csv"}")[, -1])
print(cointBootTest(y, r = 0:3, p = 2, model = 3, B = 9999,
    boot_type = "WB", WB_dist = "normal", verbose = FALSE))
"""
SPECIFICATIONS = [
    "rank_test(x[:100], lags=2)",
    "rank_test(x[:80], lags=3, deterministic='constant')",
    "rank_test(x[:100], lags=4, seasons=4)",
    "rank_test(x[:90, :3], lags=1, statistic='max_eigenvalue')",
    "rank_test(x[:95])",
    "rank_test(x[:100], lags=2, detrend='gls')",
    "rank_test(x[:100], lags=4, detrend='gls')",
    "rank_test(x[:100], lags=8)",
    "rank_test(x[:100], lags=2, seasons=4, detrend='gls')",
    "rank_test(x[:100], lags=6, detrend='gls')",
    "beta_test(x[:100], rank=1, lags=3, H=np.eye(4, 3))",
    "alpha_test(x[:70], rank=2, lags=2, A=np.eye(4, 3))",
    "causality_test(x[:100], caused='y1', lags=3)",
    "rank_test(x[:100], lags=2, weakly_exogenous='y4')",
    "rank_test(x[:100], lags=2, trend_breaks=50)",
    "rank_test(x[:100], lags=2, trend_breaks=50, detrend='gls')",
    "constancy_test(x[:100], rank=1, lags=2)",
]
SEQUENCE = f"""{START}import sys, time
x, times = np.random.default_rng(0).normal(size=(100, 4)).cumsum(axis=0), []
jc.rank_test(data, lags=1).summary()
for call in sys.argv[1:]:
    started = time.perf_counter()
    eval("jc." + call).summary()
    times.append(time.perf_counter() - started)
print(times)
"""


def seconds(job: Callable[[], object]) -> float:
    started = time.perf_counter()
    job()
    return time.perf_counter() - started


def python(arguments: list[str], environment: dict[str, str]) -> Callable[[], bytes]:
    return functools.partial(
        subprocess.check_output, [sys.executable, *arguments], env=environment, stderr=subprocess.DEVNULL
    )


def import_time(environment: dict[str, str]) -> float:
    return seconds(python(["-c", "import jax, pandas"], environment))


def _peers() -> dict[str, Callable[[], object]]:
    def vartests() -> None:
        if (
            not shutil.which("Rscript")
            or subprocess.run(["Rscript", "-e", VARTESTS], capture_output=True).returncode
        ):
            raise UnavailableError("VARtests is not installed")

    return {
        "The first job in VARtests, without bias correction": vartests,
        "As many draws of that shape in a gretl loop": lambda: IMPLEMENTATIONS["gretl"](
            Job(4, 2, 53, "wild"), 4 * 9999
        ),
    }


def answers(_: argparse.Namespace) -> None:
    found, imports = {}, []
    for name, arguments in PROCESSES.items():
        turns = [(import_time(TODAY), seconds(python(arguments, TODAY))) for _ in range(3)]
        imports += [turn[0] for turn in turns]
        found[name] = statistics.median(turn[1] for turn in turns)
    for name, job in _peers().items():
        try:
            found[name] = statistics.median(seconds(job) for _ in range(3))
        except UnavailableError as reason:
            print(f"\nSkipped: {reason}")
    unit = statistics.median(imports)
    rows = [[name, figure(x), f"{x / unit:.2f}"] for name, x in found.items()]
    table(f"Whole process, where I = {unit:.2f} s", ["Job", "Seconds", "In I"], rows)


def specifications(_: argparse.Namespace) -> None:
    sequence = python(["-c", SEQUENCE, *SPECIFICATIONS], TODAY)
    turns = [(import_time(TODAY), json.loads(sequence())) for _ in range(5)]
    unit = statistics.median(turn[0] for turn in turns)
    times = map(statistics.median, zip(*(turn[1] for turn in turns), strict=True))
    rows = [
        [f"`{call}`", figure(x), f"{x / unit:.2f}"] for call, x in zip(SPECIFICATIONS, times, strict=True)
    ]
    table(f"One after another, where I = {unit:.2f} s", ["Call", "Seconds", "In I"], rows)
