"""What a trader chooses and reads."""

import numpy as np
import pandas as pd
import pytest
from conftest import CASES, walks
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.vector_ar.vecm import VECM

import jaxcoint as jc
from jaxcoint._studies.screens import running, screening

QUICK = {"lags": 2, "bootstrap": None}


def autoregression(rows, root, seed):
    return lfilter([1], [1, -root], np.random.default_rng(seed).normal(size=rows))


@pytest.fixture
def prices():
    data = pd.DataFrame(100 + walks(400, 6), pd.bdate_range("2022-01-03", periods=400), list("ABCDEF"))
    return data.assign(A=3 + 1.5 * data["B"] + autoregression(400, 0.7, 1))


def test_the_spread_agrees_with_statsmodels_and_a_plain_version(prices):
    row = jc.screen(prices, holdout=100, **QUICK).iloc[0]
    pair = prices[["A", "B"]].to_numpy()
    beta = VECM(pair[:300], k_ar_diff=1, deterministic="coli").fit().beta[:, 0]
    drift, intercept = np.polyfit(np.arange(300), pair[:300] @ beta, 1)
    spread, later = np.split(pair @ beta - intercept - drift * np.arange(400), [300])
    deviation = spread.std(ddof=1)

    def slope(x):
        return x[1:] @ x[:-1] / (x[:-1] @ x[:-1])

    # The constant, the trend and the hedge ratio each bias the tested rows' slope.
    root = slope(spread) + (3 + 4 * slope(spread)) / 300
    expected = {
        "hedge_ratio": -beta[1],
        "intercept": intercept,
        "drift": drift,
        "half_life": np.log(0.5) / np.log(root),
        "spread_sd": deviation,
        "zscore": spread[-1] / deviation,
        "holdout_mean": later.mean() / deviation,
        "holdout_sd": later.std(ddof=1) / deviation,
        "holdout_half_life": np.log(0.5) / np.log(slope(later)),
        "holdout_crossings": (np.diff(np.sign(later)) != 0).sum(),
        "holdout_zscore": later[-1] / deviation,
    }
    assert_allclose(row[list(expected)].tolist(), list(expected.values()), rtol=1e-7)
    assert row["discovery"] and row["place"] == 1 and abs(row["hedge_ratio"] - 1.5) < 0.05


def test_the_holdout_is_unseen_and_may_have_gaps(prices):
    first = jc.screen(prices.iloc[:300], **QUICK)
    prices.iloc[[320, 399], 0] = prices.iloc[300:, 2] = np.nan
    found = jc.screen(prices, holdout=0.25, **QUICK)
    pd.testing.assert_frame_equal(found[list(first)], first)
    later = found.set_index("system").filter(like="holdout").select_dtypes(float)
    assert later.loc["A, B"].notna().all() and later.loc["A, C"].isna().all()


@pytest.mark.parametrize("deterministic", CASES)
def test_the_hedge_ratios_are_those_of_fit(prices, deterministic):
    options = {"lags": 3, "deterministic": deterministic, "seasons": 5}
    row = jc.screen(prices, systems=[("A", "B", "C")], bootstrap=None, **options).iloc[0]
    beta = np.asarray(jc.fit(prices[["A", "B", "C"]], rank=1, **options).beta)[:3, 0]
    assert_allclose([row["hedge_ratio"], row["hedge_ratio_2"]], -beta[1:] / beta[0], rtol=1e-7)


def test_a_spread_too_tight_for_moments(prices):
    prices["C"] = 2 * prices["D"] + 1e-4 * autoregression(400, 0.5, 2)
    row = jc.screen(prices, **QUICK).set_index("system").loc["C, D"]
    assert abs(row["hedge_ratio"] - 2) < 1e-5 and 0.7 < row["half_life"] < 1.4


@pytest.mark.parametrize(
    "options",
    [
        {"lags": 1, "deterministic": "none"},
        {"lags": "aic", "seasons": 4, "ranks": None},
        {"lags": 3, "level_shifts": 30, "exog": walks(80, 1, 5)},
        {"lags": 2, "size": 3, "deterministic": "constant"},
    ],
)
def test_shared_moments_give_what_each_systems_rows_do(monkeypatch, options):
    data = walks(80, 16 if "size" in options else 33) * np.geomspace(
        1e-4, 1e4, 16 if "size" in options else 33
    )
    data[:, 0] = 1e3 * data[:, 1] + 1e-6 * autoregression(80, 0.5, 0)
    found = jc.screen(data, bootstrap=None, **options)
    monkeypatch.setattr(screening, "_MANY", 1000)
    pd.testing.assert_frame_equal(found, jc.screen(data, bootstrap=None, **options), rtol=1e-7)


