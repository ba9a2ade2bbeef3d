"""Responses, decompositions, structures, forecasts and price discovery, without their bands."""

import itertools

import numpy as np
import pandas as pd
import pytest
from conftest import assert_agrees, entries, model_of, pair, walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc


@entries("responses")
def test_responses_match_peers(denmark, entry):
    model = jc.fit(denmark, **model_of(entry))
    assert_agrees(model.responses(12, shocks="plain", bands=None).values, entry["plain"])
    assert_agrees(model.responses(12, bands=None).values, entry["orthogonal"])
    if "fevd" in entry:
        assert_agrees(model.variance_decomposition(12, bands=None).values, entry["fevd"])


@entries("generalised_fevd")
def test_generalised_shares_match_their_peer(denmark, entry):
    model = jc.fit(denmark, **model_of(entry))
    assert_agrees(
        model.variance_decomposition(12, shocks="generalised", bands=None).values[1:], entry["fevd"]
    )
    first = [model.responses(12, shocks=x, bands=None).values[..., 0] for x in ("generalised", "cholesky")]
    assert_allclose(*first)


@entries("persistence")
def test_persistence_matches_pvars(denmark, entry):
    found = jc.fit(denmark, **model_of(entry)).persistence_profiles(12, bands=None)
    assert_agrees(found.values, np.einsum("hii->hi", entry["profile"]))


@entries("forecasts")
def test_forecasts_match_peers(denmark, entry):
    out = jc.fit(denmark, **model_of(entry)).forecast(8, bands=None, level=0.95)
    assert_allclose(out.mean, entry["mean"], rtol=1e-6)
    assert_allclose(out.se, entry["se"], rtol=1e-6)
    assert_allclose(out.upper - out.mean, 1.959964 * out.se, rtol=1e-6)


@entries("svec")
def test_structures_match_vars(denmark, entry):
    zeros = {x: [(denmark.columns[i], j) for i, j in entry[x]] for x in ("long_run_zeros", "short_run_zeros")}
    model, options = jc.fit(denmark, **model_of(entry)), {"shocks": jc.Structure(**zeros), "bands": None}
    out = model.responses(12, **options)
    assert_agrees(out.impact, entry["impact"])
    assert_agrees(out.long_run, entry["long_run"])
    assert_agrees(out.values, entry["irf"])
    assert_agrees(model.variance_decomposition(12, **options).values, entry["fevd"])
    assert (out.statistic, out.df) == pytest.approx((entry.get("statistic"), entry.get("df")))


@entries("price_discovery")
def test_price_discovery_matches_ifrogs(denmark, entry):
    out = jc.fit(denmark[entry["series"]], **model_of(entry)).price_discovery(bands=None)
    shares = np.array(entry["information_shares"])
    assert_agrees(out.values.iloc[:, :3].T, [shares[0], shares.min(axis=0), shares.max(axis=0)])
    assert_agrees(out.values["absolute_component"], entry["component_shares"])
    assert out.values["component"].sum() == pytest.approx(1) and "are no shares" in out.warnings[0]


def test_information_bounds_cover_every_order(denmark):
    def shares(order):
        return jc.fit(denmark[list(order)], rank=3, lags=1).price_discovery(bands=None).values

    each = pd.DataFrame([shares(order)["information"] for order in itertools.permutations(denmark)])
    assert_allclose(shares(denmark).iloc[:, 1:3].T, [each.min(), each.max()], atol=1e-9)


def test_a_recursive_structure_is_cholesky_in_its_order(denmark):
    order = ["ide", "lrm", "ibo", "lry"]
    structure = jc.Structure(short_run_zeros=[(order[i], j) for j in range(4) for i in range(j)])
    found = jc.fit(denmark, rank=1, lags=2).responses(5, shocks=structure, bands=None).values
    expected = jc.fit(denmark[order], rank=1, lags=2).responses(5, bands=None).values[:, [1, 3, 2, 0]]
    assert_allclose(found * np.sign(found[0, [3, 0, 2, 1], range(4)]), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("rank", "zeros", "message"),
    [
        (1, {}, "needs at least 3 more zeros"),
        (1, {"transitory": [2]}, "needs at least 1 more zero[.]"),
        (1, {"transitory": [1, 2]}, "at most 1 can be transitory"),
        (0, {"transitory": [2]}, "leave shock 2 no effect"),
        (1, {"short_run_zeros": [("y1", 1), ("y2", 2), ("y3", 0)]}, "several sets of shocks"),
        (1, {"short_run_zeros": [("y1", 0), ("y1", 1), ("y1", 2)]}, "no room for 3"),
        (2, {"transitory": [1, 2], "long_run_zeros": [("y1", 1)]}, "needs at least 1 more"),
        (1, {"short_run_zeros": [("y1", 3)]}, "numbered from 0"),
        (1, {"short_run_zeros": [("y9", 1)]}, "no series 'y9'"),
        (1, {"short_run_zeros": ("y1", 1)}, "pairs"),
    ],
)
def test_a_structure_says_why_it_is_not_identified(rank, zeros, message):
    with pytest.raises(jc.InputError, match=message):
        jc.fit(walks(60, 3), rank=rank, lags=2).responses(shocks=jc.Structure(**zeros))


