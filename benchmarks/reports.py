"""How often a report's rank is right, beside that of `rank_test` with the right options; and its time.

    python benchmarks/reports.py [ranks | times] [SAMPLES] [SEED]

It prints Markdown. The data are quarterly, with seasons. The right options are `seasons=4` and the
deterministic case of the process and the date of any shift, on the data without any outlier.
Both sides take 199 draws.
"""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

import numpy as np
import pandas as pd
from simulated import Truth, in_parallel
from tables import percentages, table

import jaxcoint as jc
from jaxcoint._methods.full_report import Script, Settings, doubts, effort, settled, weighed

DRAWS = jc.Bootstrap(draws=199, bias_draws=199)


class Design(NamedTuple):
    truth: Truth
    rows: int
    growth: float  # of every series, in standard deviations of an error
    seasonal: float  # the size of the pattern in the levels
    outlier: float = 0
    shift: float = 0  # in the level of the first series, in the middle half of the sample


_NONE = Truth.of(np.zeros((0, 3)), np.zeros((0, 3)), [0.3])
_ONE = Truth.of([[-0.3, 0.1, 0]], [[1, -0.5, -0.5]], [0.3])
_TWO = Truth.of([[-0.3, 0.1, 0.1], [0, -0.3, 0.1]], [[1, 0, -1], [0, 1, -1]], [0.4])
_PAIR = Truth.of([[-0.2, 0.05]], [[1, -1]], [0.3])
DESIGNS = {
    "Rank 0, growth, 100 rows": Design(_NONE, 100, 0.5, 2),
    "Rank 0, slight growth, 100 rows": Design(_NONE, 100, 0.15, 2),
    "Rank 0, persistent growth, 60 rows": Design(_NONE._replace(gammas=[0.7 * np.eye(3)]), 60, 0.5, 2),
    "Rank 1, growth, 100 rows": Design(_ONE, 100, 0.5, 2),
    "Rank 1, no growth, faint seasons, 80 rows": Design(_ONE, 80, 0, 0.3),
    "Rank 1 of 2 series, no growth, 100 rows": Design(_PAIR, 100, 0, 2),
    "Rank 1, growth, an outlier, 120 rows": Design(_ONE, 120, 0.5, 1, 60),
    "Rank 2, growth, 160 rows": Design(_TWO, 160, 0.5, 2),
    "Rank 0, growth, an outlier, 120 rows": Design(_NONE, 120, 0.5, 1, 60),
    "Rank 1, growth, a shift, 120 rows": Design(_ONE, 120, 0.5, 1, shift=15),
}


def report_rank(data: pd.DataFrame) -> tuple[int | None, bool]:
    """Return a report's `rank` and whether it is `undecided`, without the steps that come after those."""
    effort._BUDGET = 0  # as for a large model
    script = Script({"data": data})
    settings = Settings({}, [])
    settled(script, settings)
    if "rank" not in script.values:
        return None, True
    weighed(script, settings)
    return script.values["rank"].rank, bool(doubts(script.values))


def cell(name: str, samples: int, seed: int) -> dict[str, float]:
    design = DESIGNS[name]
    rng = np.random.default_rng([seed, list(DESIGNS).index(name)])
    p, rank = design.truth.alpha.shape
    index = pd.period_range("1980Q1", periods=design.rows, freq="Q")
    case = "restricted_trend" if design.growth else "restricted_constant"
    rows = []
    for _ in range(samples):
        pattern = design.seasonal * rng.normal(size=(4, p))
        values = design.truth.sample(rng, design.rows) + np.resize(pattern, (design.rows, p))
        clean = pd.DataFrame(values + design.growth * np.arange(design.rows)[:, None], index, list("abc")[:p])
        shifts = [index[rng.integers(design.rows // 4, 3 * design.rows // 4)]] if design.shift else []
        for date in shifts:
            clean.loc[date:, "a"] += design.shift
        data = clean.copy()
        data.iloc[rng.integers(10, design.rows - 10), 0] += design.outlier
        right = jc.rank_test(
            clean, seasons=4, deterministic=case, level_shifts=shifts, ranks=range(rank + 1), bootstrap=DRAWS
        ).rank
        found, undecided = report_rank(data)
        rows.append([found == rank, right == rank, undecided])
    report, right, undecided = np.array(rows, float).T
    gap = report - right
    return {
        "Report": report.mean(),
        "Right options": right.mean(),
        "Difference": gap.mean(),
        "Its s.e.": gap.std() / samples**0.5,
        "Undecided": undecided.mean(),
        "Decided, and wrong": ((1 - undecided) * (1 - report)).mean(),
    }


def ranks(samples: int = 400, seed: int = 1) -> None:
    found = in_parallel(cell, [(name, samples, seed) for name in DESIGNS])
    percentages(f"The rank is right, of {samples} samples", pd.DataFrame(found, list(DESIGNS)))


def times() -> None:
    rows = []
    for flags in ("denmark", "us_macro", "us_macro --columns realgdp,realcons,realinv --log"):
        with tempfile.TemporaryDirectory() as folder:
            command = [
                sys.executable,
                "-m",
                "jaxcoint",
                "report",
                "--out",
                f"{folder}/report.html",
                "--example",
            ]
            environment = os.environ | {"JAXCOINT_CACHE_DIR": folder, "MPLCONFIGDIR": folder}
            start = time.perf_counter()
            subprocess.run([*command, *flags.split()], env=environment, check=True, capture_output=True)
            rows.append([flags, f"{time.perf_counter() - start:.1f}"])
    table("A whole report, from empty caches", ["Data", "Seconds"], rows)


if __name__ == "__main__":
    {"ranks": ranks, "times": times}[sys.argv[1] if sys.argv[1:] else "ranks"](*map(int, sys.argv[2:]))
