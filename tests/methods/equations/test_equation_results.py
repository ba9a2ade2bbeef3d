"""What the unit root and single-equation methods say, and what they refuse."""

import copy
import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._cli import main

FEW = jc.Bootstrap(draws=99, weights="rademacher", bias_correction="none")
FUNCTIONS = {
    "unit-root": jc.unit_root_test,
    "orders": jc.integration_orders,
    "engle-granger": jc.engle_granger_test,
    "phillips-ouliaris": jc.phillips_ouliaris_test,
    "bounds": jc.bounds_test,
    "combined": jc.combined_test,
    "long-run": jc.long_run_regression,
}


def words(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize("command", FUNCTIONS)
def test_the_command_is_the_function(command, denmark, capsys):
    flags = ["--example", "denmark", "--columns", "ibo,ide", "--draws", "99", "--weights", "rademacher"]
    assert main([command, *flags, "--bias-correction", "none", "--format", "json"]) == 0
    result = FUNCTIONS[command](denmark[["ibo", "ide"]], bootstrap=FEW)
    notes = {"notes": []}  # the command says where it read the time
    assert json.loads(capsys.readouterr().out) | notes == json.loads(result.to_json()) | notes
    assert pickle.loads(pickle.dumps(result)).summary() == copy.deepcopy(result).summary() == result.summary()
    assert "For a paper" in result.to_html() and "tabular" in result.to_latex() and result.plot().axes


@pytest.mark.parametrize("function", FUNCTIONS.values())
def test_bad_data_are_refused_by_their_cause(function, denmark):
    with pytest.raises(jc.InputError, match="'ide' is constant"):
        function(denmark.assign(ide=1.0))
    with pytest.raises(jc.InputError, match=r"'ide'.* no random part"):
        function(denmark.assign(ide=np.arange(55.0)))
    with pytest.raises(jc.InputError, match="Too few rows"):
        function(denmark[["ibo", "ide"]].iloc[:4])
    with pytest.raises(jc.InputError, match="Unknown deterministic"):
        function(denmark, deterministic="ct")


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (jc.unit_root_test, {"statistic": "pp"}, "Unknown statistic"),
        (jc.unit_root_test, {"deterministic": "none"}, "use statistic='adf'"),
        (jc.unit_root_test, {"bandwidth": 3}, "Only statistic='kpss'"),
        (jc.unit_root_test, {"max_lags": 30}, "Too few rows"),
        (jc.phillips_ouliaris_test, {"bandwidth": 54}, "Too few rows"),
        (jc.bounds_test, {"orders": [1, 2]}, "a number for each"),
        (jc.bounds_test, {"orders": [0, 1, 1, 1]}, "at least 1 for the first"),
        (jc.bounds_test, {"orders": {"lrm": 1, "gdp": 1}}, "gdp"),
        (jc.bounds_test, {"orders": 2, "lags": 3}, "either orders or lags"),
        (jc.long_run_regression, {"lags": 6, "leads": 9}, "Too few rows"),
        (jc.long_run_regression, {"method": "fmols", "leads": 1}, "Only method='dols'"),
        (jc.long_run_regression, {"values": [1, 2]}, "one for each"),
        (jc.long_run_regression, {"values": {"lry": 1, "ibo": 0, "gdp": 0}}, "one for each"),
        (jc.long_run_regression, {"bootstrap": jc.Bootstrap(draws="auto")}, "An interval"),
        (jc.combined_test, {"bootstrap": jc.Bootstrap(estimates="unrestricted")}, "under the null"),
    ],
)
def test_bad_options_are_refused(function, options, message, denmark):
    with pytest.raises(jc.InputError, match=message):
        function(denmark, **options)


def test_orders_of_integration():
    errors = np.random.default_rng(0).normal(size=(200, 3))
    data = pd.DataFrame({"a": errors[:, 0], "b": errors[:, 1].cumsum(), "c": errors[:, 2].cumsum().cumsum()})
    found = jc.integration_orders(data, bootstrap=FEW)
    assert found.orders.to_dict() == {"a": 0, "b": 1, "c": 2}
    assert "stationary: a." in words(found) and "changes wander: c." in words(found)


def test_seasonal_money_is_not_called_i2(denmark):
    assert jc.integration_orders(denmark["lrm"]).orders.item() == 1
    assert jc.integration_orders(denmark["lrm"], seasons=1, bootstrap=FEW).levels.seasons is None


def test_a_seasonal_pattern_changes_nothing():
    data = walks(72, 2)
    pattern = np.random.default_rng(1).normal(size=(12, 2))[np.arange(72) % 12]
    for function in (jc.unit_root_test, jc.engle_granger_test, jc.combined_test):
        plain, seasonal = (function(x, seasons=12, bootstrap=FEW) for x in (data, data + 5 * pattern))
        assert_allclose(seasonal.statistic, plain.statistic)
        assert_allclose(seasonal.pvalue, plain.pvalue)


