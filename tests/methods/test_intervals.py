"""Bootstrap intervals for beta and alpha."""

import json
import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import plain
import pytest
from conftest import CASES, assert_agrees
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._cli import main

FEW = jc.Bootstrap(draws=39, weights="rademacher", bias_correction="none", backend="numpy")


def ends(out):
    return out.to_frame()[["lower", "upper"]].to_numpy()


def normalised(x, rank, fixed):
    """Return beta's free rows above alpha, and their standard errors from the model's Jacobian."""
    model = plain.fit(x, 2, rank, *fixed)
    alpha = model.alpha @ model.beta[:rank].T
    beta = model.beta @ np.linalg.inv(model.beta[:rank])
    _, z1, z2 = plain.blocks(x, 2, *fixed)
    r1 = z1 - z2 @ plain.ols(z2, z1)
    whiten = np.linalg.inv(np.linalg.cholesky(model.residuals.T @ model.residuals / len(r1)))
    by_beta = np.kron(r1[:, rank:], whiten @ alpha)
    by_alpha = np.einsum("ai,tj->taij", whiten, r1 @ beta).reshape(len(by_beta), -1)
    joint = np.hstack([by_beta, by_alpha])
    variances = np.diag(np.linalg.inv(joint.T @ joint)).copy()
    variances[: by_beta.shape[1]] = np.diag(np.linalg.inv(by_beta.T @ by_beta))
    return np.vstack([beta[rank:], alpha]), np.sqrt(variances).reshape(-1, rank)


@pytest.mark.parametrize("rank", [1, 2])
@pytest.mark.parametrize("case", ["restricted_constant", "restricted_trend", "trend"])
def test_intervals_equal_the_plain_version(denmark, case, rank):
    x = denmark.to_numpy()
    fixed = plain.fixed_terms(len(x), case)
    fixed[1] = fixed[1] + (case == "restricted_trend")  # the trend counts from 1
    model = plain.fit(x, 2, rank, *fixed)
    z0, z1, z2 = plain.blocks(x, 2, *fixed)
    wald = len(z0) * np.expm1(model.logs[:rank] / len(z0))
    alpha = model.alpha * np.maximum(1 - 8 / wald, 0.04)
    weaker = SimpleNamespace(**vars(model) | {"alpha": alpha})
    weaker.short = plain.ols(z2, z0 - z1 @ model.beta @ alpha.T)
    leverage = (np.linalg.qr(np.hstack([z1 @ model.beta, z2]))[0] ** 2).sum(axis=1, keepdims=True)
    residuals = model.residuals / np.sqrt(1 - leverage)
    estimates, errors = normalised(x, rank, fixed)
    true = np.vstack([estimates[:-4], alpha @ model.beta[:rank].T])
    ratios = []
    for shocks in plain.package_shocks(3, rank, 1, "rademacher")(residuals - residuals.mean(axis=0), 39):
        values, spread = normalised(plain.recursion(weaker, x[:2], shocks, *fixed), rank, fixed)
        ratios.append(abs(values - true) / spread)
    half = np.sort(ratios, axis=0)[-2] * errors
    out = jc.fit(denmark, rank=rank, lags=2, deterministic=case).intervals(seed=3, bootstrap=FEW)
    assert_allclose(
        np.vstack([out.beta_lower, out.alpha_lower])[rank:], np.minimum(estimates, true) - half, 1e-5
    )
    assert_allclose(
        np.vstack([out.beta_upper, out.alpha_upper])[rank:], np.maximum(estimates, true) + half, 1e-5
    )
    assert out.beta_lower[:rank].equals(out.beta[:rank])


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("rank", range(5))
def test_every_rank_has_intervals_around_its_estimates(denmark, case, rank):
    out = jc.fit(denmark, rank=rank, lags=2, deterministic=case).intervals(bootstrap=FEW)
    table = out.to_frame()
    assert len(table) == out.beta.size + out.alpha.size and "Intervals" in out.summary()
    assert ((table["lower"] <= table["value"]) & (table["value"] <= table["upper"])).all()
    assert (out.alpha_lower < out.alpha).all(axis=None)


def test_restricted_coefficients_stay_fixed(denmark):
    model = jc.fit(denmark, rank=1, lags=2, restrictions="lrm = -lry", alpha_restrictions="ide = 0")
    out = model.intervals(bootstrap=FEW)
    assert_allclose((out.beta_upper - out.beta_lower).iloc[:2, 0], 0, atol=1e-9)
    assert out.alpha_lower.loc["ide"].item() == out.alpha_upper.loc["ide"].item() == 0
    assert (out.beta_upper - out.beta_lower).iloc[2:, 0].min() > 1e-3


def test_intervals_follow_the_units(denmark):
    units = np.array([1e8, 1, 1e-8, 5])
    usual, scaled = (jc.fit(x, rank=1, lags=2).intervals(bootstrap=FEW) for x in (denmark, denmark * units))
    assert_allclose(scaled.beta_upper[:4] * units[:, None] / 1e8, usual.beta_upper[:4], rtol=1e-6)
    assert_allclose(scaled.alpha_lower / units[:, None] * 1e8, usual.alpha_lower, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["cpu", "gpu", "tpu"])
def test_every_backend_gives_the_same_intervals(denmark, as_accelerator, kind):
    model = jc.fit(denmark, rank=2, lags=2)
    if kind != "cpu":
        as_accelerator(kind=kind)
    compiled = replace(FEW, backend="jax", precision="float32" if kind == "tpu" else "float64")
    found, expected = (ends(model.intervals(bootstrap=x)) for x in (compiled, FEW))
    assert_agrees(found, expected, 1e-3 if kind == "tpu" else 1e-6)


def test_fit_points_to_them_and_shows_them_on_request(denmark, capsys):
    assert "model.intervals()" in jc.fit(denmark, rank=1).summary()
    model = pickle.loads(pickle.dumps(jc.fit(denmark, rank=1, intervals=True)))
    expected = model.intervals()
    assert_allclose(model.to_frame()[["lower", "upper"]].dropna(), ends(expected))
    assert "95% bootstrap intervals" in model.summary() and "Hall, 1992" in model.method_sentence
    assert main(["fit", "--example", "denmark", "--rank", "1", "--intervals", "--format", "json"]) == 0
    printed = json.loads(capsys.readouterr().out)["interval_table"]
    assert f"{expected.alpha_upper.iat[0, 0]:.6f}"[:-1] in json.dumps(printed)
    assert expected.plot().axes and "tabular" in expected.to_latex()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "level"),
        ({"level": 0.999, "bootstrap": FEW}, "at least 999 draws"),
        ({"bootstrap": None}, "jc.Bootstrap"),
        ({"bootstrap": jc.Bootstrap(draws="auto")}, "auto"),
    ],
)
def test_refusals(denmark, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.fit(denmark, rank=1, lags=2).intervals(**options)


def test_vectors_that_are_not_identified_have_no_intervals(denmark):
    model = jc.fit(denmark, rank=2, lags=2, known=[1, -1, 0, 0, 0])
    with pytest.raises(jc.InputError, match="identify"):
        model.intervals()
