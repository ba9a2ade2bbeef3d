"""Time `read_table` beside `pandas.read_csv` on clean files of 100 MB, each in a fresh process."""

import argparse
import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import in_fresh_process, peak_megabytes
from tables import figure, table

import jaxcoint as jc

# (rows, series, decimals, step)
_FILES = [(900_000, 10, 4, "min"), (450_000, 11, 17, "min"), (10_000, 1100, 4, "B")]


def reading(_: argparse.Namespace) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for shape in _FILES:
            path = Path(folder, "prices.csv")
            in_fresh_process(__file__, "write", str(path), shape)
            runs = [
                [in_fresh_process(__file__, x, str(path)) for x in ("jaxcoint", "pandas")] for _ in range(3)
            ]
            ours, theirs = (statistics.median(x[0] for x in each) for each in zip(*runs, strict=True))
            size = f"{shape[0]:,} rows, {shape[1]:,} series, {'all' if shape[2] > 9 else shape[2]} decimals"
            rows.append(
                [size, *map(figure, (path.stat().st_size / 1e6, ours, theirs, ours / theirs, runs[0][0][1]))]
            )
    table("Reading a CSV file", ["File", "MB", "Seconds", "pandas", "Ratio", "Peak MB"], rows)


if __name__ == "__main__":
    job, path, *shapes = map(json.loads, sys.argv[1:])
    read = jc.read_table if job == "jaxcoint" else pd.read_csv
    started = time.perf_counter()
    if job == "write":
        count, series, decimals, step = shapes[0]
        values = 500 + 0.1 * np.random.default_rng(0).normal(size=(count, series)).cumsum(axis=0)
        index = pd.date_range("1985", periods=count, freq=step, name="date")
        pd.DataFrame(values.round(decimals), index).add_prefix("x").to_csv(path)
    else:
        read(path)
    print(json.dumps([time.perf_counter() - started, peak_megabytes()]))
