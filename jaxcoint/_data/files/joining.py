"""Join tables of series on their dates."""

import collections
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._data import calendar
from jaxcoint._data.files.units import Panel


class Wide(NamedTuple):
    """Series in time order, beside any columns of text."""

    frame: pd.DataFrame
    lines: np.ndarray | None  # of the file, unless the rows come from several
    dated: bool
    time_names: list[str]
    faults: dict[str, str]
    notes: list[str]
    stems: dict[str, str]  # for a name that was made of two, such as "Close AAA": the file's own
    key: tuple[str, ...] = ()  # the columns that named the series, if it was one long table
    panel: Panel | None = None


def refuse_mixed(calendars: dict[str, pd.Index]) -> None:
    """Refuse series of different frequencies."""
    kinds = {kind: name for name, index in reversed(calendars.items()) if (kind := calendar.frequency(index))}
    if len(kinds) > 1:
        raise InputError(
            "The frequencies are mixed: "
            f"{' and '.join(f'{name!r} is {kind}' for kind, name in reversed(kinds.items()))}. "
            "Choose series of one frequency, or convert them to one."
        )


def joined(parts: Sequence[Wide], labels: Sequence[str], what: str) -> Wide:
    """Join tables on their dates. A name that several have gets its table's label."""
    for part, label in zip(parts, labels, strict=True):
        if not part.dated:
            raise InputError(
                f"{what} are joined on their dates, and {label!r} has none. Give it a column of dates."
            )
    frames = [part.frame.select_dtypes(["number", "bool"]) for part in parts]
    refuse_mixed(
        {f"{next(iter(x.columns), '')} ({label})": x.index for x, label in zip(frames, labels, strict=True)}
    )
    counts = collections.Counter(name for frame in frames for name in set(frame.columns))
    stems, faults, notes = dict[str, str](), dict[str, str](), list[str]()
    for i, (part, label) in enumerate(zip(parts, labels, strict=True)):
        new = {name: f"{name} {label}" if counts[name] > 1 else name for name in frames[i].columns}
        stems |= {name: part.stems.get(old, old) for old, name in new.items()}
        faults |= {name: f"In {label}: {part.faults[old]}" for old, name in new.items() if old in part.faults}
        notes += [note for note in part.notes if note not in notes]
        frames[i] = frames[i].rename(columns=new)
        if isinstance(index := frames[i].index, pd.DatetimeIndex):
            daily = index.normalize().is_unique
            wall = index.tz_localize(None) if daily or index.tz is None else index.tz_convert(None)
            frames[i] = frames[i].set_axis((wall.normalize() if daily else wall).as_unit("us"))
    if len({str(frame.index.dtype) for frame in frames}) > 1:
        raise InputError(f"{what} write time in ways that cannot be matched. Write the dates in one form.")
    frame = pd.concat(frames, axis=1, sort=True).sort_index()
    time_names = [name for part in parts for name in part.time_names]
    return Wide(frame, None, True, time_names, faults, [*notes, f"{what} were joined on their dates."], stems)
