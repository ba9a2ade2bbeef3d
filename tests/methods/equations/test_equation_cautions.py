"""No p-values without a relation, warnings about the right equation, and series with rows of their own."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import jaxcoint as jc
from jaxcoint._cli import main

FEW = jc.Bootstrap(draws=39)


def errors(rows, series, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, series))


def test_unrelated_series_seldom_get_a_significant_slope():
    samples = [errors(200, 2, seed).cumsum(axis=0) + 0.3 * np.arange(200)[:, None] for seed in range(40)]
    found = [jc.long_run_regression(x, bootstrap=FEW) for x in samples]
    assert sum(x.pvalue[0] <= 0.05 for x in found) <= 6  # 99.7% of counts at a rate of 5%
    none = next(x for x in found if not x.has_relation)
    assert none.table.drop(columns=["estimate", "standard_error"]).isna().all(axis=None)
    assert "No relation of y1" in str(none) and not json.loads(none.to_json())["has_relation"]
    assert none.plot().axes


@pytest.mark.parametrize("bootstrap", [FEW, None])
def test_a_relation_among_the_regressors_is_not_enough(bootstrap):
    data = errors(200, 3).cumsum(axis=0)
    data[:, 2] = data[:, 1] + errors(200, 1, 1)[:, 0]
    assert np.isnan(jc.run_test(data, jc.LongRunTest(bootstrap=bootstrap)).pvalue).all()
    assert jc.long_run_regression(data[:, ::-1], bootstrap=bootstrap).pvalue[0] <= 0.05
    assert np.isfinite(jc.long_run_regression(data, assume_relation=True, bootstrap=bootstrap).pvalue).all()


def about_lags(result):
    return [x for x in result.warnings if "autocorrelated" in x or "too short" in x]


def test_the_bounds_test_judges_its_own_equation():
    e, u = errors(2, 204)
    x = (e[4:] + 0.8 * e[:-4]).cumsum()
    assert not about_lags(jc.bounds_test(np.c_[x + u[4:], x], orders=[1, 1], bootstrap=None))
    y = x + u[4:] + 0.8 * u[:-4]
    (warning,) = about_lags(jc.bounds_test(np.c_[y, x], orders=[1, 1], bootstrap=None))
    assert "equation's residuals are autocorrelated" in warning


def test_the_bounds_test_notices_a_regressor_s_missing_lag():
    e, u = errors(2, 300)
    x = e.cumsum()
    y = lfilter([1], [1, -0.5], 0.5 * x + 0.5 * np.r_[0, e[:-1]] + u)
    assert about_lags(jc.bounds_test(np.c_[y, x], orders=[1, 1], bootstrap=None))
    assert not about_lags(jc.bounds_test(np.c_[y, x], orders=[1, 2], bootstrap=None))


def ragged():
    data = pd.DataFrame(
        errors(70, 3).cumsum(axis=0), pd.period_range("2001Q1", periods=70, freq="Q"), list("abc")
    )
    data.iloc[:55, 0] = np.nan
    data.iloc[60:, 2] = np.nan
    return data


@pytest.mark.parametrize("function", [jc.integration_orders, jc.unit_root_test])
def test_each_series_is_tested_on_its_own_rows(function):
    data = ragged()
    found = function(data, bootstrap=FEW)
    alone = pd.concat([function(x.dropna(), bootstrap=FEW).table for _, x in data.items()])
    pd.testing.assert_frame_equal(found.table, alone)
    assert "a: 2014Q4 to 2018Q2; 15 rows. b: 2001Q1 to 2018Q2; 70 rows" in " ".join(str(found).split())


def test_the_command_keeps_the_rows_of_each_series(tmp_path, capsys):
    ragged().to_csv(path := tmp_path / "ragged.csv")
    assert main(["orders", str(path), "--draws", "39", "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (
        found["table"]
        == json.loads(jc.integration_orders(jc.read_table(path, keep_missing=True), bootstrap=FEW).to_json())[
            "table"
        ]
    )
    assert any("15 rows for 'a'" in x for x in found["warnings"])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (slice(30, 31), "missing value.*'b'"),
        (slice(0, 67), "'b' has values in only part"),
        (slice(None), "no values"),
    ],
)
def test_a_series_with_a_hole_or_too_few_values_is_named(rows, message):
    data = ragged()
    data.iloc[rows, 1] = np.nan
    with pytest.raises(jc.InputError, match=message):
        jc.integration_orders(data, bootstrap=None)
