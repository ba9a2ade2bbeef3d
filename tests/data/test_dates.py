"""A date that the user types is read in the data's calendar, and a printed label names its own row."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest
from conftest import pair

import jaxcoint as jc
from jaxcoint._cli import main

ROWS = 60
NEW_YORK = {"tz": "America/New_York"}


def periods(first, step):
    return pd.period_range(first, periods=ROWS, freq=step)


def times(first, step, **options):
    return pd.date_range(first, periods=ROWS, freq=step, **options)


CALENDARS = {
    **{step: periods("1961-01-01", step) for step in ("Y", "Y-JUN", "Q", "Q-MAR", "M", "W", "D", "h")},
    **{step: times("1961-01-01", step) for step in ("YE", "6MS", "QS-FEB", "ME", "SMS", "28D", "W-FRI", "B")},
    "months before 1677": pd.PeriodIndex.from_ordinals(np.arange(ROWS) - 4500, freq="M"),
    "quarters after 3000": pd.PeriodIndex.from_ordinals(np.arange(ROWS) + 4500, freq="Q"),
    "closes": times("2021-03-01 16:00", "B", **NEW_YORK),
    "hours": times("2021-03-01", "7h"),
    "the end of summer time": times("2021-11-06", "h", **NEW_YORK),
    "minutes": times("2021-03-01 23:30", "min"),
    "milliseconds": times("2021-03-01", "250ms"),
    "no dates": pd.RangeIndex(ROWS),
    "a count": pd.Index(np.arange(ROWS) + 7, name="t"),
    "labels": pd.Index([f"day {i}" for i in range(ROWS)]),
    "durations": pd.timedelta_range("0s", periods=ROWS, freq="10s"),
}


def labels_of(data):
    """Return the label that a screen of windows prints for each row."""
    windows = jc.screen(data, window=10, lags=1, deterministic="none", bootstrap=None)
    return [*windows["start"], *windows["end"][-9:]]


@pytest.mark.parametrize("name", CALENDARS)
def test_a_label_names_its_row_as_a_dummy_and_as_a_break(name):
    data, rng = pair(CALENDARS[name]), np.random.default_rng(list(CALENDARS).index(name))
    labels = labels_of(data)
    assert np.array_equal(jc.dummies(data, impulses=labels), np.eye(ROWS))
    assert np.array_equal(jc.dummies(data, steps=labels[1:]), np.tri(ROWS)[:, 1:])
    for row in rng.choice(np.arange(5, ROWS - 5), 4).tolist():
        for kind in ("level_shifts", "trend_breaks"):
            model = jc.fit(data, rank=1, lags=1, **{kind: labels[row]})
            assert getattr(model, kind) == (labels[row],)
            assert model.loglik == pytest.approx(
                jc.fit(data.to_numpy(), rank=1, lags=1, **{kind: row + 1}).loglik
            )
    if isinstance(data.index, pd.DatetimeIndex | pd.PeriodIndex) and name != "quarters after 3000":
        assert np.array_equal(jc.dummies(data, impulses=data.index), np.eye(ROWS))


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("name", [*list(CALENDARS)[:17], *list(CALENDARS)[18:-2], "times of day"])
def test_a_label_names_its_row_as_a_start_and_as_an_end(tmp_path, name, suffix):
    path, rng = tmp_path / f"data.{suffix}", np.random.default_rng(0)
    index = CALENDARS.get(name, pd.Index(times("2021-03-01 09:30", "min").strftime("%H:%M"), name="time"))
    getattr(pair(index), f"to_{suffix}")(path)
    data = jc.read_table(path)
    labels = labels_of(data)
    for first, last in np.sort(rng.integers(ROWS, size=(6, 2))):
        part = jc.read_table(path, start=labels[first], end=labels[last])
        assert np.array_equal(part, data.iloc[first : last + 1])


@pytest.mark.parametrize(
    ("step", "typed", "first", "last"),
    [
        *(("MS", x, "2020-03", "2020-03") for x in ("2020-03", "2020:3", "3/2020", "2020M03", "März 2020")),
        ("MS", pd.Period("2020-03"), "2020-03", "2020-03"),
        ("MS", np.datetime64("2020-03"), "2020-03", "2020-03"),
        ("MS", "2020Q2", "2020-04", "2020-06"),
        ("MS", "2020H1", "2020-01", "2020-06"),
        *(("QS", x, "2020-04", "2020-04") for x in ("2020:2", "2020:02", "2020-2", "2020-04", "2020-06-30")),
        ("6MS", "2020:2", "2020-07", "2020-07"),
        ("B", "2020-02", "2020-02-03", "2020-02-28"),
        ("B", "2020-W06", "2020-02-03", "2020-02-07"),
        ("B", "2020-02-04 16:00", "2020-02-04", "2020-02-04"),
        ("B", 2020, "2020-01-01", "2020-12-31"),
        ("6h", datetime.date(2020, 2, 4), "2020-02-04", "2020-02-04 18:00"),
        ("6h", "2020-02-04 07:00+01:00", "2020-02-04 06:00", "2020-02-04 06:00"),
    ],
)
def test_what_a_typed_date_covers(tmp_path, step, typed, first, last):
    data = pair(pd.date_range("2018-01-01", "2022-01-01", freq=step))
    data.to_csv(tmp_path / "data.csv")
    part = jc.read_table(tmp_path / "data.csv", start=typed, end=typed)
    np.testing.assert_allclose(part, data.loc[pd.Timestamp(first) : pd.Timestamp(last)])


def test_a_day_and_a_month_that_could_change_places_are_refused():
    with pytest.raises(jc.InputError, match="Write it like 1961-01-02"):
        jc.dummies(pair(CALENDARS["B"]), steps="01/02/1961")


def test_a_comma_in_a_date_or_a_name_does_not_split_it(tmp_path, capsys):
    path = tmp_path / "data.csv"
    pair(CALENDARS["B"]).set_axis(["Oil, north", "Oil"], axis=1).to_csv(path)
    dates = ["--level-shifts", "Feb 6, 1961", "--impulse", "1961-03-01,1961-03-02"]
    names = ["--caused", "Oil, north", "--log-columns", "Oil, north"]
    assert main(["causality", str(path), *dates, *names, "--lags", "1", "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["level_shifts"], found["caused"]) == (["1961-02-06"], ["Oil, north"])


def test_a_regressor_may_stand_in_a_list_of_columns_too(capsys):
    flags = "rank --example denmark --columns lrm,lry,ide --exog ide --no-bootstrap --format json"
    assert main(flags.split()) == 0
    assert json.loads(capsys.readouterr().out)["columns"] == ["lrm", "lry"]
