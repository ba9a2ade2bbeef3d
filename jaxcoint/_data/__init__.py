"""Tables: from arrays, frames and files to validated series in time order."""

from jaxcoint._data.calendar import has_gaps, has_holidays
from jaxcoint._data.calendar import label as time_label
from jaxcoint._data.codes import is_dummy, missing_codes
from jaxcoint._data.future import following, future_regressors
from jaxcoint._data.table import Table, as_regressors, as_table, blank_table
from jaxcoint._data.transforms import as_list, dummies, first_row, logged, match_names

__all__ = [
    "Table",
    "as_list",
    "as_regressors",
    "as_table",
    "blank_table",
    "dummies",
    "first_row",
    "following",
    "future_regressors",
    "has_gaps",
    "has_holidays",
    "is_dummy",
    "logged",
    "match_names",
    "missing_codes",
    "time_label",
]
