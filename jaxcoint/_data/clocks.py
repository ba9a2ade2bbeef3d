"""Read times of day."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

_CLOCK = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]?\d)(?:[.,](?P<fraction>\d*))?)?"
    r" ?(?:(?P<half>[ap])(?:\.? ?m)?\b\.?)? ?(?P<zone>[a-z]{1,5})?"
    r" ?(?:(?P<sign>[-+])(?P<ahead>\d\d?):?(?P<more>\d\d)?(?: [a-z]{3,5})?)?(?: \(.*)?",
    re.IGNORECASE,
)
NO_DAY = pd.Timestamp("1970-01-01")  # that times of day are put on, if they have no date


class Clocks(NamedTuple):
    """Times of day."""

    wall: np.ndarray  # since midnight, as written
    ahead: np.ndarray  # of UTC, or of the zone's standard time
    offsets: bool  # whether it is UTC


def is_clock(text: str) -> bool:
    """Return whether a cell is a time of day."""
    return _CLOCK.fullmatch(text.strip()) is not None


def _summer(zones: pd.Series) -> pd.Series | None:
    """Tell summer time from standard time: EDT beside EST, CEST beside CET, or BST beside GMT."""
    names = zones.dropna().unique()
    summer = [x for x in names if x.endswith("dt")] or [x for x in names if x.endswith("st")]
    if len(names) < 2:
        return zones.isin([])
    return zones.isin(summer) if len(names) == 2 and len(summer) == 1 else None


def read_clocks(cells: Sequence[str] | np.ndarray) -> Clocks | None:
    """Read times of day, in which an empty cell is midnight. Return None if one cannot be read."""
    codes, distinct = pd.factorize(np.asarray(cells, object), use_na_sentinel=False)
    text = pd.Series([str(x).strip().lower() or "0:00" for x in distinct], dtype=object)
    fields = text.str.extract(f"^(?:{_CLOCK.pattern})$")
    numbers = fields[["hour", "minute", "second", "ahead", "more"]].astype(float)
    offsets = bool(fields["sign"].notna().any() or fields["zone"].isin(["z", "utc"]).all())
    summer = _summer(fields["zone"].where(fields["sign"].isna()))
    if not (numbers["hour"] <= 24).all() or summer is None:
        return None
    hour, minute, second, ahead, more = numbers.fillna(0).to_numpy(np.int64).T
    hour = np.where(fields["half"].isna(), hour, hour % 12 + 12 * (fields["half"] == "p"))
    parts = np.array([x.ljust(9, "0")[:9] if isinstance(x, str) else 0 for x in fields["fraction"]], np.int64)
    wall = ((3600 * hour + 60 * minute + second) * 10**9 + parts).astype("timedelta64[ns]")
    wall = wall if (parts % 1000).any() else wall.astype("timedelta64[us]")
    minutes = np.where(fields["sign"] == "-", -1, 1) * (60 * ahead + more) + 60 * summer.to_numpy()
    return Clocks(wall[codes], (60 * minutes).astype("timedelta64[s]")[codes], offsets)


def with_clock(dates: pd.DatetimeIndex, cells: Sequence[str] | np.ndarray) -> pd.DatetimeIndex | None:
    """Add times of day, unless each date has one row: daily data keep their dates, whatever the time zone.

    Times with an offset become UTC. Summer time becomes standard time only if an hour comes twice.
    """
    if dates.is_unique:
        return dates
    if (clocks := read_clocks(cells)) is None:
        return None
    wall = dates + clocks.wall
    steady = wall - clocks.ahead
    in_order = not clocks.offsets and wall.factorize(sort=True)[0] == steady.factorize(sort=True)[0]
    return wall if np.all(in_order) else steady