def test_a_verdict_that_depends_on_the_order_is_warned_of():
    data = pd.DataFrame(walks(150, 3), columns=list("abc"))
    data["b"] = data["c"] + np.random.default_rng(1).normal(size=150)
    found = jc.engle_granger_test(data, bootstrap=FEW)
    assert found.pvalue > 0.05 and "with 'b', 'c' there, the test finds cointegration" in words(found)
    turned = jc.engle_granger_test(data[["c", "a", "b"]], bootstrap=None)
    assert turned.statistic == pytest.approx(found.by_dependent.loc["c", "statistic"])
    assert "comes first" not in words(jc.engle_granger_test(data[["b", "c"]], bootstrap=FEW))
    assert (
        np.ptp(jc.phillips_ouliaris_test(data, statistic="p_z", bootstrap=None).by_dependent["statistic"])
        < 1e-8
    )


@pytest.mark.parametrize(
    ("alpha", "beta", "verdict"),
    [
        ([-0.5, 0], [1, -1], "relation"),
        ([0, 0], [1, -1], "none"),
        ([-0.5, 0], [1, 0], "stationary"),
        ([0.5, -0.5], [0, 1], "no_adjustment"),
    ],
)
def test_the_bounds_test_names_its_case(alpha, beta, verdict):
    data = jc.Process(alpha=alpha, beta=beta).simulate(200, seed=0)
    found = jc.bounds_test(data, lags=1, bootstrap=FEW)
    assert found.verdict == verdict
    assert ("degenerate" in words(found)) == (verdict in ("stationary", "no_adjustment"))


def test_between_the_bounds_only_the_bootstrap_decides(denmark):
    options = {"orders": 2, "deterministic": "none", "level": 0.1}
    assert jc.bounds_test(denmark, bootstrap=None, **options).verdict == "inconclusive"
    assert jc.bounds_test(denmark, bootstrap=FEW, **options).verdict != "inconclusive"


def test_the_error_correction_estimates_give_the_t_statistic(denmark):
    found = jc.bounds_test(denmark, orders={"ide": 2, "ibo": 0, "lry": 1, "lrm": 3}, bootstrap=None)
    table = found.error_correction
    assert table.index.tolist() == [
        *("const", "d.lrm(-1)", "d.ide(-1)", "d.lrm(-2)", "d.lry", "d.ide"),
        *("lrm(-1)", "lry(-1)", "ibo", "ide(-1)"),
    ]
    assert found.adjustment / table.loc["lrm(-1)", "standard_error"] == pytest.approx(found.statistics["t"])


def test_a_change_of_variance_weighs_the_rows_and_keeps_the_statistic():
    errors = np.random.default_rng(0).normal(size=(120, 2))
    errors[:30] *= 4
    for function in (jc.bounds_test, jc.combined_test):
        cured, usual = (
            function(errors.cumsum(axis=0), bootstrap=replace(FEW, cures=x)) for x in (True, False)
        )
        assert cured.cured and usual.weighted_statistic is None and "Cure:" in words(cured)
        assert_allclose(cured.statistic, usual.statistic)
        assert not np.allclose(cured.weighted_statistic, cured.statistic)


def test_an_interval_holds_the_values_that_are_not_rejected(denmark):
    table = jc.long_run_regression(denmark, assume_relation=True, bootstrap=FEW).table.iloc[:3]
    for share, is_rejected in ((0.999, False), (1.001, True)):
        values = table["estimate"] + share * (table["upper"] - table["estimate"])
        pvalues = jc.long_run_regression(
            denmark, values=values[::-1], assume_relation=True, bootstrap=FEW
        ).pvalue
        assert ((pvalues <= 0.05) == is_rejected).all()


def test_a_study_file_names_the_methods(tmp_path, capsys):
    path = tmp_path / "study.toml"
    path.write_text(
        "nobs = 50\nreplications = 20\n[process]\nseries = 2\n[defaults]\nbootstrap = false\n"
        '[tests.eg]\nmethod = "engle_granger"\n[tests.ardl]\nmethod = "bounds"\n'
    )
    assert main(["simulate", str(path), "--out", str(tmp_path / "out"), "--format", "csv"]) == 0
    assert "ardl: minus_t" in capsys.readouterr().out


def test_noisy_prices_are_cured_or_warned_of():
    data = jc.Process(alpha=[-0.5, 0], beta=[1, -1], ma=[-0.5]).simulate(150, seed=0)
    assert "does not allow for that" in words(jc.combined_test(data, lags=2, bootstrap=FEW))
    assert jc.engle_granger_test(jc.Process(series=2, ma=[-0.5]).simulate(150, seed=0), bootstrap=FEW).cured


def test_a_series_that_stops_within_the_longest_lag_is_refused():
    series = walks(200, 1)
    series[11:] = series[11]
    with pytest.raises(jc.InputError, match="stands still"):
        jc.unit_root_test(series, statistic="adf", lags="aic", bootstrap=None)
