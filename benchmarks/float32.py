"""How far float32 draws are from float64's, and how many are redone.

    python benchmarks/float32.py [WORD]

It runs a TPU's programs on the CPU, and prints Markdown. A word picks jobs by name.
"""

import os
import sys
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np
from scipy.stats import ks_2samp
from tables import table

import jaxcoint as jc
from jaxcoint._bootstrap.backends import accelerator

PLAIN = jc.Bootstrap(draws=9999, bias_correction="none")


def _explosive(root: float) -> jc.Process:
    return jc.Process(alpha=[root - 1, 0, 0, 0], beta=[1, 0, 0, 0], gammas=[0])


# The process, its rows and lags, and the null ranks
JOBS: dict[str, tuple[jc.Process, int, int, list[int]]] = {
    "p=4, k=2, T=100": (jc.Process(series=4), 100, 2, [0, 1]),
    "p=8, k=2, T=200": (jc.Process(series=8), 200, 2, [0, 1]),
    "p=10, k=4, T=500": (jc.Process(series=10), 500, 4, [1]),
    "Near I(2), growth with a root of 0.95": (jc.Process(series=4, gammas=[0.95]), 200, 2, [0, 1, 3]),
    "Near I(2), growth with a root of 0.99": (jc.Process(series=4, gammas=[0.99]), 200, 2, [0, 1, 3]),
    "Near I(2), a root of 0.95, 1,000 rows": (jc.Process(series=4, gammas=[0.95]), 1000, 2, [0, 1]),
    "An explosive root of 1.02": (_explosive(1.02), 200, 2, [0, 1, 3]),
    "An explosive root of 1.05": (_explosive(1.05), 200, 2, [0, 1, 3]),
    "5,000 rows, one relation": (
        jc.Process(alpha=[-0.5, 0, 0], beta=[1, -1, 0], gammas=[0.5]),
        5000,
        2,
        [0, 1],
    ),
    "20 series, 300 rows": (jc.Process(series=20), 300, 2, [0, 10]),
}


def compared(process: jc.Process, rows: int, lags: int, ranks: list[int]) -> list[str]:
    data = process.simulate(rows, device="cpu")

    def test(bootstrap: jc.Bootstrap, device: Any) -> Any:
        return jc.rank_test(data, lags=lags, ranks=ranks, bootstrap=bootstrap, device=device)

    exact = test(replace(PLAIN, backend="numpy"), "cpu")
    found = test(PLAIN, "tpu")
    # With nothing to redo them, the failed draws are counted. They would fail a first trial too.
    with mock.patch.multiple(accelerator.Accelerator, fallback=lambda *_: None, vouch=lambda *_: None):
        lost = test(PLAIN, "tpu").failed_draws
    worst = max(
        ks_2samp(*pair, method="asymp").statistic for pair in zip(found.draws, exact.draws, strict=True)
    )
    return [
        f"{abs(found.pvalues - exact.pvalues).max():.4f}",
        f"{worst:.4f}",
        f"{100 * np.mean(lost) / PLAIN._count:.2f}",
    ]


if __name__ == "__main__":
    os.environ["JAXCOINT_STAND_IN"] = "tpu"
    rows = ([name, *compared(*job)] for name, job in JOBS.items() if "".join(sys.argv[1:]) in name)
    header = ["Job", "Difference in the p-values", "The most for any statistic", "Percent redone"]
    table("Float32 beside float64, with 9,999 draws", header, rows)
