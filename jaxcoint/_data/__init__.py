"""Tables: from arrays, frames and files to validated series in time order."""

from jaxcoint._data.calendar import has_gaps, has_holidays, shifts_seasons
from jaxcoint._data.calendar import label as time_label
from jaxcoint._data.codes import is_calendar_part, is_dummy, lone_jumps, missing_codes, usual_step
from jaxcoint._data.future import following, future_regressors, future_values
from jaxcoint._data.growth import grows_by_percents, grows_steadily
from jaxcoint._data.labels import as_labelled, is_unlabelled, places_of, rows_by_label
from jaxcoint._data.own_rows import single_series
from jaxcoint._data.rows import first_row, rows_until
from jaxcoint._data.table import Table, as_regressors, as_table, blank_table
from jaxcoint._data.transforms import (
    as_list,
    dummies,
    logged,
    match_names,
    named_columns,
    split_dates,
    split_names,
)

__all__ = [
    "Table",
    "as_labelled",
    "as_list",
    "as_regressors",
    "as_table",
    "blank_table",
    "dummies",
    "first_row",
    "following",
    "future_regressors",
    "future_values",
    "grows_by_percents",
    "grows_steadily",
    "has_gaps",
    "has_holidays",
    "is_calendar_part",
    "is_dummy",
    "is_unlabelled",
    "logged",
    "lone_jumps",
    "match_names",
    "missing_codes",
    "named_columns",
    "places_of",
    "rows_by_label",
    "rows_until",
    "shifts_seasons",
    "single_series",
    "split_dates",
    "split_names",
    "time_label",
    "usual_step",
]