def test_zeros_that_restrictions_imply_do_not_count():
    """With beta = (1, -1, 0), a long-run zero on the first series is one on the second."""
    model = jc.fit(walks(60, 3), rank=1, lags=2, known=[1, -1, 0])
    structure = jc.Structure(transitory=[2], long_run_zeros=[("y1", 1), ("y2", 1)])
    out = model.responses(3, shocks=structure, bands=None)
    assert out.df is None
    assert_allclose(out.impact @ out.impact.T, model.omega)


def test_forecasts_with_future_regressors(denmark):
    own = pd.DataFrame(walks(55, 3), denmark.index, ["a", "b", "c"])
    model = jc.fit(denmark[:50], rank=1, lags=2, seasons=4, exog=own[["a", "b"]], restricted_exog=own[["c"]])
    dated = model.forecast(3, exog=own[["b", "a"]], restricted_exog=own, bands=None)
    bare = model.forecast(
        3, exog=own.to_numpy()[50:53, :2], restricted_exog=own["c"].tolist()[50:53], bands=None
    )
    assert_array_equal(dated.mean, bare.mean)
    x = denmark.to_numpy()
    free = [1, *(np.arange(3) == 50 % 4) - 0.25, *own.iloc[50, :2]]
    change = model.alpha @ model.beta.T @ [*x[49], 50, own.iloc[50, 2]] + model.gammas[0] @ (x[49] - x[48])
    assert_allclose(dated.mean.iloc[0], x[49] + change + model.deterministic_coefficients @ free)
    for given, message in [
        ({"exog": own}, r"restricted_exog \('c'\)"),
        ({"exog": own[:52], "restricted_exog": own}, "one row for 1987Q1"),
        ({"exog": own[["a", "c"]], "restricted_exog": own}, "must have the model's columns"),
        ({"exog": np.ones((2, 2)), "restricted_exog": own}, "2 rows and the forecast 3"),
        ({"exog": own * np.nan, "restricted_exog": own}, "missing value"),
    ]:
        with pytest.raises(jc.InputError, match=message):
            model.forecast(3, **given)


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.date_range(end="2001-12-01", periods=40, freq="MS"), ["2002-01", "2002-02"]),
        (pd.date_range(end="2024-01-05", periods=41, freq="B").delete(30), ["2024-01-08", "2024-01-09"]),
        (pd.date_range(end="2024-01-05", periods=40, freq="W-FRI"), ["2024-01-12", "2024-01-19"]),
        (pd.date_range(end="2024-01-05 23:00", periods=40, freq="h"), ["2024-01-06", "2024-01-06 01:00:00"]),
        (pd.Index(range(1960, 2000), name="year"), ["2000", "2001"]),
        (pd.RangeIndex(40), ["40", "41"]),
    ],
)
def test_forecasts_are_dated(index, expected):
    out = jc.fit(pd.DataFrame(walks(40, 2), index), rank=1, lags=1).forecast(2, bands=None)
    assert out.dates == expected and out.plot().axes


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.responses(-1), "horizon must be"),
        (lambda m: m.responses(10**9), "horizon must be"),
        (lambda m: m.responses(shocks="orthogonal"), "Unknown shocks"),
        (lambda m: m.responses(bands=999), "must be jc.Bands"),
        (lambda m: m.responses(bands=None).plot(series="money"), "no series 'money'"),
        (lambda m: m.variance_decomposition(shocks="plain"), "correlated"),
        (lambda m: m.forecast(0), "steps must be"),
        (lambda m: m.forecast(level=0.05), "its coverage"),
        (lambda m: m.forecast(1, exog=[1.0]), "has no exog"),
        (lambda m: m.price_discovery(), "rank 3 for 4 series"),
    ],
)
def test_bad_requests(denmark, call, message):
    with pytest.raises(jc.InputError, match=message):
        call(jc.fit(denmark, rank=1, lags=2))


@pytest.mark.parametrize("units", [[1, 0.1], [100, 1], [1, -1]])
def test_shares_do_not_depend_on_the_units_of_the_prices(units):
    prices = pair(pd.RangeIndex(2000))
    terms = {"rank": 1, "lags": 3, "deterministic": "restricted_constant"}
    usual, other = (jc.fit(x, **terms).price_discovery(bands=None) for x in (prices, prices * units))
    assert_allclose(other.values.iloc[:, :5], usual.values.iloc[:, :5])
    assert_allclose(usual.values["component"], [0.79, 0.21], atol=0.005)
    assert ["one for one" in " ".join(x.warnings) for x in (usual, other)] == [False, True]


def test_component_shares_of_equal_prices_are_alpha_perp(denmark):
    model = jc.fit(denmark[["ibo", "ide"]], rank=1, lags=2, known=[1, -1])
    first, second = model.alpha["relation_1"]
    assert_allclose(
        model.price_discovery(bands=None).values["component"], np.array([second, -first]) / (second - first)
    )


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize(
    "step", ["SMS", "SME", "28D", "8W", "bh", "5h", pd.offsets.BusinessHour(start="09:30", end="16:30")]
)
def test_forecast_dates_stay_on_the_calendar(step, zone, stated):
    index = pd.date_range("2021-02-01", periods=130, freq=step, tz=zone)
    past = index[:100] if stated else pd.DatetimeIndex(list(index[:100]))
    assert jc.fit(pair(past), rank=1, lags=1).forecast(30, bands=None).mean.index.equals(index[100:])
