"""Standard errors, normalisation and the common trends."""

import json
from dataclasses import replace

import numpy as np
import plain
import pytest
from conftest import CASES, assert_agrees, entries, model_of, walks
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

import jaxcoint as jc

MODEL = {"lags": 2, "deterministic": "restricted_constant", "seasons": 4}


@entries("estimates")
def test_estimates_and_errors_match_peers(denmark, entry):
    model = jc.fit(denmark, **model_of(entry))
    ratio = np.sqrt(entry["se_divisor"] / model._fitted.divisor)
    assert ratio == 1 or "statsmodels" in entry["source"]
    if "restrictions" in entry:  # gretl stops short of the peak, so the errors are compared at its own beta
        assert_agrees(model.beta, entry["beta"], 1e-3)
        at_theirs = jc.fit(denmark, **model_of(entry) | {"restrictions": None, "known": entry["beta"]})
        assert model.loglik > at_theirs.loglik
        freed = replace(at_theirs._fitted, freedom=model._fitted.freedom, df=model._fitted.df)
        model = replace(at_theirs, _fitted=freed)
    for name in ("alpha", "beta", "gammas", "omega"):
        assert_agrees(getattr(model, name), entry[name])
        if f"{name}_se" in entry:
            assert_agrees(getattr(model, f"{name}_se"), ratio * np.array(entry[f"{name}_se"]))
    if "constant" in entry and not entry["trend_offset"]:
        assert_agrees(model.deterministic_coefficients["const"], entry["constant"])
        assert_agrees(model.deterministic_se["const"], ratio * np.array(entry["constant_se"]))
    assert_array_equal(model.beta_se == 0, np.array(entry.get("beta_se", model.beta_se)) == 0)


@entries("long_run")
def test_long_run_impact_matches_pvars(denmark, entry):
    model = jc.fit(denmark, **model_of(entry))
    assert_agrees(model.long_run_impact, entry["C"])
    assert_agrees(model.trend_loadings @ model.trend_weights.T, entry["C"])
    assert_allclose(model.trend_weights.T @ model.alpha, 0, atol=1e-12)


@pytest.mark.parametrize("case", CASES)
def test_errors_under_restrictions_on_alpha_invert_the_information(case):
    x, A = walks(70, 3, 1) + 50 + np.arange(70)[:, None], np.array([[1.0], [-0.5], [0]])
    model = jc.fit(x, rank=1, lags=3, deterministic=case, seasons=4, A=A)
    _, z1, z2 = plain.blocks(x, 3, *plain.fixed_terms(70, case, 4))
    w, weight = (
        np.hstack([z1 @ model.beta, z2]),
        np.linalg.inv(model.omega * model.nobs / model._fitted.divisor),
    )
    free = linalg.block_diag(A, np.eye(3 * z2.shape[1]))
    variance = free @ np.linalg.inv(free.T @ np.kron(w.T @ w, weight) @ free) @ free.T
    found = np.hstack([model.alpha_se, *model.gammas_se, model.deterministic_se])
    assert_allclose(found, np.sqrt(np.diagonal(variance)).reshape(-1, 3).T, rtol=1e-6)


@pytest.mark.parametrize("rank", [0, 4])
def test_the_ends_of_the_rank(denmark, rank):
    model = jc.fit(denmark, rank=rank, lags=2)
    expected = np.zeros((4, 4)) if rank else np.linalg.inv(np.eye(4) - model.gammas[0])
    assert_allclose(model.long_run_impact, expected, atol=1e-9)
    assert model.common_trends.shape == (53, 4 - rank) and len(model.half_lives) == rank
    assert json.loads(model.to_json())["rank"] == rank and "gamma_1" in model.summary()


