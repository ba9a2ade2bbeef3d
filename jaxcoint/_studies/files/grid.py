"""Run the cells of a study file in turn, with checkpoints."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pandas as pd

from jaxcoint._base import Default, Device, InputError, documented
from jaxcoint._report import as_csv
from jaxcoint._runtime import Advance, progress_bar, stoppable, together
from jaxcoint._studies.cell import Cell
from jaxcoint._studies.files.checkpoint import StudyFolder, holds_study
from jaxcoint._studies.files.design import (
    USUAL,
    Design,
    Unset,
    cell_name,
    grid_points,
    leaves_lags_unset,
    make_cell,
    read_design,
)
from jaxcoint._studies.files.folder import write_atomically
from jaxcoint._studies.study import Study


@contextmanager
def running_studies() -> Iterator[ExitStack]:
    """Yield a stack for `Grid`. In this block a signal saves the study, and a failure ends all processes."""
    with stoppable(sigterm=True), ExitStack() as stack, together():
        yield stack


class Grid:
    """A study file's cells. All are checked before any is run or anything is written."""

    def __init__(
        self,
        design: Design,
        device: Device,
        out: str | os.PathLike[str] | None,
        stack: ExitStack,
        only: Mapping[str, set[str]] | None = None,
        unset: Unset = USUAL,
    ) -> None:
        """The folder is locked until `stack` ends. `only` names the cells to run, and their tests."""
        self._design, self._device, self._only = design, device, only
        self._points = [
            (n, *x) for n, x in enumerate(grid_points(design)) if only is None or cell_name(x[0]) in only
        ]
        self.unset = unset
        self._folder: StudyFolder | None = None
        if out is None or not holds_study(out):  # a new folder is claimed only for a valid design
            self.work_left = sum(self._cell(*point).work_left for point in self._points)
        if out is not None:
            self._folder = stack.enter_context(closing(StudyFolder(out, design, unset=unset)))
            self.unset = self._folder.unset
            self.work_left = sum(self._cell(*point).work_left for point in self._points)

    def _cell(self, number: int, labels: Design, values: Design) -> Cell:
        cell = make_cell(self._design, labels, values, self._device, self.unset)
        if self._only is not None:
            cell.keep_only(self._only[cell_name(labels)])
        if self._folder is not None:
            self._folder.load(number, cell.ledgers)
        return cell

    def run(self, advance: Advance) -> Iterator[tuple[Design, Study]]:
        """Yield each cell's labels and study. Only one cell is in memory at a time."""
        for number, labels, values in self._points:
            cell = self._cell(number, labels, values)
            yield (
                labels,
                cell.run(advance) if self._folder is None else self._folder.run(number, cell, advance),
            )


@documented
def simulate(
    file: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    replications: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> pd.DataFrame:
    """Run a study file.

    Parameters
    ----------
    file
        The design, in TOML.
    out
        A folder for checkpoints and `results.csv`. Run again, the study resumes or adds replications.
    replications
        In place of the file's number.

    Returns
    -------
    DataFrame
        The rates of all cells, beside their labels. `attrs["warnings"]` lists what gave no number,
        and `attrs["device"]` says where they were computed.

    Raises
    ------
    InputError
        If the file is not a valid design, `out` holds anything but this study, or another run is using it.
    KeyboardInterrupt
        On Ctrl-C or SIGTERM, once the finished replications are saved.

    Examples
    --------
    >>> design = '''
    ... nobs = 50
    ... process = { series = 4 }
    ... tests.asymptotic = { lags = 2, ranks = [0], bootstrap = false }
    ... '''
    >>> _ = Path("study.toml").write_text(design)
    >>> jc.simulate("study.toml", replications=200)["measure"].tolist()
    ['rejection', 'root_violation']
    """
    with running_studies() as stack:
        try:
            design = read_design(Path(file).read_text("utf-8-sig"), str(file))
        except (OSError, UnicodeDecodeError) as error:
            raise InputError(f"Cannot read the study file {file}: {error}") from None
        if replications is not None:
            design["replications"] = replications
        grid = Grid(design, device, out, stack)
        tables, warnings = [], []
        used = "CPU"
        if grid.unset.lags != Default.lags and leaves_lags_unset(design):
            warnings.append(
                f"This study began with lags={grid.unset.lags!r} as the default, and keeps it. For "
                f"lags={Default.lags!r}, run it in a new folder."
            )
        with progress_bar(grid.work_left, "Study", progress) as advance:
            for labels, study in grid.run(advance):
                tables.append(pd.concat([pd.DataFrame(labels, study.table.index), study.table], axis=1))
                warnings += [f"{cell_name(labels)} {text}".strip() for text in study.warnings]
                used = study.device if used.startswith("CPU") else used
        table = pd.concat(tables, ignore_index=True)
        if out is not None:
            write_atomically(Path(out, "results.csv"), as_csv(table).encode())
    table.attrs.update(warnings=warnings, device=used)
    return table
