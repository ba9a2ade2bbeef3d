"""One table, written in random combinations of time form, layout and order, reads back or is refused."""

import gzip

import numpy as np
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_allclose

import jaxcoint as jc

ROWS = 60
TABLE = pd.DataFrame(100 + walks(ROWS, 3), columns=["aa", "bb", "cc"]).round(3)


def written(form):
    return lambda x: {"date": x.strftime(form)}


def unix(unit, name):
    return lambda x: {name: x.as_unit(unit).asi8}


def fractions(x):
    return x.year + (x.day_of_year - 1) / (365 + x.is_leap_year)


DAYS = [
    *map(written, ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y", "%A, %B %d, %Y", "%Y%m%d", "%Y %b %d"]),
    written("%a %b %d 00:00:00 %Y"),
    written("%Y-%m-%dT00:00:00+01:00"),
    unix("s", "stamp"),
    unix("ms", "ts"),
    lambda x: {"when": fractions(x).round(4)},
    lambda x: {"date": x.strftime("%Y-%m-%d"), "secs": x.as_unit("s").asi8 + 3600},
    lambda x: {"year": x.year, "month": x.month, "day": x.day},
]
FORMS = {
    "YS": [
        *DAYS[:5],
        *map(written, ["%Y", "FY%Y", "%Y [YR%Y]"]),
        lambda x: {"Year": [f"{y}/{(y + 1) % 100:02}" for y in x.year]},
    ],
    "6MS": [DAYS[0], lambda x: {"period": [f"{t.year}-S{1 + t.month // 7}" for t in x]}],
    "QS": [
        *DAYS[:5],
        lambda x: {"obs": x.to_period("Q").strftime("%Y Q%q")},
        lambda x: {"x": x.year + (x.month - 1) / 12},
    ],
    "MS": [*DAYS, *map(written, ["%YM%m", "%b %Y", "%B %Y", "%Y%m", "%m/%Y", "%m.%Y"])],
    "W-MON": [
        *DAYS,
        *map(written, ["%G-W%V", "%G-%V", "%G%V"]),
        lambda x: dict(x.isocalendar()[["year", "week"]].reset_index(drop=True)),
    ],
    "B": DAYS,
    "5h": [
        *map(written, ["%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M %p", "%Y%m%d%H%M"]),
        unix("ms", "open"),
        lambda x: {"Date": x.strftime("%Y.%m.%d"), "Time": x.strftime("%H:%M")},
        lambda x: {"date": x.strftime("%Y-%m-%d"), "hour": x.hour},
    ],
}


def long(frame, times):
    return frame.melt(times, var_name="name")


def side_by_side(frame, times):
    return pd.concat(
        [frame[[*times, "aa"]], frame[[*times, "bb", "cc"]][::-1].reset_index(drop=True)], axis=1
    )


def across(frame, times):
    return frame.set_index(times[0]).T.rename_axis("series").reset_index()


LAYOUTS = [
    lambda frame, _: frame,
    lambda frame, times: frame[[*TABLE, *times]],
    lambda frame, _: frame.assign(unit="index"),
    long,
    side_by_side,
    across,
]


def random_file(rng):
    """Return the content, and the choices that made it."""
    step = rng.choice(list(FORMS))
    first = pd.Timestamp(int(rng.integers(1950, 1960) if step == "YS" else rng.integers(1991, 2022)), 1, 1)
    form, layout, order, style = (rng.integers(len(x)) for x in (FORMS[step], LAYOUTS, range(3), range(3)))
    times = FORMS[step][form](pd.date_range(first, periods=ROWS, freq=step))
    rows = (np.arange(ROWS), np.arange(ROWS)[::-1], np.roll(np.arange(ROWS), 17))[order]
    frame = pd.concat([pd.DataFrame(times), TABLE], axis=1).iloc[rows].reset_index(drop=True)
    frame = LAYOUTS[layout if len(times) == 1 or layout < 4 else 0](frame, list(times))
    text = frame.to_csv(index=False, **({}, {"sep": ";", "decimal": ","}, {"sep": "\t"})[style])
    text = (
        rng.choice(["", "Prices\n\n", "# made up, all of it\n"]) + text + rng.choice(["", "\nSource: none\n"])
    )
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(
        content
    ) if rng.random() < 0.2 else content, f"{step} {form} {layout} {order}\n{text[:200]}"


@pytest.mark.parametrize("seed", range(4))
def test_the_same_numbers_or_a_refusal(tmp_path, seed):
    rng, path, refused = np.random.default_rng(seed), tmp_path / "data", 0
    for _ in range(100):
        content, choices = random_file(rng)
        path.write_bytes(content)
        try:
            table = jc.read_table(path)
        except jc.InputError:
            refused += 1
            continue
        assert list(table) == list(TABLE), choices
        assert_allclose(table, TABLE, rtol=1e-15, err_msg=choices)
    assert refused <= 10
