"""Read a Stata .dta file."""

import io
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._data.files.sheet import MOST_CELLS, MOST_LINES, refuse_size
from jaxcoint._data.files.typed import Parsed, typed_table
from jaxcoint._data.time_names import is_time_name

# The months that began after a leap second
_LEAPS = (
    "1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 1983-07 1985-07 "
    "1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 "
    "2017-01"
)


def _without_leap_seconds(times: pd.Series) -> pd.Series:
    leaps = np.array(_LEAPS.split(), "datetime64[s]")
    counted = leaps + np.arange(1, len(leaps) + 1).astype("timedelta64[s]")
    passed = np.searchsorted(counted.astype("datetime64[ms]"), times.to_numpy("datetime64[ms]"), side="right")
    return times - passed.astype("timedelta64[s]")


def _read(raw: bytes, **options: Any) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the table and each column's format. pandas leaves dates in %-td or %tC as numbers."""
    with pd.read_stata(io.BytesIO(raw), iterator=True, **options) as reader:
        names = list(reader.variable_labels())
        formats = [re.sub(r"^%[-~]?\d*(?=[td])", "%", x) for x in reader._fmtlist]  # which has no public name
        reader._fmtlist = [x.replace("%tC", "%tc") for x in formats]
        return reader.read(), dict(zip(names, formats, strict=True))


def read_stata(raw: bytes) -> Parsed:
    """Read a .dta file. A value with a label counts as that text."""
    with pd.read_stata(
        io.BytesIO(raw), iterator=True, convert_categoricals=False, convert_dates=False
    ) as reader:
        columns = len(reader.variable_labels())
        if len(raw) > min(MOST_LINES * columns, MOST_CELLS):  # a cell takes a byte or more
            step = 1 + MOST_CELLS // 30 // columns
            rows = 0
            with suppress(StopIteration):
                while True:
                    refuse_size(rows := rows + len(reader.read(step)), columns)
    try:
        frame, formats = _read(raw)
    except ValueError:  # pandas refuses a column in which two values share a label
        frame, formats = _read(raw, convert_categoricals=False)
        for name in frame:
            try:
                frame[name] = _read(raw, columns=[name])[0][name]
            except ValueError:
                frame[name] = pd.Categorical([f"code {x}" for x in frame[name]])
    notes = []
    for name, form in formats.items():
        if form.startswith("%tC"):
            frame[name] = _without_leap_seconds(frame[name])
        elif form.startswith("%tb") and frame[name].dtype.kind in "iuf":
            frame[name] = frame[name].astype(float) - frame[name].min() + 1
            frame = frame.rename(columns={name: name if is_time_name(name) else f"{name} date"})
            notes.append(
                f"{name!r} counts the days of a business calendar that is not in the file, so they are "
                "numbered from 1. For dates, save a column made by Stata's dofb() in the format %td."
            )
    labelled = list(frame.select_dtypes("category"))
    parsed = typed_table(frame.astype(dict.fromkeys(labelled, object)), labelled)
    return parsed._replace(notes=parsed.notes + notes)
