"""The tests that search: their draws, what they find, what they refuse, and the drivers."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import jaxcoint as jc
from jaxcoint._cli import main
from jaxcoint._methods.i2 import estimation
from jaxcoint._methods.threshold import scores

FEW = jc.Bootstrap(draws=19, bias_correction="none", weights="rademacher", backend="numpy")
TESTS = {
    "level shift": jc.RankTest(lags=2, ranks=[0], level_shifts="unknown", bootstrap=FEW),
    "trend break": jc.RankTest(lags=2, ranks=[0], trend_breaks="unknown", bootstrap=FEW),
    "gregory-hansen": jc.GregoryHansenTest(bootstrap=FEW),
    "hansen-seo": jc.ThresholdTest(bootstrap=FEW),
    "seo": jc.ThresholdTest(null="no_cointegration", bootstrap=FEW),
    "i2": jc.I2RankTest(rank=1, i1_trends=0, bootstrap=FEW),
}
each_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)


def walks(rows=100, series=2, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, series)).cumsum(axis=0)


def pair(rows=150, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, 1)).cumsum(axis=0) + rng.normal(size=(rows, 2))


def draws_of(result):
    return np.ravel(result._cells[0].draws if isinstance(result, jc.I2RankResult) else result.draws)


@each_test
def test_units_and_levels_change_nothing(test):
    first, second = (jc.run_test(x, test) for x in (walks(), walks() * [1e4, 1e-3] + [5e4, -7]))
    np.testing.assert_allclose(second.statistic, first.statistic, rtol=1e-6)
    np.testing.assert_allclose(draws_of(second), draws_of(first), rtol=1e-3)


@pytest.mark.slow
@each_test
def test_the_compiled_draws_are_numpys(test):
    each = (replace(test, bootstrap=replace(FEW, backend=x)) for x in ("numpy", "jax"))
    plain, compiled = (draws_of(jc.run_test(walks(), x)) for x in each)
    np.testing.assert_allclose(compiled, plain, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "name"), [("tpu", "level shift"), ("gpu", "hansen-seo")])
def test_a_screen_on_an_accelerator(as_accelerator, kind, name):
    test = replace(TESTS[name], lags=1)
    expected = jc.screen(walks(60, 3), test=test)
    as_accelerator(kind=kind)
    found = jc.screen(walks(60, 3), test=replace(test, bootstrap=replace(FEW, backend="jax")))
    assert found["pvalue"].tolist() == pytest.approx(expected["pvalue"].tolist())


@each_test
def test_a_screen_gives_each_system_its_own_pvalue(test):
    data = walks(series=3)
    found = jc.screen(data, test=test)
    alone = [jc.run_test(data[:, x], test).pvalue for x in ([0, 1], [0, 2], [1, 2])]
    assert sorted(found["pvalue"]) == pytest.approx(sorted(alone))


@each_test
def test_a_study_runs_them(test):
    process = jc.Process(alpha=[-0.9, 0], beta=[1, -1])
    pvalues = jc.monte_carlo(process, tests={"it": test}, nobs=150, replications=12).pvalues["it"]
    is_true = test is TESTS["hansen-seo"]  # every other null is false here
    assert (np.median(pvalues) > 0.05) == is_true


def test_the_draws_of_gregory_and_hansen_repeat_the_search():
    """Their 5% point is then the published one, and far from -3.34 for a known date or none."""
    found = jc.gregory_hansen_test(walks(300), lags=1, bootstrap=replace(FEW, draws=999))
    assert np.quantile(found.draws, 0.05) == pytest.approx(found.critical_value, abs=0.2)


@pytest.mark.parametrize(("option", "power", "size"), [("level_shifts", 0, 15), ("trend_breaks", 1, 3)])
def test_a_break_is_found_and_goes_on_into_fit(option, power, size):
    since = np.arange(150) - 89
    data = pd.DataFrame(pair(), pd.period_range("2001-01", periods=150, freq="M"), ["a", "b"])
    data["a"] += size * (since > 0) * since**power
    found = jc.rank_test(data, lags=2, bootstrap=FEW, **{option: "unknown"})
    date = found.break_dates[1]
    assert found.rank == 1 and abs(data.index.get_loc(date) - 90) <= 2
    assert found.search["rank 1"].idxmax() == pd.Period(date)
    model = jc.fit(found)
    pd.testing.assert_frame_equal(model.beta, jc.fit(data, rank=1, lags=2, **{option: date}).beta)
    assert "is an estimate" in str(model) and json.loads(found.to_json())["break_dates"][1] == date
    assert found.plot("search").axes[0].lines


def test_no_trend_break_is_kept_without_one():
    found = jc.rank_test(walks(400), lags=1, trend_breaks="unknown", bootstrap=None)
    assert found.break_dates[0] is None and not jc.fit(found, rank=0).trend_breaks
    assert found.statistics[0] == pytest.approx(
        jc.rank_test(walks(400), lags=1, bootstrap=None).statistics[0]
    )


@pytest.mark.parametrize(("given", "used"), [({}, "rademacher"), ({"weights": "gaussian"}, "gaussian")])
def test_a_trend_break_takes_signs_unless_weights_are_chosen(given, used, capsys):
    assert (
        jc.RankTest(trend_breaks="unknown", bootstrap=jc.Bootstrap(draws=19, **given)).bootstrap.weights
        == used
    )
    flags = "rank --example denmark --lags 1 --trend-breaks unknown --ranks 0 --draws 19 --format json"
    main([*flags.split(), *(f"--{name}={x}" for name, x in given.items())])
    assert json.loads(capsys.readouterr().out)["bootstrap"]["weights"] == used


def test_a_shifted_relation_is_estimated():
    data = pair()
    data[90:, 0] += 10
    found = jc.gregory_hansen_test(data, bootstrap=FEW)
    assert found.rank == 1 and found.coefficients["change of const"] == pytest.approx(10, abs=1.5)
    assert jc.fit(found).level_shifts == (found.break_date,)
    with pytest.raises(jc.InputError, match="one set of slopes"):
        jc.fit(jc.gregory_hansen_test(data, model="regime", bootstrap=FEW))


def adjusting(pull, rows=1500):
    x = np.random.default_rng(0).normal(size=(rows, 2))
    for t in range(1, rows):
        x[t] += x[t - 1] + [pull(x[t - 1, 0] - x[t - 1, 1]), 0]
    return x


@pytest.mark.parametrize("sign", [1, -1])
def test_two_regimes_are_estimated(sign):
    data = adjusting(lambda w: 0.5 - 0.1 * w if w < 1 else -0.8 * w - 1)
    found = jc.threshold_test(data, beta=[sign, -sign], lags=1, bootstrap=FEW)
    assert found.pvalue == 0.05 and found.thresholds[0] == pytest.approx(sign, abs=0.2)
    assert (sign * found.adjustment["y1"]).tolist()[::sign] == pytest.approx([-0.1, -0.8], abs=0.2)
    assert found.search.idxmax() == pytest.approx(sign, abs=0.5)
    assert jc.threshold_test(data, lags=1, bootstrap=None).beta.tolist() == pytest.approx([1, -1], abs=0.02)


def test_both_forms_of_the_lm_statistic_agree(monkeypatch):
    written_out = jc.threshold_test(pair(), bootstrap=None).search
    monkeypatch.setattr(scores, "_MOST_WRITTEN_OUT", 0)
    pd.testing.assert_series_equal(jc.threshold_test(pair(), bootstrap=None).search, written_out, rtol=1e-9)


def test_a_band_is_estimated():
    data = adjusting(lambda w: -0.8 * w * (abs(w) > 2))
    found = jc.threshold_test(data, null="no_cointegration", beta=[1, -1], lags=1, bootstrap=FEW)
    assert found.pvalue == 0.05 and found.thresholds == pytest.approx((-2, 2), abs=0.2)
    assert found.adjustment["y1"].tolist() == pytest.approx([-0.8, -0.8], abs=0.1)
    assert len(found.plot("adjustment").axes) == 2


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("ticks", [False, True])
def test_the_reported_band_has_the_reported_statistic(seed, ticks):
    """Prices in ticks have few spreads, with many rows at each."""
    data = (2 * pair(1000, seed)).round() if ticks else pair(100, seed)[:, :: (-1) ** seed]
    beta = [1, -1] if ticks else None
    found = jc.threshold_test(data, null="no_cointegration", beta=beta, lags=1, bootstrap=None)
    w = found.spread.to_numpy()
    low, high = found.thresholds
    regressors = np.column_stack([np.ones_like(w), w * (w < low), w * (w > high)])
    changes = np.diff(data, axis=0)
    u, v = (changes - x @ np.linalg.lstsq(x, changes)[0] for x in (regressors, regressors[:, :1]))
    assert found.statistic == pytest.approx(len(data) * (np.trace(np.linalg.solve(u.T @ u, v.T @ v)) - 2))


def nominal():
    rng = np.random.default_rng(0)
    prices = rng.normal(size=300).cumsum().cumsum()
    money = prices + 0.5 * rng.normal(size=300).cumsum()
    return pd.DataFrame({"prices": prices, "money": money, "output": rng.normal(size=300).cumsum()})


def test_an_i2_trend_is_found_with_its_transformation():
    found = jc.i2_rank_test(nominal(), bootstrap=None)
    assert (found.rank, found.i1_trends, found.i2_trends) == (0, 2, 1)
    assert found.i2_loadings["trend_1"].tolist() == pytest.approx([1, 1, 0], abs=0.05)
    assert "money less prices" in " ".join(str(found).split())
    assert any("i2_rank_test" in x for x in jc.rank_test(nominal(), lags=2, bootstrap=None).warnings)


def test_the_likelihood_ratio_is_at_most_the_two_step_statistic_and_ignores_a_trend(denmark):
    ratio = jc.i2_rank_test(denmark, bootstrap=None).statistic
    assert (ratio <= jc.i2_rank_test(denmark, statistic="two_step", bootstrap=None).statistic + 1e-8).all()
    tilted = denmark + np.outer(np.arange(55), [1, -2, 0.1, 0]) + 3
    np.testing.assert_allclose(jc.i2_rank_test(tilted, bootstrap=None).statistic, ratio, rtol=1e-6)


def test_unconverged_draws_are_counted_and_reported(denmark, monkeypatch):
    test = jc.I2RankTest(rank=2, i1_trends=0, bootstrap=FEW)
    whole = jc.run_test(denmark, test)
    monkeypatch.setattr(estimation, "_MOST_ROUNDS", 2)
    cut = jc.run_test(denmark, test)
    assert cut.table["unconverged_draws"][0] > whole.table["unconverged_draws"][0] == 0
    assert any("converge" in x and "draws" in x for x in cut.warnings)
    assert not any("converge" in x for x in whole.warnings)


@pytest.mark.parametrize(
    ("function", "options", "words"),
    [
        (jc.rank_test, {"level_shifts": "unknown", "trim": 0.02, "lags": 2}, "as few as 1 of the 55 rows"),
        (jc.rank_test, {"trend_breaks": "unknown", "trim": 0.05, "lags": 4}, "Raise trim"),
        (jc.rank_test, {"level_shifts": "unknown", "trim": 15}, "between 0 and 0.5"),
        (jc.rank_test, {"level_shifts": ["unknown", "1983Q1"]}, "another break"),
        (jc.rank_test, {"trend_breaks": "unknown", "adaptive": True}, "adaptive"),
        (jc.fit, {"level_shifts": "unknown", "rank": 1}, "Only the rank test"),
        (jc.gregory_hansen_test, {"trim": 0.02}, "Raise trim"),
        (jc.gregory_hansen_test, {"lags": "auto"}, "lags"),
        (jc.threshold_test, {"trim": 0.05}, "as few as 3 of the 53"),
        (jc.threshold_test, {"null": "no_cointegration", "trim": 0.4}, "leaves no band"),
        (jc.threshold_test, {"beta": [1, 2, 3]}, "two weights"),
        (jc.threshold_test, {"lags": "auto"}, "lags"),
        (jc.i2_rank_test, {"lags": 1}, "lags=2 or more"),
        (jc.i2_rank_test, {"lags": "auto"}, "lags"),
        (jc.i2_rank_test, {"deterministic": "constant"}, "restricted_trend"),
    ],
)
def test_refusals(denmark, function, options, words):
    with pytest.raises(jc.InputError, match=words):
        function(denmark[["ibo", "ide"]], **options)


def test_a_threshold_needs_two_series(denmark):
    with pytest.raises(jc.InputError, match="two series, and there are 4"):
        jc.threshold_test(denmark)