def test_a_stationary_series_is_no_half_of_a_pair(prices):
    prices["F"] = autoregression(400, 0.5, 3)
    found = jc.screen(prices, **QUICK)
    assert found["stationary_alone"].tolist() == [x.endswith("F") for x in found["system"]]
    marked = found[found["stationary_alone"]]
    assert (marked["pvalue"] < 1e-6).all() and (marked["place"] > 10).all()
    assert found["system"][found["discovery"]].tolist() == ["A, B"]
    assert "In 5 pairs a series is stationary alone" in found.attrs["summary"]


def test_a_split_is_named_and_a_crash_is_not(prices):
    prices.iloc[200:] -= 30
    assert not jc.screen(prices, **QUICK).attrs["warnings"]
    prices.iloc[300:, 2] /= 2
    found = jc.screen(prices, **QUICK)
    assert found.attrs["jumps"] == {"C": "2023-02-27"} and "'C' at 2023-02-27" in found.attrs["warnings"][0]
    assert found["has_jump"].tolist() == ["C" in x for x in found["system"]]
    windows = jc.screen(prices, systems=["C,D"], window=200, step=100, **QUICK)
    assert windows["has_jump"].tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"against": "b"}, ["A, B", "C, B", "D, B", "E, B", "F, B"]),
        ({"systems": [("B", "A"), "C, F", ["B", "A"]]}, ["B, A", "C, F"]),
        ({"groups": dict(zip("ABCDEFZ", "xyxyzxy", strict=True))}, ["A, C", "A, F", "C, F", "B, D"]),
        ({"groups": {"x": ["A", "F"], "y": ("B", "C")}}, ["A, F", "B, C"]),
        ({"groups": pd.Series({"A": 1, "B": 1, "C": 1, "D": np.nan}), "size": 3}, ["A, B, C"]),
    ],
)
def test_choosing_systems(prices, options, expected):
    found = jc.screen(prices, **options, **QUICK)
    assert found["system"].tolist() == expected and ("group" in found) == ("groups" in options)
    alone = jc.rank_test(prices[expected[-1].split(", ")], **QUICK)
    assert_allclose(found["statistic"].iloc[-1], alone.statistics[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"against": "Z"}, "There is no series 'Z'"),
        ({"against": ["A", "B"]}, "takes one series"),
        ({"against": "A", "groups": {}}, "against does not go with groups"),
        ({"systems": ["A", "B"]}, "same number of series"),
        ({"systems": []}, "same number of series"),
        ({"systems": [("A", "A")]}, "more than one 'A'"),
        ({"systems": [("A", "B")], "size": 3}, "must be that number"),
        ({"groups": ["x"] * 6}, "must be a dictionary"),
        ({"groups": {"a": "x", "b": "x"}}, "No group has 2"),
        ({"groups": {"x": ["A", "B"], "y": ["A", "C"]}}, "in both 'x' and 'y'"),
        ({"holdout": 400}, "holdout must be a whole number from 10 to 390"),
        ({"holdout": 1.5}, "A share between 0 and 1"),
        ({"holdout": 50, "window": 100}, "window does not go with holdout"),
        ({"holdout": 50, "restricted_exog": walks(400, 1)}, "without restricted_exog"),
        ({"data": np.ones((2, 30, 2)), "against": "y1"}, "A stack of samples"),
    ],
)
def test_refusals(prices, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.screen(**{"data": prices} | options, **QUICK)


def test_plots(prices):
    found = jc.screen(prices, holdout=50, **QUICK)
    axes = jc.plot_screen(found).axes
    assert len(axes) == 6 and axes[0].get_title() == "A, B: a discovery"
    scores = axes[0].lines[0].get_ydata()
    assert_allclose(scores[[349, 399]], found.loc[0, ["zscore", "holdout_zscore"]].tolist(), atol=1e-3)
    assert jc.plot_screen(found[found["series_1"] == "E"], "spreads").axes[0].get_title().startswith("E, F")
    windows = jc.screen(prices[["A", "B"]], window=200, step=50, **QUICK)
    pvalues, hedges = jc.plot_screen(windows.sort_values("pvalue")).axes
    assert hedges.lines[0].get_ydata().tolist() == windows["hedge_ratio"].tolist()
    assert pvalues.get_xticklabels()[-1].get_text() == windows["end"].iloc[-1]
    assert jc.plot_screen(jc.screen(walks(50, 6).reshape(3, 50, 2), **QUICK)).axes
    for table in (prices, found.iloc[:0]):
        with pytest.raises(jc.InputError, match="table"):
            jc.plot_screen(table)


@pytest.mark.parametrize("step", ["test_systems", "draw"])
def test_an_interrupted_screen_resumes_to_the_same_table(monkeypatch, prices, tmp_path, step):
    options = {"lags": 2, "bootstrap": jc.Bootstrap(draws="auto", bias_draws=49, backend="numpy")}
    prices["C"] = prices["D"] + autoregression(400, 0.5, 2)
    expected = jc.screen(prices, **options)
    monkeypatch.setattr(running, "_SMALLEST_BATCH", 1)
    monkeypatch.setattr(running, "_LARGEST_BATCH", 1)
    original = getattr(screening.Screening, step)
    calls = []

    def counted(self, *arguments):
        calls.append(None)
        if len(calls) == stop:
            raise KeyboardInterrupt
        return original(self, *arguments)

    monkeypatch.setattr(screening.Screening, step, counted)
    stop = 0
    jc.screen(prices, out=tmp_path / "whole", **options)
    whole = len(calls)
    calls.clear()
    stop = 2
    with pytest.raises(KeyboardInterrupt):
        jc.screen(prices, out=tmp_path / "cut", **options)
    for _ in range(2):  # the second time, nothing is left to do
        pd.testing.assert_frame_equal(jc.screen(prices, out=tmp_path / "cut", **options), expected)
        assert len(calls) == whole + 1
    assert pd.read_csv(tmp_path / "cut/results.csv")["draws"].tolist() == expected["draws"].tolist()


def test_a_folder_keeps_to_its_screen(prices, tmp_path):
    jc.screen(prices, out=tmp_path, **QUICK)
    for changes in ({"data": prices + 0.01}, {"lags": 3}, {"seed": 1}, {"against": "A"}, {"holdout": 50}):
        with pytest.raises(jc.InputError, match="holds another screen"):
            jc.screen(**{"data": prices} | QUICK | changes, out=tmp_path)
    with pytest.raises(jc.InputError, match="not a jaxcoint study"):
        jc.monte_carlo(jc.Process(series=2), tests={"t": jc.RankTest(**QUICK)}, nobs=50, out=tmp_path)
    few = {"rank": 0, "lags": 1, "bootstrap": jc.Bootstrap(draws=9)}
    jc.screen(prices, test=jc.CustomTest(statistic=lambda y: np.ptp(y), **few), out=tmp_path / "own")
    with pytest.raises(jc.InputError, match="other functions"):
        jc.screen(prices, test=jc.CustomTest(statistic=lambda y: np.std(y), **few), out=tmp_path / "own")


@pytest.mark.parametrize("is_tied", [False, True])
def test_a_link_that_does_not_carry_over_to_a_closer_partner_is_withdrawn(is_tied):
    """The first series is the second plus loud noise, which one lag takes for a link with any other."""
    x = walks(200, 24)
    noise = np.random.default_rng(1).normal(size=(2, 200))
    x[:, 0] = x[:, 1] + 1.5 * noise[0]
    if is_tied:
        x[:, 2] = x[:, 1] + 0.5 * noise[1]
    found = jc.screen(x, lags=1, bootstrap=None, level=0.002).set_index("system")
    expected = ["y1, y2", "y1, y3", "y2, y3"] if is_tied else ["y1, y2"]
    assert found.index[found["discovery"]].tolist() == expected
    assert found["contradicted"].any() and "closer partner" in found.attrs["summary"]
    assert (found["adjusted_pvalue"][found["contradicted"]] <= 0.002).all()
