"""Tell the units of a panel apart, and choose one. Labels are text, with a row for each row of the file."""

import itertools
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._data.time_names import is_unit_name

_INDICATOR = re.compile(r"indicator|series|variable|subject|measure|item|concept|descript", re.IGNORECASE)


class Panel(NamedTuple):
    """The units of a file that has several series for each."""

    column: str
    units: list[str]

    def __str__(self) -> str:
        more = f" and {len(self.units) - 20:,} more" * (len(self.units) > 20)
        return f"{listed(self.units[:20])}{more}" + f" in the column {self.column!r}" * bool(self.column)

    def refusal(self, otherwise: str) -> InputError:
        return InputError(
            f"The file is a panel: each date is repeated for the units {self}. Choose one with --unit "
            f"(unit= in read_table). {otherwise}"
        )


def _likeliest(labels: pd.DataFrame) -> list[int]:
    """Order the columns by how likely they are to name units. This only words a message or breaks a tie."""

    def doubt(j: int) -> tuple[bool, bool, bool]:
        name = str(labels.columns[j])
        return bool(_INDICATOR.search(name)), not is_unit_name(name), labels.iloc[0, j].isdecimal()

    return sorted(range(labels.shape[1]), key=doubt)


def units_of(labels: pd.DataFrame) -> Panel:
    """Return the units in the likeliest column."""
    j = _likeliest(labels)[0]
    return Panel(str(labels.columns[j]), list(labels.iloc[:, j].unique()))


def crossed(labels: pd.DataFrame) -> Panel | None:
    """Return the units, if several have several indicators each. The labels have a row for each series."""
    counts = [labels.iloc[:, j].value_counts() for j in range(labels.shape[1])]
    shared = [j for j in _likeliest(labels) if (counts[j] > 1).sum() > 1]
    # Beside names that tell the series apart, other columns may hold no more than units of measurement.
    named = any(len(x) == len(labels) for x in counts)
    for j, k in itertools.permutations(shared, 2):
        if not named or (is_unit_name(labels.columns[j]) and not labels.iloc[:, [j, k]].duplicated().any()):
            return units_of(labels.iloc[:, [j]])
    return None


def rows_of(unit: str, labels: pd.DataFrame) -> np.ndarray:
    """Return which rows have a unit's whole name or code."""
    if not labels.shape[1]:
        raise InputError(
            f"The file has no column of units, so there is no unit {unit!r}. Leave out --unit, and choose "
            "series with --columns."
        )
    columns = [labels.iloc[:, j] for j in _likeliest(labels)]
    found = [x == unit for x in columns if (x == unit).any()] or [
        rows for x in columns if (rows := x.str.casefold() == unit.casefold()).any()
    ]
    if not found:
        varying = labels.loc[:, (labels.nunique() > 1).to_numpy()]
        raise InputError(
            f"There is no unit {unit!r}. Give --unit one of {units_of(varying if varying.size else labels)}."
        )
    rivals = [x.name for x in found if not x.equals(found[0])]
    if rivals and (not is_unit_name(found[0].name) or any(map(is_unit_name, rivals))):
        raise InputError(
            f"{unit!r} stands in the columns {listed([found[0].name, *rivals])}, in different rows. Give "
            "--unit a name or a code that only one column has, or keep one unit in the file."
        )
    return np.asarray(found[0], bool)
