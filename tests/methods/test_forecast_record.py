"""Forecasts from earlier dates, given a path and in original units; their record; and a model's history."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from conftest import assert_agrees, pair, walks
from numpy.testing import assert_allclose
from statsmodels.tsa.vector_ar.vecm import VECM

import jaxcoint as jc
from jaxcoint._cli import main

FEW = jc.Bands(draws=199, bias_draws=99)
MODEL = ["--example", "denmark", "--rank", "1", "--lags", "2"]
STRUCTURE = jc.Structure(transitory=[2, 3], long_run_zeros=[("lrm", 1)], short_run_zeros=[("lrm", 3)])
FITS = {
    "automatic lags": lambda x: jc.fit(x, rank=1),
    "a rank test's lags": lambda x: jc.fit(jc.rank_test(x, ranks=[1], bootstrap=None), rank=1),
    "restricted": lambda x: jc.fit(x, rank=1, lags=2, seasons=4, restrictions=["lrm + lry = 0"]),
    "breaks and dummies": lambda x: jc.fit(
        x,
        rank=1,
        lags=2,
        level_shifts=["1979Q1", "1985Q1"],
        exog=jc.dummies(x, impulses=["1977Q2", "1986Q1"]),
    ),
}


def test_fitted_values_are_those_of_statsmodels(denmark):
    peer = VECM(denmark.to_numpy(), k_ar_diff=1, coint_rank=1, deterministic="ci").fit()
    assert_agrees(
        jc.fit(denmark, rank=1, lags=2, deterministic="restricted_constant").fitted_values, peer.fittedvalues
    )


@pytest.mark.parametrize("name", FITS)
def test_a_forecast_uses_nothing_after_its_origin(denmark, name):
    changed = denmark.copy()
    changed.loc["1984Q1":] += 0.05 * walks(15, 4).cumsum(axis=0)
    models = [FITS[name](x) for x in (denmark, changed)]
    assert "lags" not in name or models[0].lags != models[1].lags
    first, second = (x.forecast(6, origin="1983Q4", bands=FEW) for x in models)
    assert first.dates[0] == "1984Q1" and first.to_json() == second.to_json()


@pytest.mark.parametrize("name", list(FITS)[:3])
def test_an_earlier_origin_gives_the_forecast_of_the_shorter_sample(denmark, name):
    found = FITS[name](denmark).forecast(10, origin="1985", bands=FEW)
    assert found.to_json() == FITS[name](denmark.loc[:"1985Q4"]).forecast(10, bands=FEW).to_json()


def test_an_origin_in_daily_data_keeps_their_holidays():
    data = pair(pd.bdate_range("2024-01-01", periods=121).delete(100))
    found = jc.fit(data, rank=1, lags=1).forecast(30, origin=data.index[97], bands=None)
    assert found.mean.index[:22].equals(data.index[98:]) and len(found.mean) == 30


def test_a_given_path_conditions_the_normal_law(denmark):
    model = jc.fit(denmark, rank=1, lags=2)
    free = model.forecast(3, bands=None).mean.to_numpy().ravel()
    effects = model.responses(2, bands=None).values
    stacked = np.block([[effects[h - s] * (s <= h) for s in range(3)] for h in range(3)])
    variance = stacked @ stacked.T
    fixed, values = [2, 10, 3], [0.11, 0.1, 0.07]
    gain = np.linalg.solve(variance[np.ix_(fixed, fixed)], variance[fixed]).T
    found = model.forecast(3, given={"ibo": [0.11, np.nan, 0.1], "ide": [0.07]}, bands=FEW)
    assert_allclose(found.mean.to_numpy().ravel(), free + gain @ (values - free[fixed]))
    assert_allclose(found.se.to_numpy().ravel() ** 2, np.diag(variance - gain @ variance[fixed]), atol=1e-15)
    assert found.lower["ibo"].iloc[0] == found.upper["ibo"].iloc[0] == 0.11
    assert (found.lower["lrm"] < found.mean["lrm"]).all() and (found.mean["lrm"] < found.upper["lrm"]).all()
    dated = pd.DataFrame({"ibo": [0.1, 0.11], "ide": [np.nan, 0.07]}, found.mean.index[[2, 0]])
    assert_allclose(model.forecast(3, given=dated, bands=None).mean, found.mean)


def test_original_units(denmark):
    model = jc.fit(denmark, rank=1, lags=2)
    logs = model.forecast(4, given={"lry": np.log(430)}, bands=FEW)
    found = model.forecast(4, given={"lry": 430}, original_units=["lrm", "lry"], bands=FEW)
    for name in ("mean", "lower", "upper", "analytic_lower", "analytic_upper"):
        expected = getattr(logs, name)
        assert_allclose(getattr(found, name), expected.assign(**np.exp(expected[["lrm", "lry"]])))
    assert found.plot("lrm").axes[0].lines[0].get_ydata()[-1] == pytest.approx(
        np.exp(denmark["lrm"].iloc[-1])
    )


@pytest.mark.parametrize("window", [None, 40])
def test_an_evaluation_is_a_loop_over_origins(denmark, window):
    options = {"lags": 2, "seasons": 4}
    found = jc.fit(denmark, rank=1, **options).evaluate_forecasts(2, origins=5, window=window, bands=FEW)
    samples = [denmark.iloc[:stop].tail(window or stop) for stop in range(50, 54)]
    model, rival = ([jc.fit(x, rank=r, **options).forecast(2, bands=FEW) for x in samples] for r in (1, 0))
    actual = denmark["ibo"].to_numpy()[51:]
    row = found.table.set_index(["series", "step"]).loc["ibo", 2]
    forecasts = {
        "model": [x.mean["ibo"].iloc[1] for x in model],
        "differences": [x.mean["ibo"].iloc[1] for x in rival],
        "random_walk": [x["ibo"].iloc[-1] for x in samples],
    }
    for name, values in forecasts.items():
        assert_allclose(row[f"rmse_{name}"], np.sqrt(np.mean((actual - values) ** 2)))
        assert_allclose(row[f"mae_{name}"], abs(actual - values).mean())
    lower, upper = (np.array([getattr(x, end)["ibo"].iloc[1] for x in model]) for end in ("lower", "upper"))
    assert_allclose(
        row[["forecasts", "coverage", "width"]],
        [4, ((lower <= actual) & (actual <= upper)).mean(), (upper - lower).mean()],
    )


def test_origins_just_after_a_break_are_left_out_and_named(denmark):
    found = jc.fit(denmark, rank=1, lags=2, level_shifts="1985Q1").evaluate_forecasts(2, bands=None)
    assert "1985Q1, 1985Q2, 1985Q3, 1985Q4 are left out" in found.warnings[0]
    assert found.forecasts["origin"].nunique() == 14 and len(found.plot().axes) == 8


@pytest.mark.parametrize("shocks", ["cholesky", "plain", STRUCTURE], ids=str)
def test_history_adds_up_and_is_the_responses_times_the_shocks(denmark, shocks):
    model = jc.fit(
        denmark, rank=2, lags=3, seasons=4, trend_breaks="1983Q1", exog=jc.dummies(denmark, impulses="1977Q2")
    )
    found = model.historical_decomposition(shocks=shocks)
    assert_allclose(found.baseline + found.values.sum(axis=2), denmark[3:], rtol=0, atol=1e-11)
    responses = model.responses(51, shocks=shocks, bands=None).values
    expected = np.einsum("hij,hj->ij", responses, found.shock_values[::-1])
    assert_allclose(found.values[-1], expected, atol=1e-12)
    assert_allclose(found.shock_values @ responses[0].T, model.residuals, atol=1e-12)


def test_cumulative_responses_and_a_structures_intervals(denmark):
    model = jc.fit(denmark[["ibo", "ide"]], rank=1, lags=2, deterministic="restricted_constant")
    options = {"shocks": jc.Structure(transitory=[1]), "bands": FEW}
    plain = model.responses(3000, **options)
    summed = model.responses(8, cumulative=True, **options)
    assert_allclose(summed.values, plain.values[:9].cumsum(axis=0))
    # The band of a sum is not the sum of the bands.
    assert 0 < (summed.upper - summed.lower)[8].sum() < (plain.upper - plain.lower)[:9].sum()
    assert_allclose([plain.impact_lower, plain.impact_upper], [plain.lower[0], plain.upper[0]])
    assert_allclose(
        [plain.long_run_lower, plain.long_run_upper], [plain.lower[-1], plain.upper[-1]], atol=1e-6
    )
    assert model.responses(1, **options | {"bands": None}).long_run_lower is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x.forecast(origin="1990"), "lies outside the data"),
        (lambda x: x.forecast(origin="1975Q1"), "rows up to 1975Q1. Too few rows"),
        (lambda x: x.forecast(given={"money": 1}), "no series 'money'"),
        (lambda x: x.forecast(2, given={"ibo": [1, 2, 3]}), "has 3 values"),
        (lambda x: x.forecast(given={"ibo": "high"}), "finite number"),
        (lambda x: x.forecast(given=[0.1]), "must map series"),
        (lambda x: x.forecast(given=jc.datasets.denmark()[["ibo"]]), "none of the forecast's dates"),
        (lambda x: x.forecast(given={"lrm": -1}, original_units=True), "must be positive"),
        (lambda x: x.forecast(300, given={"ibo": 0.1}), "at most 250 steps"),
        (lambda x: x.evaluate_forecasts(8, origins=4), "more origins"),
        (lambda x: x.evaluate_forecasts(window=8, bands=None), "give no forecast"),
        (lambda x: x.historical_decomposition(shocks="generalised"), "do not add up"),
    ],
)
def test_refusals(denmark, call, message):
    with pytest.raises(jc.InputError, match=message):
        call(jc.fit(denmark, rank=1, lags=2))


def test_values_that_are_no_logarithms_are_refused():
    with pytest.raises(jc.InputError, match="too large to be logarithms"):
        jc.fit(jc.datasets.us_macro()[["realgdp", "realcons"]], rank=1).forecast(
            original_units=True, bands=None
        )


def test_the_commands(denmark, capsys):
    def run(*arguments):
        assert main([*arguments, "--format", "csv"]) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    flags = ["--log-columns", "ibo", "--original-units", "--origin", "1985Q4", "--given", "ide=,0.07"]
    found = run("forecast", *MODEL, *flags, "--no-bands", "--coverage", "0.8")
    model = jc.fit(denmark.assign(ibo=np.log(denmark["ibo"])), rank=1, lags=2)
    expected = model.forecast(
        origin="1985Q4", given={"ide": [np.nan, 0.07]}, original_units="ibo", level=0.8, bands=None
    )
    assert_allclose(found["upper"], expected.to_frame()["upper"])
    model = jc.fit(denmark, rank=1, lags=2)
    assert_allclose(
        run("history", *MODEL)["from_ibo"], model.historical_decomposition().values[..., 2].ravel()
    )
    assert_allclose(
        run("evaluate", *MODEL, "--no-bands")["width"], model.evaluate_forecasts(bands=None).table["width"]
    )
    found = run("responses", *MODEL, "--no-bands", "--cumulative")
    assert_allclose(found["value"], model.responses(bands=None).values.cumsum(axis=0).ravel(), atol=1e-15)
    for result in (model.historical_decomposition(), model.evaluate_forecasts(bands=None)):
        assert json.loads(result.to_json())["rank"] == 1