def test_normalisation(denmark):
    usual, other = (jc.fit(denmark, rank=2, normalize=x, **MODEL) for x in (None, ["IDE", "lrm"]))
    assert_array_equal(other.beta.loc[["ide", "lrm"]], np.eye(2))
    assert_array_equal(other.beta_se.loc[["ide", "lrm"]], 0)
    assert_allclose(other.alpha @ other.beta.T, usual.alpha @ usual.beta.T, atol=1e-9)
    assert [x.split()[0] for x in other.equations] == ["ide", "lrm"]
    same = jc.fit(denmark, rank=2, restrictions=[["ide = 1", "lrm = 0"], ["ide = 0", "lrm = 1"]], **MODEL)
    for name in ("beta", "beta_se", "alpha_se", "half_lives"):
        assert_allclose(getattr(same, name), getattr(other, name), atol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"normalize": "money"}, "no series 'money'"),
        ({"normalize": ["lrm", "lry"]}, "one series for each relation"),
        ({"normalize": "ide", "restrictions": "ide = 0"}, "leaves it out"),
        ({"normalize": "ide", "restrictions": ["lrm = 1", "lry = -1"]}, "set a scale"),
    ],
)
def test_bad_normalisations(denmark, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.fit(denmark, rank=1, **MODEL, **options)


def test_a_normalisation_near_zero_is_reported_with_a_better_one():
    x = walks(200, 3)
    x[:, 1] = x[:, 2] + np.random.default_rng(1).normal(size=200)
    (warning,) = [text for text in jc.fit(x, rank=1, lags=1).warnings if "near zero" in text]
    assert "on 'y1'" in warning and ("['y2']" in warning or "['y3']" in warning)
    assert not any("near zero" in text for text in jc.fit(x, rank=1, lags=1, normalize="y2").warnings)


def test_a_restricted_model(denmark):
    model = jc.beta_test(
        denmark, rank=1, restrictions=["lrm + lry = 0", "ibo + ide = 0"], bootstrap=None, **MODEL
    ).model
    assert model.equations == ["lrm = lry - 5.884 ibo + 5.884 ide + 6.214"]
    assert (model.beta_se["relation_1"] > 0).tolist() == [False, False, True, True, True]
    assert model.t_ratios["beta"].iat[2, 0] == pytest.approx(-model.t_ratios["beta"].iat[3, 0])
    loose = jc.fit(denmark, rank=2, known=[0, 0, 1, -1], **MODEL)
    assert loose.beta_se is None and loose.alpha_se is None and "no standard errors" in loose.summary()


def test_the_half_life_of_an_autoregression(denmark):
    model = jc.fit(denmark, rank=1, lags=1)
    root = 1 + (model.beta[:4].T @ model.alpha).iat[0, 0]
    assert_allclose(model.half_lives, np.log(0.5) / np.log(abs(root)))
    growing = walks(60, 2) + 1.15 ** np.arange(60)[:, None] * [1, 0]
    assert np.isinf(jc.fit(growing, rank=1, lags=1).half_lives).all()


def test_errors_follow_the_units(denmark):
    units = np.array([1e90, 1, 1e-70, 100])
    usual, other = (jc.fit(x, rank=2, lags=2) for x in (denmark, denmark * units + 1e4 * units))
    for name in ("alpha", "beta", "gamma_1"):
        assert_allclose(other.t_ratios[name], usual.t_ratios[name], rtol=1e-5)
    assert_allclose(other.long_run_impact, usual.long_run_impact * units[:, None] / units, rtol=1e-5)


def test_the_half_life_is_the_last_crossing():
    """A bid-ask bounce takes the effect below a half at once, and then above it again."""
    process = np.array([[-0.05], [0]]), np.array([[1.0], [-1]]), -0.55 * np.eye(2)
    model = jc.fit(plain.simulate(np.random.default_rng(0), 4000, *process), rank=1, lags=2)
    effects = np.sqrt(model.persistence_profiles(100, bands=None).values[:, 0])
    last = np.flatnonzero(effects > 0.5)[-1]
    assert effects[1] < 0.5 and last > 3 and last < model.half_lives[0] < last + 1
