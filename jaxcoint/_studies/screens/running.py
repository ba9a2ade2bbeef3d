"""A whole screen in batches, with progress and checkpoints."""

import hashlib
import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import FalseDiscovery
from jaxcoint._bootstrap import sides
from jaxcoint._report import as_csv
from jaxcoint._runtime import Advance, check_in, least_of_all, progress_bar
from jaxcoint._studies.description import code_marks, described
from jaxcoint._studies.files import Folder, write_atomically
from jaxcoint._studies.screens.decisions import behind, draw_on, set_goals, single_threshold
from jaxcoint._studies.screens.screening import Screening
from jaxcoint._studies.screens.systems import Status, Systems

_CHECKPOINT = "systems"
_RULES = 2  # by which a checkpoint's spreads were measured and its windows judged; 1 if it does not say
_LARGEST_BATCH = 16_384
_SMALLEST_BATCH = 32
_BATCH_SECONDS = 4.0
_FIT = 150  # the draws that take as long as fitting a system
_CSV_ROWS = 50_000


class _Pace:
    """Sizes batches to take a few seconds each, the same in all processes."""

    def __init__(self) -> None:
        self.size = _SMALLEST_BATCH

    @contextmanager
    def timed(self) -> Iterator[None]:
        started = time.monotonic()
        yield
        growth = min(_BATCH_SECONDS / max(time.monotonic() - started, 1e-3), 4)
        self.size = least_of_all(int(np.clip(self.size * growth, _SMALLEST_BATCH, _LARGEST_BATCH)))


def _later_work(screening: Screening, fdr: FalseDiscovery) -> float:
    """Guess the draws that follow the first look, for each system, if there are some discoveries."""
    if not screening.is_auto:
        return 0
    level = screening.test.level
    count = len(screening.systems.columns) // screening.systems.windows
    enough = screening.hypotheses.enough * len(sides(screening.hypotheses.nulls[0].tail))
    least = single_threshold(count, level, fdr)
    # A true null is still drawing at t with probability h / t. The discoveries take h / least together.
    return len(screening.columns) * (
        6 * level * _FIT + enough * (math.log(level / least) + 1 / least / count)
    )


def _test_all(screening: Screening, advance: Advance, save: Callable[[], None] | None) -> None:
    waiting = np.flatnonzero(screening.found.status == Status.WAITING)
    waiting = waiting[np.argsort(screening.group_of[waiting], kind="stable")]
    advance(len(screening.found.status) - len(waiting))
    pace = _Pace()
    while len(waiting):
        batch, waiting = np.split(waiting, [pace.size if save else _LARGEST_BATCH])
        with pace.timed():
            screening.test_systems(batch, advance)
        if save:
            save()


def _decide(
    screening: Screening, column: int, fdr: FalseDiscovery, advance: Advance, save: Callable[[], None] | None
) -> None:
    drawn = screening.found.drawn[:, column]
    advance(int(drawn[screening.found.goal[:, column] > 0].sum(dtype=np.int64)))
    while True:
        if not len(behind(screening, column)):
            set_goals(screening, column, fdr)
        if not len(behind(screening, column)):
            return
        pace = _Pace()
        while len(waiting := behind(screening, column)):
            items = waiting[np.argsort(screening.group_of[waiting], kind="stable")[: pace.size]]
            before = int(drawn[items].sum(dtype=np.int64))
            with pace.timed():
                spans = draw_on(screening, column, items, pace.size // len(items))
            advance(int(drawn[items].sum(dtype=np.int64)) - before + 3 * _FIT * spans)
            if save:
                save()


def run(
    screening: Screening, fdr: FalseDiscovery, progress: bool, save: Callable[[], None] | None = None
) -> None:
    """Do what is left of a screen."""
    first = 2 * _FIT * len(screening.columns)
    total = len(screening.systems.columns) * (first + _later_work(screening, fdr))
    with progress_bar(total, "Screen", progress) as advance:
        _test_all(screening, lambda systems: advance(first * systems), save)
        for column in range(len(screening.columns)) if screening.is_auto else ():
            _decide(screening, column, fdr, advance, save)
        advance(total)


def _digest(systems: Systems) -> str:
    digest = hashlib.sha256()
    for values in (systems.source, systems.held_out):
        if values is not None:  # without the last bits, in which logarithms differ between machines
            digest.update((np.ascontiguousarray(np.nan_to_num(values, nan=1e300)).view("i8") >> 20).data)
    for numbers in (systems.source.shape, systems.columns, systems.firsts, systems.times):
        digest.update(np.ascontiguousarray(numbers, "i8").data)
    return digest.hexdigest()[:32]


def _folder(screening: Screening, fdr: FalseDiscovery, seed: int, out: str | os.PathLike[str]) -> Folder:
    functions: list[Any] = []
    design = {"test": described(screening.test, functions.append), "fdr": fdr, "seed": seed}
    design["data"] = _digest(screening.systems)
    marks = None
    if functions:
        example = screening.systems.example()
        example = np.pad(example, ((screening.systems.rows - len(example), 0), (0, 0)), "reflect")
        trial = [float(x) if np.isfinite(x) else None for x in screening.tester.statistics_of(example)]
        marks = {"code": code_marks(functions), "values": trial}
    return Folder(out, design, marks, "screen")


def _migrate(screening: Screening) -> None:
    """Redo what a checkpoint holds under other rules: the spreads, and the decisions of windows."""
    found = screening.found
    if screening.systems.has_windows:
        begun = found.goal > 0
        for counts in (found.drawn, found.exceeding, found.failed, found.goal):
            counts[begun] = 0
    screening.measure_again()


def run_in_folder(
    screening: Screening,
    fdr: FalseDiscovery,
    progress: bool,
    seed: int,
    out: str | os.PathLike[str],
    stack: ExitStack,
) -> None:
    """Resume a screen from its folder, and save it as it goes and however it ends."""
    folder = stack.enter_context(closing(_folder(screening, fdr, seed, out)))
    found = screening.found
    backends = screening.tester.backends
    if stored := folder.read(_CHECKPOINT):
        found.restore(stored)
        backends.update(stored["backends"].tolist())
        if stored.get("rules", 1) != _RULES:
            _migrate(screening)
    del stored
    state = int(found.status.sum()), int(found.drawn.sum(dtype=np.int64))
    check_in(state, f"checkpoints in {folder.path}")

    def arrays() -> dict[str, np.ndarray]:
        return found.arrays() | {"backends": np.array(list(backends.items()), str), "rules": np.array(_RULES)}

    with folder.saving(_CHECKPOINT, arrays) as save:
        run(screening, fdr, progress, save)


def write_results(frame: pd.DataFrame, out: str | os.PathLike[str]) -> None:
    """Write the table beside the checkpoint, a part at a time."""
    parts = (as_csv(frame.iloc[i : i + _CSV_ROWS], header=i == 0) for i in range(0, len(frame), _CSV_ROWS))
    write_atomically(Path(out, "results.csv"), map(str.encode, parts))
