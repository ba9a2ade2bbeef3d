"""Warnings are rare on sound data, fire on their fault, and give advice that can be followed."""

import numpy as np
import pandas as pd
import plain
import pytest
from conftest import CASES, pair, walks

import jaxcoint as jc

KINDS = [
    "too short:",
    "autocorrelated",
    "seasonal, and",
    "heteroskedastic",
    "I(2)",
    "stationary alone",
    "but rank",
]


def text(data, **options):
    return " ".join(jc.rank_test(data, **{"bootstrap": None} | options).warnings)


def dated(values, freq="Q"):
    return pd.DataFrame(values, pd.period_range("1970-01", periods=len(values), freq=freq))


@pytest.mark.parametrize(("series", "rows"), [(9, 80), (2, 50)])
@pytest.mark.slow
def test_false_alarms_are_rare(series, rows):
    """`benchmarks/false_alarms.py` measures each case apart."""
    texts = [
        text(dated(walks(rows, series, seed)), lags=2, deterministic=CASES[seed % 5]) for seed in range(300)
    ]
    assert {kind: rate for kind in KINDS if (rate := np.mean([kind in x for x in texts])) > 0.07} == {}


@pytest.mark.parametrize(("lags", "words"), [(1, "order 1 looks too short"), ("bic", "which BIC chose")])
def test_too_short_an_order(lags, words):
    rng = np.random.default_rng(0)
    texts = [text(plain.simulate(rng, 98, [], [], -0.3, series=4), lags=lags) for _ in range(20)]
    assert np.mean([words in x for x in texts]) > 0.5


def seasonal(freq, year):
    return dated(walks(120, 2) + 4 * (np.arange(120)[:, None] % year == 1), freq)


@pytest.mark.parametrize(("freq", "year"), [("Q", 4), ("M", 12)])
def test_seasonality_until_it_is_modelled(freq, year):
    data, dummies = seasonal(freq, year), np.eye(year)[np.arange(120) % year, 1:]
    assert f"Set seasons={year}" in text(data) and f"Set seasons={year}" in jc.fit(data, rank=1).summary()
    assert "seasonal" not in text(data, seasons=year) + text(data, exog=dummies)


def test_seasonal_dummies_are_advised_only_if_they_might_help():
    x = plain.simulate(np.random.default_rng(0), 200, [], [], 0.6, series=2)
    assert "seasonal dummies if" in text(x, lags=1)
    for found in (text(x, lags=1, seasons=4), text(dated(x, "Y"), lags=1)):
        assert "autocorrelated" in found and "seasonal" not in found


def test_tests_on_each_series_are_advised_only_where_they_run():
    x = np.column_stack([walks(200, 2), np.random.default_rng(1).normal(size=200)])
    assert "--rank 1 --each-series" in text(x, lags=2)
    for result in (jc.fit(x, rank=0, lags=2), jc.series_tests(x, rank=1, lags=2, bootstrap=None)):
        assert "stationary alone" in result.summary() and "series_tests" not in result.summary()


def test_the_bias_correction_is_advised_only_if_it_is_off():
    x = plain.simulate(np.random.default_rng(0), 200, [], [], 0.97, series=2)
    corrected = text(x, lags=2, bootstrap=jc.Bootstrap(draws=19))
    assert "bias-corrected" in text(x, lags=2) and "I(2)" in corrected and "bias-corrected" not in corrected


def test_a_weak_relation_is_not_taken_for_i2():
    x = plain.simulate(np.random.default_rng(0), 200, [-0.08, 0], [1, -1], 0.0)
    assert "I(2)" not in " ".join(jc.fit(x, rank=1).warnings)


def test_an_explosive_root():
    assert "explosive root" in text(walks(80, 2) + np.outer(1.1 ** np.arange(80), [1, 0]))


def test_a_confidence_level_in_place_of_a_significance_level(denmark):
    options = {"level": 0.95, "lags": 2, "bootstrap": None}
    found = [
        jc.rank_test(denmark, **options).warnings,
        jc.series_tests(denmark, rank=1, **options).warnings,
        jc.screen(denmark, **options).attrs["warnings"],
    ]
    assert [sum("give 0.05" in x for x in warnings) for warnings in found] == [1, 1, 1]
    assert "confidence" not in text(denmark, level=0.5)


def test_a_screen_carries_its_warnings():
    data = pd.DataFrame(plain.simulate(np.random.default_rng(0), 200, [], [], -0.5, series=4)).assign(
        flat=1.0
    )
    untested, short = jc.screen(data, lags=1, bootstrap=None).attrs["warnings"]
    assert "4 of 10 rows were not tested" in untested and "too short" in short
    assert jc.screen(data, bootstrap=None).attrs["warnings"] == [untested]
    assert "Set seasons=4" in jc.screen(seasonal("Q", 4), bootstrap=None).attrs["warnings"][0]


def warned(data, **options):
    return " ".join(jc.rank_test(data, lags=2, bootstrap=None, **options).warnings)


DAYS = pd.bdate_range("2021-03-01", periods=300).delete([9, 57, 58, 130, 201, 260])


def test_seasons_that_slip_at_holidays():
    assert "no longer fit the dates" in warned(pair(DAYS), seasons=5)
    weekdays = pd.get_dummies(DAYS.day_of_week, drop_first=True)
    assert "no longer fit" not in warned(pair(DAYS), exog=weekdays) + warned(pair(DAYS[58:120]), seasons=5)


@pytest.mark.parametrize("part", ["year", "quarter", "month", "day", "day_of_week"])
def test_a_part_of_a_date_is_not_silently_a_series(part):
    data = pair(pd.RangeIndex(len(DAYS))).assign(x=getattr(DAYS, part))
    found = warned(
        data if part != "quarter" else data.assign(x=np.resize(np.repeat([1, 2, 3, 4], 3), len(DAYS)))
    )
    assert "'x' looks like a part of a date" in found


def test_prices_in_ticks_are_no_part_of_a_date():
    assert not any("part of a date" in warned((scale * walks(100, 2, 1)).round()) for scale in (0.3, 1, 5))


@pytest.mark.parametrize("rows", [[40], [40, 41], [0], [-1]])
@pytest.mark.parametrize("factor", [-1, 10, 0])
def test_a_lone_jump_is_named(rows, factor):
    data = pair(DAYS)
    data.iloc[rows, 1] *= factor
    assert f"'b' at {DAYS[rows[0]].date()}" in warned(data)


def test_a_lasting_jump_or_one_with_dummies_is_not_lone():
    data = pair(DAYS)
    data.iloc[40:, 0] += 100
    assert "lone value" not in warned(data)
    data.iloc[90, 1] *= -1
    assert "lone value" not in warned(data, exog=jc.dummies(data, impulses=DAYS[90:92]))


def test_the_test_for_many_series_gives_the_usual_warnings(denmark):
    few = " ".join(jc.large_system_test(denmark, draws=19).warnings)
    assert "4 series are not many" in few and "seasonal" in few
    many = pd.DataFrame(walks(120, 12), pd.period_range("1990Q1", periods=120, freq="Q"))
    assert not jc.large_system_test(many, draws=19).warnings
    many[3] += np.resize([2, -2, 0, 0], 120)
    assert "seasonally adjusted" in " ".join(jc.large_system_test(many, draws=19).warnings)
