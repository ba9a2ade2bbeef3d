"""The adaptive rank test."""

import numpy as np
import plain
import pytest
from conftest import CASES, walks
from numpy.testing import assert_allclose
from scipy import optimize

import jaxcoint as jc

FEW = {"draws": 9, "bias_draws": 9, "weights": "rademacher", "recursion": "full"}


def shifting(rows, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(rows, 3))
    shocks[-rows // 4 :] *= [4, 1, 3]
    shocks[:, 0] += np.diff(shocks[:, 1], prepend=0)
    return shocks.cumsum(axis=0)


def by_hand(x, k, rank):
    """Return the statistic, the bandwidth and the model, by a general optimiser on the stacked equations."""
    fixed = plain.fixed_terms(len(x), "restricted_trend")
    (z0, z1, z2), residuals = plain.blocks(x, k, *fixed), plain.fit(x, k, 3, *fixed).residuals
    nobs, root = len(z0), np.linalg.cholesky(residuals.T @ residuals / len(z0))
    white = np.linalg.solve(root, residuals.T).T
    squares, gaps, found = white[:, :, None] * white[:, None], np.subtract.outer(*[np.arange(nobs)] * 2), []
    for h in np.geomspace(1, 3 / nobs, 10):
        kernel = np.exp(-((gaps / nobs / h) ** 2) / 2)
        others = kernel - np.eye(nobs)
        loss = ((squares - np.tensordot(others / others.sum(axis=1)[:, None], squares, 1)) ** 2).sum()
        found.append((loss, h, np.tensordot(kernel / kernel.sum(axis=1)[:, None], squares, 1)))
    _, h, local = min(found, key=lambda x: x[0])
    weights = np.linalg.inv(np.linalg.cholesky(root @ local @ root.T))

    def fitted(regressors):
        stacked, target = (
            np.einsum("ta,tij->tiaj", regressors, weights).reshape(3 * nobs, -1),
            np.einsum("tij,tj->ti", weights, z0).ravel(),
        )
        coefficients = plain.ols(stacked, target)
        return target - stacked @ coefficients, coefficients.reshape(-1, 3)

    beta = plain.fit(x, k, rank, *fixed).beta
    if rank:
        best = optimize.least_squares(
            lambda b: fitted(np.hstack([z1 @ b.reshape(4, -1), z2]))[0], beta.ravel(), xtol=1e-13, ftol=1e-13
        )
        beta = best.x.reshape(4, -1)
    errors, coefficients = fitted(np.hstack([z1 @ beta, z2]))
    model = plain.SimpleNamespace(alpha=coefficients[:rank].T, beta=beta, short=coefficients[rank:])
    model.residuals = z0 - np.hstack([z1 @ beta, z2]) @ coefficients
    return errors @ errors - (fitted(np.hstack([z1, z2]))[0] ** 2).sum(), h, model


@pytest.mark.parametrize("case", CASES)
def test_constant_volatility_gives_the_closed_form(denmark, case):
    result = jc.rank_test(
        denmark,
        lags=1 + (case != "none"),
        deterministic=case,
        adaptive=True,
        bandwidth=np.inf,
        bootstrap=None,
    )
    odds = result.eigenvalues / (1 - result.eigenvalues)
    assert_allclose(result.statistics, result.nobs * odds[::-1].cumsum()[::-1], rtol=1e-9)


@pytest.mark.parametrize("rows", [80, 450])
def test_statistics_equal_the_plain_version(rows):
    x = shifting(rows)
    result, expected = (
        jc.rank_test(x, lags=2, adaptive=True, bootstrap=None),
        [by_hand(x, 2, r) for r in range(3)],
    )
    assert_allclose(result.statistics, [each[0] for each in expected], rtol=1e-6)
    assert_allclose(result.bandwidths, expected[0][1])
    assert result.bandwidths[0] < 0.3 and "Volatility" in result.summary()


def test_every_draw_estimates_its_own_volatility():
    x, fixed = shifting(60), plain.fixed_terms(60, "restricted_trend")
    model = by_hand(x, 2, 1)[2]
    weights = plain.variates(
        plain.derive(plain.seed_words(0), 1, 1), np.arange(9), np.arange(58), "rademacher", 58
    )
    residuals = model.residuals - model.residuals.mean(axis=0)
    expected = [
        by_hand(plain.recursion(model, x[:2], residuals * w[:, None], *fixed), 2, 1)[0] for w in weights.T
    ]
    result = jc.rank_test(
        x, lags=2, ranks=[1], adaptive=True, bootstrap=jc.Bootstrap(**FEW, bias_correction="none")
    )
    assert_allclose(result.draws[0], expected, rtol=2e-3)


def test_units_do_not_matter():
    mix = np.array([[1e6, 1, 0], [0, 1, 3], [0, 0, 1e-3]])
    first, second = (
        jc.rank_test(x, lags=2, adaptive=True, bootstrap=jc.Bootstrap(**FEW))
        for x in (shifting(60), shifting(60) @ mix)
    )
    assert_allclose(first.draws, second.draws, rtol=1e-3)


@pytest.mark.slow
def test_a_compiled_screen_agrees_with_numpy():
    stack = np.stack([shifting(50, seed)[:, :2] for seed in range(3)])
    tables = [
        jc.screen(
            stack, lags=2, ranks=None, adaptive=True, bootstrap=jc.Bootstrap(**FEW | {"draws": 39}, backend=x)
        )
        for x in ("numpy", "jax")
    ]
    assert_allclose(*(x[["statistic", "pvalue"]] for x in tables), rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bootstrap": jc.Bootstrap(resample="iid")}, "shuffle the volatility"),
        ({"statistic": "max_eigenvalue"}, "does not go with"),
        ({"bandwidth": 0.001}, "too few rows"),
        ({"bandwidth": 0.1, "adaptive": False}, "goes with adaptive"),
        ({"lags": 60}, "up to 500 coefficients"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.rank_test(walks(400, 3), **{"adaptive": True, "lags": 1} | options)
