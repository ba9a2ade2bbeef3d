"""Plain warnings about a screen."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._engine import Tester, level_warnings, too_few_draws
from jaxcoint._methods.diagnostics import WARNING_LEVEL, data_warnings, longer_order, seasonal_warnings
from jaxcoint._studies.systems import OK, Group, Systems, cut, observe

_MOST_CHECKED = 20  # of the best systems, for their lag order


def _short_orders(
    systems: Systems, groups: Sequence[Group], tester: Tester, frame: pd.DataFrame
) -> Iterator[str]:
    """Check the systems that were found, since a lag left out is what makes a false one."""
    if tester.specification.options.lags == "auto":
        return
    first = frame.iloc[:: len(tester.hypotheses.asked)].reset_index(drop=True)
    found = first[first["pvalue"] <= tester.levels[0]].nsmallest(_MOST_CHECKED, "pvalue")
    short = []
    for item, row in found.iterrows():
        rank = max(math.ceil(tester.hypotheses.lag_aims[tester.hypotheses.asked[0]].rank), 1)
        rows = next(rows for items, rows in groups if item in items)
        try:
            problem = observe(*cut(systems, tester.specification, np.array([item]), rows), 0).at(
                int(row["lags"])
            )
        except InputError:  # collinear up to the rounding of its decimals
            continue
        if longer_order(problem, rank)[1] < WARNING_LEVEL / len(found):
            short.append(row["system"])
    if short:
        yield (
            f"The lag order looks too short for {len(short)} of the {len(found)} best systems, such as "
            f"{short[0]!r}. A lag left out can pass for cointegration. Use lags='auto' (--lags auto)."
        )


def screen_warnings(
    systems: Systems, groups: Sequence[Group], tester: Tester, frame: pd.DataFrame
) -> Iterator[str]:
    """Yield reasons for caution about a screen's table."""
    bootstrap, level = tester.hypotheses.bootstrap, tester.levels[0]
    for status, count in frame["status"].value_counts().items():
        if status != OK:
            yield f"{count:,} of {len(frame):,} rows were not tested: {status}."
    if frame["failed_draws"].any():
        yield "Some draws overflowed and count as exceeding the statistic; see failed_draws."
    if tester.specification.shifts_limits:
        yield "The asymptotic p-values are not valid with these exogenous regressors."
    yield from level_warnings(level)
    if bootstrap is not None:
        yield from too_few_draws(bootstrap, level)
    yield from data_warnings(systems.table, tester.specification)
    yield from seasonal_warnings(systems.table, tester.specification)
    yield from _short_orders(systems, groups, tester, frame)
