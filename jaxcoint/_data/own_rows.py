"""Take a table apart into single series, each with the rows that it has."""

from dataclasses import replace
from typing import Any

import numpy as np

from jaxcoint._base import InputError
from jaxcoint._data import calendar
from jaxcoint._data.table import Table, as_table, refuse_missing


def _alone(table: Table, column: int) -> Table:
    name = table.names[column]
    absent = np.isnan(table.values[:, column])
    if absent.all():
        raise InputError(f"The series {name!r} has no values. Leave it out.")
    present = np.flatnonzero(~absent)
    rows = np.arange(present[0], present[-1] + 1)
    kept, notes = calendar.without_holidays(table.index[rows], absent[rows])
    rows = rows[kept]
    own = replace(
        table,
        values=table.values[rows, column : column + 1],
        names=(name,),
        index=table.index if len(rows) == len(absent) else table.index[rows],
        order=table.order[rows],
        epsilon=table.epsilon[[column]],
        notes=(*table.notes, *(f"{name}: {x}" for x in notes)),
    )
    refuse_missing(own, "data")
    if notes:
        calendar.refuse_gaps(own.index, f"or use the rows of {name!r} on one side of the gap")
    return own


def single_series(data: Any, most: int) -> list[Table]:
    """Convert up to `most` series. Each runs from its first value to its last, without its holidays."""
    table = as_table(data, screening=True, least=1)
    if len(table.names) > most:
        raise InputError(
            f"data has {len(table.values):,} rows and {len(table.names):,} series; the limit is {most} "
            "series. Choose some, or screen them with jc.UnitRootTest."
        )
    return [_alone(table, j) for j in range(len(table.names))]
