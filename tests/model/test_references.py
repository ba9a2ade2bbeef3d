"""Results that other software computed on the Danish data."""

import numpy as np
import pytest
from conftest import DENMARK, GRETL
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import het_arch
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.api import VAR
from statsmodels.tsa.coint_tables import c_sja, c_sjt
from statsmodels.tsa.vector_ar.vecm import VECM

import jaxcoint as jc
from jaxcoint._model.limit_laws import LimitLaw


def model_of(entry):
    return {name: entry[name] for name in ("lags", "deterministic", "seasons") if name in entry}


@pytest.mark.parametrize("statistic", ["trace", "max_eigenvalue"])
@pytest.mark.parametrize("entry", DENMARK["johansen"])
def test_johansen(denmark, entry, statistic):
    result = jc.rank_test(denmark, **model_of(entry), statistic=statistic, bootstrap=None)
    assert_allclose(result.statistics, entry[statistic], rtol=1e-7)
    assert result.nobs == 55 - entry["lags"]
    if f"{statistic}_asymptotic_pvalues" in entry:
        assert_allclose(result.asymptotic_pvalues, entry[f"{statistic}_asymptotic_pvalues"], atol=0.02)


@pytest.mark.parametrize("entry", DENMARK["gls"])
def test_gls(denmark, entry):
    result = jc.rank_test(denmark, **model_of(entry), detrend="gls", bootstrap=None)
    assert_allclose(result.statistics, entry["trace"], rtol=1e-6)
    assert_allclose(result.asymptotic_pvalues, entry["trace_asymptotic_pvalues"], atol=0.02)


def assert_bootstrap_reference(denmark, entry, **options):
    bootstrap = jc.Bootstrap(draws=20_000, **entry["options"], **options)
    result, expected = (
        jc.rank_test(denmark, **model_of(entry), bootstrap=bootstrap),
        np.array(entry["pvalues"]),
    )
    error = np.sqrt(expected * (1 - expected) * (1 / 20_000 + 1 / 50_000))
    assert (abs(result.pvalues - expected) < 3.5 * error).all()


@pytest.mark.parametrize("entry", DENMARK["bootstrap"])
def test_bootstrap(denmark, entry):
    assert_bootstrap_reference(denmark, entry)


@pytest.mark.parametrize(("entry", "precision"), [(1, "float32"), (4, "float64")])
@pytest.mark.slow
def test_bootstrap_in_the_accelerator_configuration(denmark, as_accelerator, entry, precision):
    as_accelerator()
    assert_bootstrap_reference(denmark, DENMARK["bootstrap"][entry], precision=precision)


@pytest.mark.parametrize("entry", DENMARK["restrictions"])
def test_restrictions(denmark, entry):
    test, name = (jc.beta_test, "H") if entry["on"] == "beta" else (jc.alpha_test, "A")
    result = test(denmark, rank=entry["rank"], **{name: entry["matrix"]}, **model_of(entry), bootstrap=None)
    assert result.df == entry["df"]
    assert_allclose(
        [result.statistic, result.asymptotic_pvalue],
        [entry["statistic"], entry["asymptotic_pvalue"]],
        rtol=1e-6,
    )


@pytest.mark.parametrize("entry", GRETL["fits"])
def test_fit(denmark, entry):
    model = jc.fit(denmark, rank=2, lags=3, deterministic=entry["deterministic"])
    found = {
        "alpha": model.alpha,
        "beta": model.beta,
        "gammas": np.hstack(model.gammas),
        "omega": model.omega,
        "loglik": [[model.loglik]],
    }
    for name, values in found.items():
        assert_allclose(values, entry[name], rtol=1e-6, atol=1e-10, err_msg=name)


def test_deterministic_coefficients(denmark):
    ours = jc.fit(denmark, rank=1, lags=2, deterministic="constant", seasons=4)
    theirs = VECM(denmark.to_numpy(), k_ar_diff=1, coint_rank=1, deterministic="co", seasons=4).fit()
    assert_allclose(ours.deterministic_coefficients, theirs.det_coef, rtol=1e-6)
    assert_allclose(ours.residuals, theirs.resid, atol=1e-9)


