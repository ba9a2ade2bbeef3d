"""Rerun a paper's Monte Carlo tables, beside the published figures."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from jaxcoint._base import Default, Device, InputError, Paper, check_choice, documented, listed
from jaxcoint._report import Document, Reportable, text_table
from jaxcoint._runtime import progress_bar
from jaxcoint._studies.files import Grid, Unset, cell_name, read_design, running_studies, stored_design
from jaxcoint._studies.study import Study

_FILES = resources.files(__package__)
_CLOSE = 3  # pooled standard errors
# crt2014 takes its 5% values, by null rank, from Table 15.2 of Johansen (1996). They come from
# walks of 400 steps, and lie about 1% below the limit's.
_CRT2014_CRITICAL_VALUES = np.array([53.42, 34.80, 19.99, 9.13])
_CHI_SQUARE_1 = 3.841458820694124  # its 5% value


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reproduction(Reportable):
    """The result of `reproduce`.

    Attributes
    ----------
    cells
        A row for each published figure, with the rate found here and their `distance` in pooled
        Monte Carlo standard errors.
    seconds
        For each (paper, table), the time of the runs that it uses, some of which other tables share.
    warnings
        Replications and draws that gave no number.

    Examples
    --------
    >>> jc.reproduce("crt2014", table="1.1", replications=2).tables["cells"].tolist()
    [84]
    """

    cells: pd.DataFrame
    seconds: dict[tuple[str, str], float]
    warnings: tuple[str, ...]

    _exported = ("tables", "cells", "warnings")

    @property
    def tables(self) -> pd.DataFrame:
        """For each table, the share of cells within 3 pooled standard errors."""
        close = self.cells.assign(close=self.cells["distance"].abs() <= _CLOSE).groupby(
            ["paper", "table"], sort=False
        )["close"]
        return close.agg(cells="size", within_3_se="mean").reset_index()

    def to_frame(self) -> pd.DataFrame:
        """Return one row per published figure."""
        return self.cells.copy()

    def _document(self) -> Document:
        shown = ["cell", "test", "inference", "measure", "rank", "published", "rate", "distance"]
        tables = [
            text_table(f"{paper}, table {table}", rows[shown], index=False)
            for (paper, table), rows in self.cells.groupby(["paper", "table"], sort=False)
        ]
        facts = [("Distance", "this run's rate minus the published one, in pooled standard errors")]
        return Document(
            "Published Monte Carlo tables, rerun",
            facts,
            [*tables, text_table("Summary", self.tables, index=False)],
            (),
            self.warnings,
        )


def _published(paper: str, table: object) -> pd.DataFrame:
    with _FILES.joinpath("published", f"{paper}.csv").open() as file:
        figures = pd.read_csv(file, dtype={"table": str, "rank": str}, keep_default_na=False)
    if table is None:
        return figures
    wanted = {"I": "1", "II": "2"}.get(str(table), str(table))
    chosen = figures[(figures["table"] == wanted) | figures["table"].str.startswith(f"{wanted}.")]
    if chosen.empty:
        raise InputError(
            f"{paper} has no Monte Carlo table {table!r}. Choose from {listed(figures['table'].unique())}."
        )
    return chosen


def _rate(
    paper: str, figure: Any, study: Study, rates: dict[tuple[Any, ...], tuple[float, int]], inferred: bool
) -> tuple[float, int]:
    """Return the rate that a published figure stands for, and the replications behind it."""
    ranks = [int(rank) for rank in figure.rank.split()]
    if paper == "crt2014" and figure.inference == "asymptotic":
        rejected = study.statistics[figure.test] > _CRT2014_CRITICAL_VALUES
        events = (
            rejected[:, ranks[0]]
            if figure.measure == "rejection"
            else np.isin(rejected.cumprod(axis=1).sum(axis=1), ranks)
        )
        return float(events.mean()), len(events)
    if (
        inferred
        and figure.study == "canepa2021-dgp1"
        and figure.inference == "bartlett"
        and "lags" not in figure.test
    ):
        # The paper's factors for one lag follow this line, so they are not estimated from each sample.
        xi = float(dict(x.split("=") for x in figure.cell.split())["xi"])
        events = study.statistics[figure.test][:, 0] / (1 + (17.5 + 13 * xi) / study.nobs) > _CHI_SQUARE_1
        return float(events.mean()), len(events)
    found = [
        rates.get((figure.test, figure.inference, figure.measure, rank), (np.nan, 0))
        for rank in ranks or [-1]
    ]
    return sum(rate for rate, _ in found), found[0][1]


def _distance(rate: np.ndarray, count: np.ndarray, published: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Return the gap in standard errors. Those of the pooled rate also serve if one run saw no event."""
    pooled = (rate * count + published * theirs) / (count + theirs)
    error = np.sqrt(np.maximum(pooled * (1 - pooled), 0) * (1 / np.maximum(count, 1) + 1 / theirs))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.isclose(rate, published, rtol=0, atol=1e-12), 0, (rate - published) / error)


