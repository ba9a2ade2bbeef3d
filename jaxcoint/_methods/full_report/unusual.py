"""Dates with a lone, far value. Dummies take each out of every equation, and the values stay as they are."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from jaxcoint._data import as_table, lone_jumps
from jaxcoint._methods.full_report.script import Name, Script

_MOST_DATES = 5


def _own_impulses(script: Script, longest: int) -> set[int]:
    """Return the rows of the user's dummies that are zero in all but so many rows."""
    exog = script.values.get("exog", script.values["data"].iloc[:, :0]).to_numpy() != 0
    return set(np.flatnonzero(exog[:, exog.sum(axis=0) <= longest].any(axis=1)).tolist())


def unusual_rows(script: Script) -> dict[int, list[str]]:
    """Return the rows to set aside, each with the series that jump there."""
    table = as_table(script.values["data"])
    # The last row may begin a lasting change, and one that has a dummy of the user's is seen to.
    left = {len(table.values) - 1, *_own_impulses(script, 2)}
    found: dict[int, list[str]] = {}
    for name, values in zip(table.names, table.values.T, strict=True):
        for row in set(lone_jumps(values, table.year)) - left:
            found.setdefault(row, []).append(name)
    return dict(sorted(found.items())) if len(found) <= _MOST_DATES else {}


def longest_stretch(script: Script, variable: str, rows: Sequence[int]) -> Name:
    """Name the longest run of the data that has none of some rows, for a test that takes no dummies."""
    if not rows:
        return Name("data")
    data = script.values["data"]
    runs = [(a + 1, b) for a, b in itertools.pairwise([-1, *rows, len(data)])]
    start, stop = max(runs, key=lambda run: run[1] - run[0])
    code = "data"
    if isinstance(data.index, pd.RangeIndex):  # the rows must keep their numbers
        code = f"data.set_axis(np.arange(1, {len(data) + 1}))"
        data = data.set_axis(np.arange(1, len(data) + 1))
    script.let(variable, f"{code}.iloc[{start}:{stop}]", data.iloc[start:stop])
    return Name(variable)


def has_only_our_dummies(script: Script) -> bool:
    """Return whether `exog` holds the dummies for unusual dates, and nothing of the user's."""
    return "unusual" in script.values and len(script.values["unusual"]) == script.values["exog"].shape[1]


def with_dummies(script: Script, rows: Sequence[int], lags: int) -> Script:
    """Return a script that goes on from this one, with a dummy for each row whose equation has such a value.

    A value enters its own row's equation and the next `lags`. The first `lags` rows have no equation.
    """
    data = script.values["data"]
    table = as_table(data)
    touched = {row + i for row in rows for i in range(lags + 1)} - _own_impulses(script, 1)
    unusual = {
        f"impulse_{table.label(row).removeprefix('row ')}": row
        for row in sorted(touched)
        if lags <= row < len(data)
    }
    found = Script(dict(script.values), list(script.lines))
    found.let("unusual", repr(unusual), unusual)
    code = "pd.DataFrame({x: np.arange(len(data)) == i for x, i in unusual.items()}, data.index, dtype=float)"
    exog = pd.DataFrame({x: np.arange(len(data)) == i for x, i in unusual.items()}, data.index, dtype=float)
    if "exog" in script.values:
        code = f"pd.concat([exog, {code}], axis=1)"
        exog = pd.concat([script.values["exog"], exog], axis=1)
    found.let("exog", code, exog)
    return found
