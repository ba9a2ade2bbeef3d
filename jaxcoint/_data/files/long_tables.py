"""Tables with several rows for each date: find what tells them apart, and give each series a column."""

import itertools

import numpy as np
import pandas as pd

from jaxcoint._base import listed
from jaxcoint._data import calendar
from jaxcoint._data.files.joining import Wide
from jaxcoint._data.files.sheet import refuse_size
from jaxcoint._data.files.units import crossed, rows_of, units_of
from jaxcoint._data.time_names import is_unit_name


def as_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """Write every cell as text."""
    return frame.map(lambda x: f"{x:.15g}" if isinstance(x, float) else str(x).strip()).astype(object)


def _label_columns(frame: pd.DataFrame, most: float) -> list[str]:
    """Return the columns of text, and then those of at `most` so many whole numbers, that repeat."""
    texts = [name for name, x in frame.items() if x.dtype.kind == "O" and x.nunique() <= len(x) / 3]
    return texts + [
        name
        for name, x in frame.items()
        if x.dtype.kind in "iuf"
        and x.notna().all()
        and (x == x.round()).all()
        and x.nunique() <= min(most, len(x) / 3)
    ]


def find_key(frame: pd.DataFrame, times: pd.Index | None) -> list[str]:
    """Return the columns that tell apart the rows of one date, or none. Text is preferred to numbers."""
    if times is None or times.hasnans or times.nunique() > 0.7 * len(times) or not frame.columns.is_unique:
        return []
    labels = [x for x in _label_columns(frame, 2 * times.value_counts().max()) if frame[x].nunique() > 1]
    for some in ([x for x in labels if frame[x].dtype.kind == "O"], labels):
        nearly: list[str] = []  # a few rows may be there twice
        for names in (x for size in (1, 2, 3) for x in itertools.combinations(some[:12], size)):
            repeats = pd.MultiIndex.from_arrays([times, *(frame[name] for name in names)]).duplicated().mean()
            if not repeats:
                return list(names)
            nearly = nearly or (list(names) if repeats < 0.3 else [])
        if nearly:
            return nearly
    return []


def describing(frame: pd.DataFrame, key: list[str]) -> list[str]:
    """Return the columns that never change within a series, such as a unit's name and its code."""
    if not key:
        return [x for x in _label_columns(frame, np.inf) if frame[x].dtype.kind == "O" or is_unit_name(x)]
    counts = frame.groupby([frame[name].to_numpy() for name in key], dropna=False).nunique().max()
    return [name for name in frame if counts[name] == 1]


def one_unit(frame: pd.DataFrame, key: list[str], unit: str) -> tuple[pd.DataFrame, list[str]]:
    """Return a unit's rows without the columns that describe it, and a note."""
    labels = describing(frame.loc[:, ~frame.columns.duplicated()], key)
    frame = frame[rows_of(unit, as_labels(frame[labels]))]
    spare = [name for name in labels if len(frame[[name]].drop_duplicates()) == 1]
    return frame.drop(columns=spare), [
        f"The unit {unit!r} was read. Left out as its labels: {listed(spare)}."
    ]


def pivoted(wide: Wide, key: list[str]) -> Wide:
    """Give each name in the key columns a column of its own, for each column of values."""
    frame = wide.frame
    labels = as_labels(frame[key]).reset_index(drop=True)
    codes, units = pd.factorize(labels[key[0]].str.cat(labels[key[1:]], " ") if key[1:] else labels[key[0]])
    numeric = frame.drop(columns=key).select_dtypes(["number", "bool"])
    values = [name for name, x in numeric.items() if x.groupby(codes).nunique().max() > 1]
    rows, times = frame.index.factorize(sort=True)
    refuse_size(len(times), len(units) * len(values))
    columns, stems, faults = dict[str, np.ndarray](), dict[str, str](), dict[str, str]()
    for name in values:
        table = np.full((len(times), len(units)), np.nan)
        table[rows, codes] = given = numeric[name].to_numpy(float, na_value=np.nan)
        own = [f"{name} {unit}" for unit in units] if len(values) > 1 else list(units)
        columns |= dict(zip(own, table.T, strict=True))
        stems |= dict.fromkeys(own, name)
        kept = table[rows, codes]
        for i in np.flatnonzero((kept != given) & ~(np.isnan(kept) & np.isnan(given)))[::-1]:
            faults[own[codes[i]]] = (
                f"The date {calendar.label(times[rows[i]])} is repeated for {units[codes[i]]!r}, with "
                f"different values of {name!r}. Keep one row for each."
            )
        faults |= dict.fromkeys(own, wide.faults[name]) if name in wide.faults else {}
    note = f"The table is long. Its series are named by {listed(key)}."
    if repeats := pd.Index(rows * len(units) + codes).duplicated().sum():
        note += f" Rows that repeat a name, a date and a value were dropped: {repeats:,}."
    series = labels.drop_duplicates()
    return wide._replace(
        frame=pd.DataFrame(columns, calendar.simplified(times)),
        lines=None,
        faults=faults,
        notes=[*wide.notes, note],
        stems=stems,
        key=tuple(key),
        panel=units_of(series) if len(values) > 1 else crossed(series),
    )
