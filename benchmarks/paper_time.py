"""Estimate how long all five papers' tables take at their published size.

    python benchmarks/paper_time.py

Of each design it runs the cell of median work, once to compile and once with more replications. That time is
scaled to the work of all cells. The compiling is counted once for each shape of sample in the design.
"""

import sys
import time
from collections import Counter
from typing import get_args

from tables import figure, table

from jaxcoint._base import Paper
from jaxcoint._runtime import silent
from jaxcoint._studies.cell import Cell
from jaxcoint._studies.files import Grid, running_studies
from jaxcoint._studies.papers.reproduction import _grids

SECONDS = 4  # of the timed run, roughly


def timed(grid: Grid, point: tuple, replications: int) -> tuple[float, float]:
    """Return the seconds and the work of a cell with fewer replications."""
    cell = grid._cell(*point)
    cell.replications = replications
    work = cell.work_left
    started = time.perf_counter()
    cell.run(silent)
    return time.perf_counter() - started, work


def shape(cell: Cell) -> tuple[int, ...]:
    return cell.nobs, cell.process.series, cell.process.lags


def main() -> None:
    running, compiling = Counter(), Counter()
    with running_studies() as stack:
        for paper in get_args(Paper):
            for _, grid, _ in _grids(paper, None, None, None, "auto", stack):
                cells = [(grid._cell(*point), point) for point in grid._points]
                middle = sorted(cells, key=lambda x: x[0].work_left)[len(cells) // 2][1]
                cold = timed(grid, middle, 32)[0]
                warm = timed(grid, middle, 32)[0]
                seconds, work = timed(grid, middle, max(64, round(32 * SECONDS / warm)))
                running[paper] += seconds * grid.work_left / work / 60
                compiling[paper] += (cold - warm) * len({shape(cell) for cell, _ in cells}) / 60
                print(paper, f"{running[paper]:.1f} + {compiling[paper]:.1f} minutes so far", file=sys.stderr)
    rows = [[paper, figure(running[paper]), figure(compiling[paper])] for paper in running]
    rows.append(["All", figure(running.total()), figure(compiling.total())])
    table("Minutes at the published size", ["Paper", "Running", "Compiling"], rows)


if __name__ == "__main__":
    main()
