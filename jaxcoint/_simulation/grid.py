"""Run the cells of a study file in turn, with checkpoints."""

import functools
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import jax
import pandas as pd

from jaxcoint._errors import InputError
from jaxcoint._options import Device
from jaxcoint._report.document import as_csv
from jaxcoint._runtime.devices import Placement, place
from jaxcoint._runtime.progress import Advance, progress_bar
from jaxcoint._simulation.checkpoint import Folder, write_atomically
from jaxcoint._simulation.design import Spec, cell_name, grid_points, make_cell, read_spec
from jaxcoint._simulation.monte_carlo import Cell
from jaxcoint._simulation.study import Study


class Grid:
    """A study file's cells. All are checked before any is run or anything is written."""

    def __init__(
        self,
        spec: Spec,
        placement: Placement,
        out: str | os.PathLike[str] | None,
        only: Mapping[str, set[str]] | None = None,
    ) -> None:
        """``only`` maps the names of the cells to run to the names of their tests."""
        self._spec, self._placement, self._only = spec, placement, only
        self._points = [
            (n, *x) for n, x in enumerate(grid_points(spec)) if only is None or cell_name(x[0]) in only
        ]
        self._folder: Folder | None = None
        self.work_left = sum(self._cell(*point).work_left for point in self._points)
        if out is not None:
            self._folder = Folder(out, spec)
            self.work_left = sum(self._cell(*point).work_left for point in self._points)

    def _cell(self, number: int, labels: Spec, values: Spec) -> Cell:
        cell = make_cell(self._spec, labels, values, self._placement)
        if self._only is not None:
            cell.keep_only(self._only[cell_name(labels)])
        if self._folder is not None:
            self._folder.load(number, cell.ledgers)
        return cell

    def run(self, advance: Advance) -> Iterator[tuple[Spec, Study]]:
        """Yield each cell's labels and study. Only one cell is in memory at a time."""
        for number, labels, values in self._points:
            cell = self._cell(number, labels, values)
            if self._folder is None or not cell.work_left:
                yield labels, cell.run(advance)
                continue
            save = functools.partial(self._folder.save, number, cell.ledgers)
            study = cell.run(advance, save)
            save(force=True)
            yield labels, study


def simulate(
    file: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    replications: int | None = None,
    device: Device = "auto",
    progress: bool = False,
) -> pd.DataFrame:
    """Run a study file, and return the rates of all its cells.

    With ``out``, the study is checkpointed there and the table is written to ``results.csv``.
    Run again, it resumes or adds replications. ``attrs["warnings"]`` lists what gave no number.
    """
    try:
        spec = read_spec(Path(file).read_text("utf-8-sig"), str(file))
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read the study file {file}: {error}") from None
    if replications is not None:
        spec["replications"] = replications
    grid = Grid(spec, place(device), out)
    tables, warnings = [], []
    with progress_bar(grid.work_left, "Study", progress and jax.process_index() == 0) as advance:
        for labels, study in grid.run(advance):
            tables.append(pd.concat([pd.DataFrame(labels, study.table.index), study.table], axis=1))
            warnings += [f"{cell_name(labels)} {text}".strip() for text in study.warnings]
    table = pd.concat(tables, ignore_index=True)
    if out is not None:
        write_atomically(Path(out, "results.csv"), as_csv(table).encode())
    table.attrs["warnings"] = warnings
    return table
