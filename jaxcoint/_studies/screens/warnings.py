"""Plain warnings about a screen."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import lone_jumps
from jaxcoint._engine import Problem, level_warnings, too_few_draws
from jaxcoint._methods.diagnostics import WARNING_LEVEL, data_warnings, longer_order, seasonal_warnings
from jaxcoint._methods.rank import REVERSING, is_beyond_cure
from jaxcoint._studies.screens.decisions import main_pvalues
from jaxcoint._studies.screens.jumps import Jump
from jaxcoint._studies.screens.screening import Screening
from jaxcoint._studies.screens.systems import OK, observe
from jaxcoint._studies.screens.table import system_names

_MOST_CHECKED = 20  # of the best systems, for their dynamics
_CHANCE_SHARE = 0.25  # of those, that may look noisy by chance
_MOST_NAMED = 10


def _best(screening: Screening) -> Iterator[tuple[Any, Problem]]:
    """Yield the names and models of the best systems that reject."""
    column = screening.asked[0]
    pvalues = main_pvalues(screening, column)
    best = np.argsort(pvalues, kind="stable")[: min((pvalues <= screening.test.level).sum(), _MOST_CHECKED)]
    for item in best.tolist():
        systems, tester = screening.part_of(item)
        lags = int(screening.found.orders[item, column]) - screening.hypotheses.spare_lags
        with suppress(InputError):  # collinear up to the rounding of its decimals
            yield (
                system_names(systems, np.array([item]))[0],
                observe(systems, tester.specification, item).at(lags),
            )


def _dynamics_warnings(screening: Screening) -> Iterator[str]:
    """Check the systems that were found, since a lag left out is what makes a false one."""
    hypotheses = screening.hypotheses
    best = list(_best(screening))
    rank = max(math.ceil(hypotheses.lag_aims[hypotheses.asked[0]].rank), 1)
    checked = best if screening.test.lags != "auto" else []
    if short := [name for name, x in checked if longer_order(x, rank)[1] < WARNING_LEVEL / len(best)]:
        yield (
            f"The lag order looks too short for {len(short)} of the {len(best)} best systems, such as "
            f"{short[0]!r}. A lag left out can pass for cointegration. Use lags='auto' (--lags auto)."
        )
    checked = best if hypotheses.finds_relations else []
    noisy = [name for name, x in checked if is_beyond_cure(x.sample, x.terms)]
    if len(noisy) > _CHANCE_SHARE * len(best):
        yield f"In {len(noisy)} of the {len(best)} best systems, such as {noisy[0]!r}, changes {REVERSING}"


def _jump_warnings(screening: Screening, jumps: list[Jump]) -> Iterator[str]:
    """Name the jumps that the model has no break for. Lone tested values have a warning of their own."""
    systems = screening.systems
    table = systems.table
    breaks = {x.row for x in screening.tester.specification.breaks}
    lone = {x: lone_jumps(systems.source[x]) for x in {jump.column for jump in jumps}}
    largest: dict[tuple[int, bool], str] = {}
    for column, row, _ in jumps:
        is_later = row >= len(table.values)
        if is_later or (row not in breaks and not {row, row - 1} & set(lone[column])):
            name = f"{table.names[column]!r} at {systems.label(row)}{' in the holdout' * is_later}"
            largest.setdefault((column, is_later), name)
    if named := list(largest.values()):
        more = f", and {len(named) - _MOST_NAMED:,} more" if len(named) > _MOST_NAMED else ""
        marks = "column has_jump marks"
        if any(is_later for _, is_later in largest):
            marks = "columns has_jump and holdout_has_jump mark"
        yield (
            f"Some series jump as they do at a split or a bad print: {', '.join(named[:_MOST_NAMED])}{more}. "
            "A jump can pass for cointegration, or hide it. Use prices that are adjusted for splits. The "
            f"{marks} their systems."
        )


def screen_warnings(screening: Screening, frame: pd.DataFrame, jumps: list[Jump]) -> Iterator[str]:
    """Yield reasons for caution about a screen's table."""
    table = screening.systems.table
    specification = screening.tester.specification
    for status, count in frame["status"].value_counts().items():
        if status != OK:
            yield f"{count:,} of {len(frame):,} rows were not tested: {status}."
    if frame["failed_draws"].any():
        yield "Some draws overflowed and count as exceeding the statistic; see failed_draws."
    if specification.shifts_limits:
        yield "The asymptotic p-values are not valid with these exogenous regressors."
    yield from level_warnings(screening.test.level)
    if screening.hypotheses.bootstrap is not None:
        yield from too_few_draws(screening.hypotheses.bootstrap, screening.test.level)
    yield from data_warnings(table, specification)
    yield from _jump_warnings(screening, jumps)
    yield from seasonal_warnings(table, specification)
    yield from _dynamics_warnings(screening)
