"""Rows after a forecast's origin change nothing before it, and a given path is in the data's units."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._cli import main

ROWS = 160
CUT = 100
FITS = {
    "automatic lags": lambda x: jc.fit(x, rank=1),
    "a rank test's lags": lambda x: jc.fit(jc.rank_test(x, bootstrap=None), rank=1),
    "a model's lags": lambda x: jc.fit(jc.fit(jc.rank_test(x, bootstrap=None)), rank=1),
    "a partial system": lambda x: jc.fit(jc.rank_test(x, weakly_exogenous="y3", bootstrap=None), rank=1),
    "restricted": lambda x: jc.fit(jc.rank_test(x, seasons=4, bootstrap=None), rank=1, restrictions="y3 = 0"),
}


def twins(seed):
    """Return two samples with one past. The first goes on with stationary rows, and the second wanders."""
    process = jc.Process(alpha=[-0.3, 0, 0], beta=[1, -1, 0], gammas=[0.15])
    wandering = pd.DataFrame(np.asarray(process.simulate(ROWS - 2, seed=seed)), columns=["y1", "y2", "y3"])
    errors = np.random.default_rng(seed).normal(size=(ROWS - CUT, 3))
    stationary = wandering.copy()
    stationary.iloc[CUT:] = wandering.iloc[:CUT].mean().to_numpy() + 8 * errors
    wandering.iloc[CUT:] += 5 * errors.cumsum(axis=0)
    return stationary, wandering


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", FITS)
def test_a_forecast_from_an_origin(name, seed):
    first, second = (FITS[name](x).forecast(4, origin=CUT, bands=None) for x in twins(seed))
    assert first.lags == second.lags
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame())


@pytest.mark.parametrize("window", [None, 60])
@pytest.mark.parametrize("seed", range(2))
def test_an_evaluation(seed, window):
    models = (FITS["a rank test's lags"](x) for x in twins(seed))
    records = (x.evaluate_forecasts(1, origins=ROWS - CUT + 15, window=window, bands=None) for x in models)
    first, second = (x.forecasts.iloc[: 3 * 15] for x in records)
    pd.testing.assert_frame_equal(first, second)


def test_a_path_on_the_command_line_is_in_the_units_of_the_file(capsys):
    flags = (
        "forecast --example us_macro --columns realgdp,realcons --log --rank 1 --lags 4 --steps 2 --no-bands"
    )
    assert main([*flags.split(), "--given", "RealGDP=13000,13100", "--format", "csv"]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    model = jc.fit(np.log(jc.datasets.us_macro()[["realgdp", "realcons"]]), rank=1, lags=4)
    expected = model.forecast(2, given={"realgdp": np.log([13000, 13100])}, bands=None)
    assert_allclose(found["upper"], expected.to_frame()["upper"])
    assert main([*flags.split(), "--given", "realgdp=9.47"]) != 0
    assert "last value is 12990.3" in capsys.readouterr().err


@pytest.mark.parametrize("given", [{"ibo": 11}, {"ibo": [0.11, 0.11, 10]}, {"lrm": 165000}, {"lry": 1.8}])
def test_an_absurd_path_is_refused(denmark, given):
    with pytest.raises(jc.InputError, match="standard errors from its forecast"):
        jc.fit(denmark, rank=1, lags=2, seasons=4).forecast(4, given=given)


def test_a_crisis_is_no_absurd_path():
    data = jc.datasets.us_macro().loc["1984":"2007"]
    model = jc.fit(np.log(data[["realgdp"]]).assign(unemp=data["unemp"]), rank=0, lags=2)
    found = model.forecast(1, given={"unemp": 12, "realgdp": 12000}, original_units="realgdp", bands=None)
    assert found.mean.iloc[0].tolist() == pytest.approx([12000, 12])