def _compared(paper: str, figures: pd.DataFrame, study: Study, inferred: bool) -> pd.DataFrame:
    table = study.table.fillna({"rank": -1})
    rates = {(x.test, x.inference, x.measure, x.rank): (x.rate, x.replications) for x in table.itertuples()}
    rate, count = np.array(
        [_rate(paper, figure, study, rates, inferred) for figure in figures.itertuples()]
    ).T
    published = figures["published"].to_numpy()
    own = np.maximum(rate * (1 - rate), 0) / np.maximum(count, 1)
    distance = _distance(rate, count, published, figures["published_replications"].to_numpy())
    return figures.assign(
        rate=rate.round(6),
        replications=count.astype(int),
        standard_error=np.sqrt(own).round(6),
        distance=distance.round(4),
    )


def _design(name: str, out: Path | None) -> tuple[dict[str, Any], bool]:
    """Return a study's design, and whether it is the printed one because a folder began with that."""
    files = [_FILES.joinpath("designs", *folder, f"{name}.toml") for folder in ((), ("printed",))]
    designs = [read_design(file.read_text(), name) for file in files if file.is_file()]
    design = designs[0] if out is None else stored_design(out, designs)
    return design, design is not designs[0]


def _grids(
    paper: str,
    table: object,
    replications: int | None,
    out: str | os.PathLike[str] | None,
    device: Device,
    stack: ExitStack,
) -> Iterator[tuple[pd.DataFrame, Grid, list[str]]]:
    for name, figures in _published(paper, table).groupby("study", sort=False):
        folder = None if out is None else Path(out, name)
        design, printed = _design(name, folder)
        if replications is not None:
            design["replications"] = replications
        only = {cell: set(rows["test"]) for cell, rows in figures.groupby("cell")}
        remark = (
            f"{folder} began with the printed design, and keeps it. For the inferred one, use a new folder."
        )
        yield figures, Grid(design, device, folder, stack, only, Unset(cures=False)), [remark] * printed


@documented
def reproduce(
    paper: Paper | None = None,
    *,
    table: int | str | None = None,
    replications: int | None = None,
    out: str | os.PathLike[str] | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> Reproduction:
    """Rerun published Monte Carlo tables.

    Parameters
    ----------
    paper
        One paper's key, or None for all five, which takes hours.
    table
        One table of that paper, such as 1 or `"6.2"`.
    replications
        The default is the published number.

    Returns
    -------
    Reproduction
        Each published figure beside the one found here.

    Raises
    ------
    InputError
        If there is no such paper or table.

    References
    ----------
    Cavaliere, Rahbek and Taylor (2012, 2014); Cavaliere, Taylor and Trenkler (2010, 2013);
    Canepa (2021).

    Examples
    --------
    >>> len(jc.reproduce("crt2014", table="1.1", replications=2).cells)
    84
    """
    if paper is not None:
        check_choice("paper", paper, Paper)
    elif table is not None:
        raise InputError(f"Name the paper that the table is in: {listed(get_args(Paper))}.")
    with running_studies() as stack:
        jobs = [
            (name, *job)
            for name in ([paper] if paper else get_args(Paper))
            for job in _grids(name, table, replications, out, device, stack)
        ]
        parts, warnings, seconds = [], [], dict[tuple[str, str], float]()
        with progress_bar(sum(grid.work_left for *_, grid, _ in jobs), "Tables", progress) as advance:
            for name, figures, grid, remarks in jobs:
                warnings += remarks
                for labels, study in grid.run(advance):
                    own = figures[figures["cell"] == cell_name(labels)]
                    parts.append(_compared(name, own, study, not remarks).assign(paper=name, line=own.index))
                    warnings += [f"{name} {cell_name(labels)}: {text}" for text in study.warnings]
                    for number, test in set(zip(own["table"], own["test"], strict=True)):
                        seconds[name, number] = (
                            seconds.get((name, number), 0.0) + study._entries[test].ledger.seconds
                        )
    cells = pd.concat(parts).sort_values(["paper", "line"], ignore_index=True)
    return Reproduction(
        cells=cells[["paper", *cells.columns.drop(["paper", "line"])]],
        seconds=seconds,
        warnings=tuple(warnings),
    )
