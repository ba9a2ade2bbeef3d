"""Both analytic Bartlett factors, against closed forms and simulated means."""

import numpy as np
import plain
import pytest
from conftest import walks
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._model import deterministic
from jaxcoint._model.bartlett import beta_factor, trace_factor
from jaxcoint._model.deterministic import Deterministics
from jaxcoint._model.estimation import Model
from jaxcoint._model.limit_laws import LimitLaw
from jaxcoint._model.terms import Terms

TRACE_CONSTANTS = {name: case.bartlett for name, case in deterministic.CASES.items() if case.bartlett}


def true_model(terms, alpha, beta, gamma=0.0):
    """A model at given parameters, whose residual covariance is the identity."""
    p = terms.series
    alpha, beta = (np.reshape(x, (p, -1)).astype(float) for x in (alpha, beta))
    short = np.vstack([np.zeros((terms.free, p)), gamma * np.eye(p * (terms.lags - 1), p)])
    return Model(
        alpha, np.pad(beta, ((0, terms.restricted), (0, 0))), short, np.eye(terms.nobs, p) * terms.nobs**0.5
    )


@pytest.mark.parametrize("case", TRACE_CONSTANTS)
@pytest.mark.parametrize("p", [2, 4, 20])
def test_trace_factor_closed_form(case, p):
    gamma, terms, (hs, gs) = 0.5, Terms(p, 2, 100, Deterministics(case)), TRACE_CONSTANTS[case]
    c1, c2, c3 = np.array([p * (1 + gamma), -2 * p * gamma, p * (p + 1) * gamma]) / (1 - gamma)
    h, g = np.polyval([*hs[::-1], 0], 1 / p), np.polyval(gs[::-1], 1 / p)
    b = c1 * (1 + h) + (p * c2 + 2 * (c3 + (case == "restricted_trend") * c1)) * g / p**2
    assert_allclose(trace_factor(true_model(terms, [], [], gamma), terms, 0), 1 + b / 100, rtol=1e-9)


def test_trace_factor_on_data(denmark):
    result = jc.rank_test(denmark, lags=3, bartlett=True, bootstrap=None)
    for rank in range(4):
        model = plain.fit(denmark.to_numpy(), 3, rank, *plain.fixed_terms(55, "restricted_trend"))
        b = plain.trace_bartlett_b(model, 3, 1, *TRACE_CONSTANTS["restricted_trend"])
        assert_allclose(
            result.bartlett_factors[rank],
            LimitLaw("restricted_trend", "trace").mean_ratio(4 - rank, 52) * (1 + b / 52),
            rtol=1e-7,
        )
    assert (result.bartlett_pvalues > result.asymptotic_pvalues).all()


@pytest.mark.parametrize(
    ("case", "free", "inside"),
    [("none", 0, 0), ("constant", 1, 0), ("restricted_trend", 1, 1), ("trend", 2, 0)],
)
def test_beta_factor_closed_form(case, free, inside):
    alpha, beta, terms = (
        np.array([-0.3, 0.1, 0.2]),
        np.array([1, -1, 0]),
        Terms(3, 1, 80, Deterministics(case)),
    )
    eta, kappa = beta @ alpha, (alpha @ alpha) * (beta @ beta)
    v, c = -eta * (2 + eta) / kappa, -2 * eta * (1 + eta) / kappa
    b = (3 + 2 - 1 + 1 + 2 * inside) / 2 + free + 3 + (6 + 2 - 3 - 1 + 2 * inside) * v + 2 * (c + free * v)
    assert_allclose(beta_factor(true_model(terms, alpha, beta), terms, 2), 1 + b / 80, rtol=1e-9)


def assert_mean(statistics, limit, factor):
    """The factor explains the mean up to Monte Carlo error and terms in 1/T^2; no factor does not."""
    ratio, error = statistics.mean() / limit, statistics.std() / limit / np.sqrt(statistics.size)
    allowed = 3 * error + (factor - 1) ** 2
    assert abs(ratio - factor) < allowed < abs(ratio - 1) / 1.5


@pytest.mark.parametrize("case", TRACE_CONSTANTS)
@pytest.mark.slow
def test_trace_factor_is_the_simulated_mean(case):
    terms, process = (
        Terms(3, 2, 200, Deterministics(case)),
        jc.Process(alpha=[-0.5, 0.2, 0], beta=[1, 0, 0], gammas=[0.6], burn_in=50),
    )
    study = jc.monte_carlo(
        process,
        tests={"t": jc.RankTest(lags=2, deterministic=case, ranks=[1], bootstrap=None)},
        nobs=200,
        replications=30_000,
    )
    factor = LimitLaw(case, "trace").mean_ratio(2, 200) * trace_factor(
        true_model(terms, process.alpha, process.beta, 0.6), terms, 1
    )
    assert_mean(study.statistics["t"], LimitLaw(case, "trace").moment("mean", 2), factor)


@pytest.mark.parametrize(("case", "seasons"), [("restricted_trend", None), ("constant", 12)])
@pytest.mark.slow
def test_beta_factor_is_the_simulated_mean(case, seasons):
    terms, process = (
        Terms(3, 2, 250, Deterministics(case, seasons or 1)),
        jc.Process(alpha=[-0.3, 0.1, 0], beta=[1, 0, 0], gammas=[0.3], burn_in=50),
    )
    test = jc.RestrictionTest(
        rank=1, H=[1, 0, 0], lags=2, deterministic=case, seasons=seasons, bootstrap=None
    )
    study = jc.monte_carlo(process, tests={"t": test}, nobs=250, replications=30_000)
    assert_mean(
        study.statistics["t"], 2, beta_factor(true_model(terms, process.alpha, process.beta, 0.3), terms, 1)
    )


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"deterministic": "constant"}, "derived only for deterministic"),
        ({"statistic": "max_eigenvalue"}, "only for the trace"),
        ({"seasons": 4}, "seasonal dummies"),
        ({"data": walks(16, 4), "lags": 1}, "at least 17 observations"),
        ({"data": walks(60, 2) + np.outer(1.15 ** np.arange(60), [1, 0])}, "modulus 1 or more"),
    ],
)
def test_an_undefined_trace_factor_says_why(denmark, options, reason):
    result = jc.rank_test(**{"data": denmark, "lags": 2, "bartlett": True, "bootstrap": None} | options)
    assert np.isnan(result.bartlett_factors[0]) and np.isnan(result.bartlett_pvalues[0])
    assert reason in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"A": np.eye(4)[:, :3]}, "only for beta = H phi"),
        ({"restrictions": "trend = 0"}, "deterministic terms free"),
    ],
)
def test_an_undefined_beta_factor_says_why(denmark, options, reason):
    result = jc.beta_test(denmark, rank=1, lags=2, bootstrap=None, **options)
    assert (
        result.bartlett_factor is None and result.bartlett_pvalue is None and reason in result.bartlett_note
    )