@pytest.mark.parametrize("entry", GRETL["restricted"])
def test_iterative_estimator(denmark, entry):
    model = {"rank": 2, "lags": 2, "bootstrap": None}
    model |= {name: entry[name] for name in ("deterministic", "alpha_restrictions")}
    result, expected = (
        jc.beta_test(denmark, restrictions=entry["restrictions"], **model),
        entry["statistic"][0][0],
    )
    assert (result.estimator, result.converged, result.identified) == ("iterative", True, True)
    # gretl's switching stops on a flat ridge, so each beta is judged by its closed-form likelihood.
    for beta, statistic in ((entry["beta"], expected), (result.beta, result.statistic)):
        assert_allclose(jc.beta_test(denmark, known=beta, **model).statistic, statistic, rtol=1e-8)
    if entry["alpha_restrictions"]:  # here gretl stops at a lower peak of the likelihood
        assert result.statistic < expected - 5
    else:
        assert_allclose(result.statistic, expected, rtol=1e-5)
        assert_allclose(result.asymptotic_pvalue, entry["pvalue"][0][0], rtol=1e-4)  # so df agrees too


def test_exogenous_regressors(denmark):
    extra = {
        "exog": jc.dummies(denmark, impulses="1984Q4"),
        "restricted_exog": jc.dummies(denmark, steps="1983Q1"),
    }
    result = jc.rank_test(
        denmark, lags=2, deterministic="restricted_constant", seasons=4, **extra, bootstrap=None
    )
    assert_allclose(result.statistics, np.array(GRETL["exog"]["tests"])[:, 0], rtol=1e-7)


def test_lag_order(denmark):
    ours = jc.lag_order(denmark, max_lags=4, deterministic="constant")
    theirs = np.array(GRETL["lag_order"]["criteria"])[:, -3:]
    assert_allclose(ours[["aic", "bic", "hq"]] + 4 * np.log(2 * np.pi * np.e), theirs, rtol=1e-9)
    for criterion, best in zip(("aic", "bic", "hq"), theirs.argmin(axis=0) + 1, strict=True):
        assert jc.fit(denmark, rank=1, lags=criterion, max_lags=4, deterministic="constant").lags == best


@pytest.mark.parametrize("order", [1, 4])
def test_autocorrelation(denmark, order):
    row = jc.diagnose(denmark, lags=2, deterministic="constant", order=order).tests.iloc[0]
    expected = GRETL["autocorrelation"]
    assert_allclose(row["statistic"], expected["statistics"][order - 1][0], rtol=1e-6)
    assert_allclose(row["pvalue"], expected["pvalues"][order - 1][0], rtol=1e-6)


@pytest.mark.filterwarnings("ignore:acorr_lm currently returns:FutureWarning")  # inside statsmodels
def test_other_diagnostics(denmark):
    ours, theirs = jc.diagnose(denmark, lags=2, deterministic="constant"), VAR(denmark.to_numpy()).fit(2)
    tests = ours.tests.set_index(["test", "series"])[["statistic", "pvalue"]]
    normality = theirs.test_normality()
    assert_allclose(tests.loc["normality", "system"], [normality.test_statistic, normality.pvalue], rtol=1e-6)
    for name, residuals in zip(denmark, theirs.resid.T, strict=True):
        assert_allclose(tests.loc["arch", name], tuple(het_arch(residuals, 4))[:2], rtol=1e-6)
        assert_allclose(tests.loc["normality", name], tuple(jarque_bera(residuals))[:2], rtol=1e-6)
    assert_allclose(abs(ours.roots), np.sort(1 / abs(theirs.roots))[::-1], rtol=1e-7)
    assert_allclose(ours.variance_profile, (theirs.resid**2).cumsum(0) / (theirs.resid**2).sum(0), rtol=1e-6)


@pytest.mark.parametrize(("case", "order"), [("none", -1), ("constant", 0), ("trend", 1)])
@pytest.mark.parametrize(("statistic", "table"), [("trace", c_sjt), ("max_eigenvalue", c_sja)])
def test_critical_values_of_mackinnon_haug_and_michelis(case, order, statistic, table):
    for trends in range(1, 13):
        found = LimitLaw(case, statistic).pvalues(trends, table(trends, order))
        assert_allclose(found, [0.1, 0.05, 0.01], rtol=0.04, atol=0.002)
