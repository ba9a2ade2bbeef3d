"""The unit root and single-equation methods, against arch, statsmodels and R packages on the Danish data."""

import json

import numpy as np
import pytest
from conftest import CASES, ROOT, assert_agrees
from numpy.testing import assert_allclose
from statsmodels.tsa.adfvalues import mackinnonp

import jaxcoint as jc
from jaxcoint._methods.equation import Law

PEERS = json.loads((ROOT / "tests/reference/denmark-equations.json").read_text())
DATA = jc.datasets.denmark()


def each(name):
    return pytest.mark.parametrize("entry", PEERS[name], ids=lambda x: x["source"][:20])


def assert_near(pvalue, expected):
    if expected is not None and 0.01 < expected < 0.2:
        assert pvalue == pytest.approx(expected, abs=0.01)


def run(function, entry, **options):
    return function(DATA[entry["series"]], deterministic=entry["deterministic"], bootstrap=None, **options)


@pytest.mark.parametrize("name", ["adf", "dfgls", "kpss"])
def test_unit_root_tests(name):
    for entry in PEERS[name]:
        if name == "kpss":
            options = {} if entry["automatic"] else {"bandwidth": entry["bandwidth"]}
        elif entry.get("criterion"):
            options = {"lags": entry["criterion"], "max_lags": entry["max_diff_lags"] + 1}
        else:
            options = {"lags": entry["diff_lags"] + 1}
        (found,) = run(jc.unit_root_test, entry, statistic=name, **options).table.itertuples()
        assert_allclose(found.statistic, entry["statistic"], rtol=1e-6)
        assert (
            found.bandwidth == entry["bandwidth"] if name == "kpss" else found.lags == entry["diff_lags"] + 1
        )
        assert_near(found.pvalue, entry["pvalue"])


def test_the_union_takes_the_strongest_of_four_tests():
    """bootUR divides a variance by the rows, and not by the degrees of freedom."""
    critical = [2.8615, 1.9410, 3.4105, 2.8462]
    for entry in PEERS["unit_root_maic"]:
        (q, *others) = entry["diff_lags"]
        if set(others) == {q}:
            series = DATA[entry["series"]].diff().dropna() if entry["differenced"] else DATA[entry["series"]]
            rows = len(series) - q - 1
            ratios = np.array(entry["statistics"])[[0, 2, 1, 3]] * np.sqrt((rows - q - 1) / rows)
            found = jc.unit_root_test(series, lags=q + 1, bootstrap=None)
            assert found.statistic == pytest.approx(min(ratios / critical), rel=0.005)


@each("engle_granger")
def test_engle_granger(entry):
    found = run(jc.engle_granger_test, entry, lags=entry["diff_lags"] + 1)
    assert_allclose(found.statistic, entry["statistic"], rtol=1e-6)
    assert_near(found.pvalue, entry["pvalue"])


@each("phillips_ouliaris")
def test_phillips_ouliaris(entry):
    for name, pvalue in zip(("z_alpha", "z_t", "p_u", "p_z"), entry["pvalues"], strict=True):
        found = run(jc.phillips_ouliaris_test, entry, statistic=name, bandwidth=entry["bandwidth"])
        assert_allclose(found.statistic, entry[name], rtol=1e-6)
        assert_near(found.pvalue, pvalue)


@pytest.mark.parametrize(
    ("name", "value"), [("z_alpha", -32.39), ("z_t", -4.098), ("p_u", 46.81), ("p_z", 131.1)]
)
def test_critical_values_of_phillips_and_ouliaris(name, value):
    """Those of arch 9.0.0 at 5%. Its p-values for P_u and P_z are far from its own critical values."""
    found = jc.phillips_ouliaris_test(DATA, statistic=name, bootstrap=None)
    assert found.critical_value == pytest.approx(value, rel=0.005)


@each("bounds")
def test_bounds(entry):
    options = {"orders": entry["orders"], "deterministic": CASES[entry["case"] - 1], "bootstrap": None}
    found = jc.bounds_test(DATA, **options)
    assert found.nobs == entry["nobs"]
    ours = {**found.statistics, "long_run": found.long_run, "long_run_se": found.long_run_se}
    for name, value in ours.items():
        if entry[name] is not None:
            assert_agrees(value, entry[name])
    for name in ("f", "t"):
        if entry[f"{name}_bounds_5"] is not None and "ARDL" in entry["source"]:
            assert_allclose(
                found.table.loc[name, ["i0_bound", "i1_bound"]], entry[f"{name}_bounds_5"], rtol=0.02
            )


@each("bayer_hanck")
def test_the_parts_of_the_combined_test(entry):
    found = run(jc.combined_test, entry, lags=entry["lags"])
    factor = (found.nobs - 5) / (found.nobs - 4 * entry["lags"] - 4)  # the peer's divisor over ours
    expected = [entry[name] for name in found.parts.index] / np.array([1, 1, factor**0.5, 4 * factor])
    assert_agrees(found.parts["statistic"], expected)
    assert found.statistic == pytest.approx(-2 * np.log(found.parts["asymptotic_pvalue"]).sum())


@pytest.mark.parametrize("method", ["dols", "fmols"])
def test_long_run_regressions(method):
    for entry in PEERS[method]:
        options = {"lags": entry["diff_lags"] + 1, "leads": entry["leads"]} if method == "dols" else {}
        found = run(jc.long_run_regression, entry, method=method, bandwidth=entry["bandwidth"], **options)
        assert_allclose(found.coefficients, entry["coefficients"], rtol=1e-6)
        assert_allclose(found.se, entry["se"], rtol=1e-6)


@pytest.mark.parametrize(("case", "code"), [("none", "n"), ("constant", "c"), ("trend", "ct")])
def test_the_simulated_limits_are_mackinnons(case, code):
    for series in range(1, 7):
        law = Law("z_t", case, series, -1)
        for level in (0.01, 0.03, 0.05, 0.11, 0.2):
            value = law.critical_value(level)
            assert law.pvalues(value) == pytest.approx(level)
            assert mackinnonp(value, code, series) == pytest.approx(level, abs=0.006)
