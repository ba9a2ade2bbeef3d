"""Arrays and frames: what is accepted, what is refused, and the common mistakes."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
import plain
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from conftest import DENMARK, walks
from numpy.testing import assert_allclose

import jaxcoint as jc


def asymptotic(data, **options):
    return jc.rank_test(data, **{"lags": 2, "bootstrap": None} | options)


FORMS = {
    "numpy": lambda x: x.to_numpy(),
    "lists": lambda x: x.to_numpy().tolist(),
    "polars": lambda x: pl.DataFrame(
        {"date": x.index.to_timestamp().to_numpy().astype("datetime64[ms]"), **x.to_dict("list")}
    ),
    "time column": lambda x: x.reset_index(),
    "time as text": lambda x: x.reset_index().astype({"quarter": str}),
    "year and quarter": lambda x: x.assign(year=x.index.year, quarter=x.index.quarter).reset_index(drop=True),
    "index of text": lambda x: x.set_axis(x.index.astype(str)).iloc[::-1],
    "index of date objects": lambda x: x.set_axis(x.index.to_timestamp().date).iloc[::-1],
    "index of years and quarters": lambda x: x.set_index([x.index.year, x.index.quarter]).iloc[::-1],
    "index of labels": lambda x: x.set_axis([f"row {i}" for i in range(55)]),
    "newest first": lambda x: x.iloc[::-1],
    "dates": lambda x: x.to_timestamp(how="end"),
    "arrow types": lambda x: (
        x.to_timestamp().reset_index().iloc[::-1].convert_dtypes(dtype_backend="pyarrow")
    ),
    "arrow dates": lambda x: x.set_axis(
        pd.Index(x.index.to_timestamp().date, pd.ArrowDtype(pa.date32()))
    ).iloc[::-1],
    "arrow table": lambda x: pa.table(x.to_timestamp().reset_index().iloc[::-1].to_dict("list")),
    "arrow batch": lambda x: pa.record_batch(
        {"day": x.index.to_timestamp().date[::-1], **x[::-1].to_dict("list")}
    ),
    "records": lambda x: x.to_timestamp().iloc[::-1].to_records(),
    "xarray": lambda x: xr.DataArray(x.to_timestamp().iloc[::-1]).T,
    "xarray data set": lambda x: x.to_timestamp().iloc[::-1].to_xarray(),
    "years as text": lambda x: x.set_axis([str(1950 + i) for i in range(55)]).iloc[::-1],
    "years in a multi-index": lambda x: x.set_axis(
        pd.MultiIndex.from_product([["DK"], range(1950, 2005)])
    ).iloc[::-1],
    "unnamed years": lambda x: x.set_axis(range(1950, 2005)).iloc[::-1],
    "unix times": lambda x: (
        x.reset_index(drop=True).assign(stamp=x.index.to_timestamp().as_unit("s").asi8).iloc[::-1]
    ),
    "nullable": lambda x: x.convert_dtypes(),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(denmark, form):
    assert_allclose(asymptotic(FORMS[form](denmark)).statistics, asymptotic(denmark).statistics, rtol=1e-12)


def test_jax_arrays(denmark):
    assert_allclose(
        asymptotic(jnp.asarray(denmark.to_numpy())).statistics, asymptotic(denmark).statistics, rtol=1e-3
    )


def test_regressors_follow_the_rows(denmark):
    exog = pd.Series(walks(55, 1)[:, 0], denmark.index)
    expected = asymptotic(denmark, exog=exog).statistics
    assert_allclose(asymptotic(denmark.iloc[::-1], exog=exog.to_numpy()[::-1]).statistics, expected)
    assert_allclose(asymptotic(denmark, exog=exog.iloc[::-1]).statistics, expected)
    with pytest.raises(jc.InputError, match="exactly one row for 1974Q1"):
        asymptotic(denmark, exog=exog.set_axis(denmark.index + 1))


def test_regressors_with_other_kinds_of_date(denmark):
    days, exog = pd.bdate_range("2021-03-01", periods=55), walks(55, 1)[:, 0]
    expected = asymptotic(denmark, exog=exog).statistics
    for data, own in (
        (denmark.set_axis(days.as_unit("s")), pd.Series(exog, days.as_unit("ns"))),
        (denmark.set_axis(days.tz_localize("Asia/Tokyo")), pd.Series(exog, days)),
        (denmark.set_axis(days).reset_index(), pd.DataFrame({"when": days.astype(str), "x": exog})),
        (denmark, pd.DataFrame({"date": denmark.index.to_timestamp(how="end"), "x": exog})),
    ):
        assert_allclose(asymptotic(data, exog=own.iloc[::-1]).statistics, expected)


def test_polars_keeps_its_time_zone(denmark):
    starts = pl.Series("date", denmark.index.to_timestamp().as_unit("ms").to_numpy()).dt.replace_time_zone(
        "Asia/Tokyo"
    )
    exog = pd.Series(walks(56, 1)[:, 0], pd.period_range("1973Q4", periods=56, freq="Q"))
    result = asymptotic(pl.DataFrame(denmark.to_dict("list")).with_columns(starts), exog=exog)
    assert "1974Q3 to 1987Q3" in result.summary()
    assert_allclose(result.statistics, asymptotic(denmark, exog=exog).statistics)


def test_empty_holidays_are_dropped(denmark):
    data = denmark.set_axis(pd.bdate_range("2021-03-01", periods=55))
    data.iloc[9], exog = np.nan, walks(55, 1)
    result = asymptotic(data, exog=exog)
    assert_allclose(result.statistics, asymptotic(data.dropna(), exog=np.delete(exog, 9, 0)).statistics)
    assert "Dropped 1 row" in result.summary()


def test_codes_get_a_warning(denmark):
    assert "belongs in exog" in " ".join(asymptotic(denmark.assign(d=np.arange(55) > 20)).warnings)
    assert "-99.99 were a code" in " ".join(asymptotic(spoiled(denmark, -99.99)).warnings)


def test_regressors_that_change_the_limit_are_flagged(denmark):
    assert asymptotic(denmark, exog=jc.dummies(denmark, impulses="1983Q1")).asymptotic_valid
    result = asymptotic(denmark, restricted_exog=jc.dummies(denmark, steps="1983Q1"))
    assert not result.asymptotic_valid and "not valid here" in " ".join(result.warnings)


def spoiled(frame, value):
    frame = frame.copy()
    frame.iloc[10, 2] = value
    return frame


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: spoiled(x, np.nan), r"missing value \(NaN\) in column 'ibo', row 11 \(index 1976Q3\)"),
        (lambda x: spoiled(x, -np.inf).to_numpy(), "infinite value in column 'y3', row 11"),
        (lambda x: x.assign(flat=3.3), "'flat' is constant"),
        (lambda x: x.assign(total=x["lrm"] + x["lry"]), "'lrm', 'lry', 'total' are collinear"),
        (lambda x: x.assign(total=x["lrm"] + x["lry"] + 1e6), "'lrm', 'lry', 'total' are collinear"),
        (lambda x: x.assign(total=x["lrm"] + x["lry"]).round(6), "'lrm', 'lry', 'total' are collinear"),
        (
            lambda x: x.assign(total=x["lrm"] + x["lry"]).astype("float32"),
            "'lrm', 'lry', 'total' are collinear",
        ),
        (lambda x: x.assign(last=x["ibo"].shift()).dropna(), "'ibo', 'last' are collinear.*lags"),
        (lambda x: x.assign(line=np.arange(55) / 7), "'line' is collinear.*no random part"),
        (lambda x: x.assign(country="DK"), "'country' of data is not numeric"),
        (lambda x: x.set_axis(list("abca"), axis=1), "two columns named 'a'"),
        (lambda x: pa.table([*x.to_numpy().T], names=list("abca")), "two columns named 'a'"),
        (lambda x: x.to_numpy().T, "transposed"),
        (lambda x: x.to_numpy()[:30].T, "transposed"),
        (lambda x: x.iloc[:6].T.loc[[*x] * 9].reset_index(drop=True), "columns of data are dates"),
        (lambda x: x.set_axis([f"term {i} of 1999" for i in range(55)]), "looks like time"),
        (lambda x: x["lrm"], "at least 2 series"),
        (lambda x: x.iloc[:0], "at least 16 rows"),
        (lambda x: x.drop(x.index[20]), "gap in time between 1978Q4 and 1979Q2"),
        (lambda x: pd.concat([x, x]), "1974Q1 is repeated"),
        (lambda x: x.to_numpy() * 1j, "real numbers"),
        (lambda x: "data.csv", "read_table"),
        (lambda x: walks(500, 60), "limit is 50 series"),
        (lambda x: np.zeros((1_000_001, 2)), "limit is 1,000,000"),
        (lambda x: np.zeros((3, 40, 2)), "jc.screen"),
    ],
)
@pytest.mark.parametrize("lags", [2, "bic", "auto"])
def test_bad_data(denmark, change, message, lags):
    with pytest.raises(jc.InputError, match=message.replace("16", "16" if lags == 2 else "11")):
        asymptotic(change(denmark), lags=lags)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": 0}, "lags=1 is the model with no lagged differences"),
        ({"lags": 2.5}, "whole number"),
        ({"lags": "sic"}, "'auto', 'aic', 'bic', 'hq'"),
        ({"deterministic": "ci"}, "'none', 'restricted_constant', 'constant', 'restricted_trend', 'trend'"),
        ({"statistic": "eigen"}, "'trace', 'max_eigenvalue'"),
        ({"device": "cuda"}, "'auto', 'cpu', 'gpu', 'tpu'"),
        ({"seasons": 1}, "seasons"),
        ({"level": 5}, "0.05 for 5%"),
        ({"seed": -1}, "seed"),
        ({"ranks": [4]}, "from 0 to 3"),
        ({"ranks": 1}, "list of null ranks"),
        ({"bartlett": "no"}, "True or False"),
        ({"bootstrap": 999}, "jc.Bootstrap"),
        ({"exog": np.ones(55)}, "'exog_1' is collinear with 'const'"),
        ({"exog": jc.datasets.denmark()["ibo"].to_numpy()}, "'ibo' is collinear.*'exog_1'"),
        ({"exog": np.ones(54)}, "54 rows"),
        ({"exog": np.eye(55)[0]}, "is zero over the effective sample"),
        ({"detrend": "gls", "deterministic": "constant"}, "not defined for deterministic='constant'"),
        ({"detrend": "gls", "exog": walks(55, 1)}, "not defined with exogenous"),
        ({"deterministic": "trend", "bootstrap": jc.Bootstrap(recursion="zero")}, "depends on the drift"),
        (
            {"exog": walks(55, 1), "bootstrap": jc.Bootstrap(recursion="zero")},
            "depends on the effect of the exogenous",
        ),
    ],
)
def test_bad_options(denmark, options, message):
    with pytest.raises(jc.InputError, match=message):
        asymptotic(denmark, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 0}, "from 1 to 1,000,000,000"),
        ({"resample": "block"}, "'wild', 'iid'"),
        ({"correct_alpha": True, "bias_correction": "none"}, "extends a bias correction"),
    ],
)
def test_bad_bootstraps(options, message):
    with pytest.raises(ValueError, match=message):
        jc.Bootstrap(**options)


def test_no_lagged_differences(denmark):
    assert_allclose(asymptotic(denmark, lags=1).statistics, DENMARK["johansen"][3]["trace"], rtol=1e-7)


def test_values_near_1e12(denmark):
    assert_allclose(asymptotic(denmark * 1e11 + 1e12).statistics, asymptotic(denmark).statistics, rtol=1e-8)


def test_five_series_with_twenty_rows_and_four_lags():
    with pytest.raises(jc.InputError, match="at least 31 rows, and there are 20"):
        asymptotic(walks(20, 5), lags=4)
    shortest = asymptotic(walks(31, 5), lags=4)
    assert np.isfinite(shortest.statistics).all() and "very short" in shortest.summary()


def test_fifteen_series():
    x = walks(400, 15)
    result = jc.rank_test(x, lags=1, bootstrap=jc.Bootstrap(draws=399, resample="iid"))
    assert_allclose(
        result.statistics[0], plain.rank_statistic(x, 1, 0, *plain.fixed_terms(400, "restricted_trend"))
    )
    assert result.rank == 0 and len(result.pvalues) == 15 and (np.diff(result.critical_values) < 0).all()
    assert 0 < result.pvalues[0] - result.asymptotic_pvalues[0] < 0.3


def test_a_stationary_series_in_the_system():
    x = walks(200, 3)
    x[:, 2] = np.random.default_rng(1).normal(size=200)
    result = asymptotic(x)
    assert result.rank == 1 and "'y3' looks stationary alone" in " ".join(result.warnings)


def test_rank_0_stands_while_rank_1_is_rejected():
    # Two equally weak relations do it, because the test of rank 0 has the higher hurdle.
    samples = jc.Process(alpha=-0.15 * np.eye(2), beta=np.eye(2)).simulate(100, replications=40)
    results = [asymptotic(x, lags=1, statistic="max_eigenvalue", deterministic="constant") for x in samples]
    conflicts = [x for x in results if x.pvalues[0] > 0.05 >= x.pvalues[1]]
    assert conflicts and all(x.rank == 0 and "but rank 1 is" in " ".join(x.warnings) for x in conflicts)


def test_partial_ranks_decide_only_when_they_can(denmark):
    assert asymptotic(denmark, ranks=[1]).rank is None
    assert asymptotic(denmark, ranks=[0]).rank == 0
    assert asymptotic(denmark, ranks=[1, 0], lags=1).rank == 1


@pytest.mark.parametrize(
    ("process", "bootstrap", "warning"),
    [
        (jc.Process(series=2, gammas=[0.0, 0.0, 0.6]), None, "autocorrelated"),
        (jc.Process(series=2, gammas=[0.95]), None, "near I(2)"),
        (
            jc.Process(series=2, shocks=jc.shocks.VarianceBreak()),
            jc.Bootstrap(draws=19, resample="iid"),
            "heteroskedastic",
        ),
    ],
)
def test_warnings(process, bootstrap, warning):
    assert warning in " ".join(asymptotic(process.simulate(200), bootstrap=bootstrap).warnings)
    assert asymptotic(walks(200, 2)).warnings == ()


def test_the_wild_bootstrap_needs_no_warning_about_variance():
    data = jc.Process(series=2, shocks=jc.shocks.VarianceBreak()).simulate(200)
    assert (
        "heteroskedastic"
        not in asymptotic(data, bootstrap=jc.Bootstrap(draws=19, bias_correction="none")).summary()
    )
