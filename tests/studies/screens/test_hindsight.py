"""Later rows change nothing before them, and a missing value moves no other row."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import jaxcoint as jc
from jaxcoint._data import usual_step
from jaxcoint._studies import ScreenReport
from jaxcoint._studies.screens import jumps, screening

AUTO = jc.Bootstrap(draws="auto", bias_draws=19, backend="numpy")
QUICK = {"lags": 2, "bootstrap": None}


def market(seed, rows=240, series=5):
    """The first two series are loosely tied, and the third has a jump that is only just one."""
    random = np.random.default_rng(seed)
    x = walks(rows, series, seed)
    x[:, 0] = x[:, 1] + np.convolve(random.normal(size=rows), 0.6 ** np.arange(20))[:rows]
    x[75:, 2] += 24
    return x


def with_another_future(x, cut, seed):
    """Return the same past, and then more rows, which are wild and all tied together."""
    noise = np.random.default_rng(seed).normal(size=(len(x), x.shape[1]))
    future = 30 * (noise[:, :1].cumsum(axis=0) + noise)
    future[5, 1] = np.nan
    return np.vstack([x[:cut], x[cut - 1] + future])


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {"size": 2, "bootstrap": None}),
        (1, {"size": 3, "bootstrap": None, "fdr": "by", "ranks": None}),
        (2, {"against": "y2", "bootstrap": AUTO, "lags": 1}),
        (3, {"bootstrap": jc.Bootstrap(draws=39, bias_draws=19, backend="numpy"), "lags": 1}),
    ],
)
def test_a_window_is_the_screen_of_its_own_rows_whatever_follows(seed, options):
    x = market(seed, 160)
    found, other = (
        jc.screen(y, window=80, step=40, **options) for y in (x, with_another_future(x, 120, seed))
    )
    early, same = (y[y["end"].isin(["row 80", "row 120"])].reset_index(drop=True) for y in (found, other))
    assert_frame_equal(early, same, rtol=1e-8)
    assert early["has_jump"].any()
    chosen = {} if {"size", "against"} & set(options) else {"size": 5}
    alone = jc.screen(x[40:120], **options, **chosen)
    columns = [name for name in found if name not in ("start", "end", "discovery", "contradicted", "place")]
    second = found[found["end"] == "row 120"].reset_index(drop=True)
    assert_frame_equal(second[columns], alone[columns], rtol=1e-8)


def test_a_discovery_does_not_wait_for_later_windows():
    x = market(4, 1000, 3)[:, :2]
    x[200:, 0] = x[199, 0] + walks(800, 1, 9)[:, 0]
    level = 2 * jc.screen(x[:200], **QUICK)["pvalue"][0]
    found = jc.screen(x, window=200, step=200, level=level, **QUICK)
    assert found["discovery"].tolist() == [True, False, False, False, False]
    assert found["adjusted_pvalue"].equals(found["pvalue"]) and set(found["place"]) == {1}
    assert "Each of the 5 dates is judged by itself" in found.attrs["summary"]


def test_the_number_of_later_windows_does_not_choose_the_draws(monkeypatch, tmp_path):
    monkeypatch.setattr(screening, "_MANY", 15)
    x = walks(60, 2)
    options = {"lags": 1, "bootstrap": jc.Bootstrap(bias_correction="none", backend="numpy")}
    short, long = (jc.screen(y, window=30, **options) for y in (x[:31], x))
    assert short.attrs["draws"] == long.attrs["draws"] == "auto"
    assert_frame_equal(short, long.iloc[:2], rtol=1e-8)
    jc.screen(x[:31], window=30, out=tmp_path, **options)
    monkeypatch.undo()
    assert_frame_equal(jc.screen(x[:31], window=30, out=tmp_path, **options), short)


def test_the_terminal_ranks_windows_across_their_dates():
    found = jc.screen(market(0, 400), window=200, step=50, size=2, ranks=[0, 1], **QUICK)
    rows = ScreenReport("", [], found, [], 3)._document().tables[0].rows
    best = found[(found["null_rank"] == 0) & found["discovery"]].nsmallest(3, "pvalue")
    assert [tuple(x[:3]) for x in rows[::2]] == list(best[["system", "start", "end"]].itertuples(False, None))
    assert len(rows) == 6


@pytest.mark.parametrize(
    ("seed", "options"), [(0, QUICK), (1, {"size": 3, "bootstrap": None}), (2, {"bootstrap": AUTO})]
)
def test_the_holdout_changes_only_its_own_columns(seed, options):
    x = market(seed)
    x[:9, 3] = x[147:150, 4] = np.nan
    expected = jc.screen(x[:150], **options)
    for y in (x, with_another_future(x, 150, seed)):
        found = jc.screen(y, holdout=len(y) - 150, **options)
        assert_frame_equal(found[[name for name in found if not name.startswith("holdout_")]], expected)


@pytest.mark.parametrize("is_daily", [False, True])
@pytest.mark.parametrize("missing", [[249], [247, 248, 249], [0], [0, 1, 249, 250], [260, 299]])
def test_a_missing_value_moves_no_other_rows_date(is_daily, missing):
    x = walks(300, 2)
    noise = np.random.default_rng(1).normal(size=300)
    x[:, 0] = x[:, 1] + np.tile([9, 0, -9, 0], 75) + 2 * np.arange(300) + noise
    x[missing, 0] = np.nan
    data = pd.DataFrame(x, pd.date_range("2020", periods=300) if is_daily else None)
    row = jc.screen(data, holdout=50, seasons=4, **QUICK).iloc[0]
    known = ~np.isnan(x[:, 0])
    assert abs(row["holdout_sd"] * row["spread_sd"] / noise[250:][known[250:]].std() - 1) < 0.05
    assert abs(row["holdout_mean"]) < 0.5


def test_a_holiday_of_one_series_leaves_the_drift_on_the_tables_rows():
    x = walks(300, 2)
    x[:, 0] = x[:, 1] + 0.1 * np.arange(300) + np.random.default_rng(1).normal(size=300)
    x[[30, 100, 101, 249], 0] = np.nan
    found = jc.screen(pd.DataFrame(x, pd.date_range("2020", periods=300)), holdout=50, **QUICK)
    row = found.iloc[0]
    spread = x[:, 0] - row["hedge_ratio"] * x[:, 1] - row["intercept"] - row["drift"] * np.arange(300)
    scores = spread / row["spread_sd"]
    assert_allclose(row[["zscore", "holdout_zscore"]].tolist(), scores[[248, 299]])
    assert_allclose(
        json.loads(found.attrs["spreads"])["0, 1"]["scores"], scores[~np.isnan(scores)], atol=1e-3
    )


@pytest.mark.parametrize("rows", [slice(270, None), slice(250, None), slice(299, None), slice(280, 281)])
def test_a_split_or_a_bad_print_in_the_holdout_is_named(rows):
    x = 0.01 * walks(300, 3)
    x[:, 0] = x[:, 1] + 0.01 * np.random.default_rng(1).normal(size=300)
    x[rows, 0] -= np.log(2)
    found = jc.screen(x, holdout=50, **QUICK)
    assert found["holdout_has_jump"].tolist() == [True, True, False] and not found["has_jump"].any()
    label = found.attrs["jumps"]["y1"]
    assert label in (f"row {rows.start + 1}", f"row {(rows.stop or rows.start) + 1}")
    assert f"'y1' at {label} in the holdout" in " ".join(found.attrs["warnings"])
    assert "DH" in ScreenReport("", [], found, []).summary()


def test_steps_are_measured_by_the_usual_step():
    values = walks(61, 4).T.round()
    values[1, [0, 7, 8]] = np.nan
    values[2] = 1
    for own, steps in zip(values, jumps._in_usual_steps(values), strict=True):
        rows = np.flatnonzero(~np.isnan(own))
        assert_allclose(steps[rows[1:]], np.diff(own[rows]) / usual_step(own[rows]))
