"""The recursive tests of the eigenvalues and of beta."""

import json
from dataclasses import replace

import numpy as np
import plain
import pytest
from conftest import walks
from numpy.testing import assert_allclose
from scipy import linalg

import jaxcoint as jc
from jaxcoint._engine import Observed

FEW = jc.Bootstrap(draws=39, bias_correction="none", backend="numpy")


def eigenproblem(r0, r1):
    values, vectors = linalg.eigh(r1.T @ r0 @ plain.ols(r0, r1), r1.T @ r1)
    return values[::-1], vectors[:, ::-1] * np.sqrt(len(r0))


@pytest.mark.parametrize(
    ("rank", "lags", "case"), [(1, 2, "restricted_trend"), (2, 3, "constant"), (2, 1, "none")]
)
def test_paths_equal_the_plain_version(denmark, rank, lags, case):
    out = jc.constancy_test(denmark, rank=rank, lags=lags, deterministic=case, bootstrap=FEW)
    z0, z1, z2 = plain.blocks(denmark.to_numpy(), lags, *plain.fixed_terms(55, case))
    r0, r1 = (z - z2 @ plain.ols(z2, z) for z in (z0, z1))
    parts = [eigenproblem(r0[:t], r1[:t]) for t in range(len(r0) - len(out.beta) + 1, len(r0) + 1)]
    assert_allclose(out.eigenvalues, [values[:rank] for values, _ in parts], rtol=1e-5)
    assert_allclose(
        out.beta, [(x[:, :rank] @ np.linalg.inv(x[:rank, :rank]))[rank:].ravel() for _, x in parts], rtol=1e-4
    )
    beta, others = np.hsplit(parts[-1][1], [rank])
    alpha = r0.T @ r1 @ beta / len(r0)
    errors = r0 - r1 @ beta @ alpha.T
    loading = np.linalg.solve(errors.T @ errors / len(r0), alpha)
    sums = np.cumsum((r1 @ others)[:, :, None] * (errors @ loading)[:, None], axis=0)
    scores = np.trace(np.linalg.solve(alpha.T @ loading, sums.mT @ sums), axis1=1, axis2=2) / len(r0)
    assert_allclose(out.scores, scores, atol=1e-6)

    def explained(rows):
        return -len(r0[rows]) * np.log1p(-eigenproblem(r0[rows], r1[rows])[0][:rank]).sum()

    cuts = denmark.index[lags:].get_indexer(out.gains.index) + 1
    gains = [explained(np.s_[:t]) + explained(np.s_[t:]) - explained(np.s_[:]) for t in cuts]
    assert_allclose(out.gains, gains, atol=1e-4)
    assert_allclose(
        out.statistics, [out.fluctuations.max(axis=None), scores.max(), scores.mean(), max(gains)], rtol=1e-5
    )


@pytest.mark.slow
def test_the_fluctuations_have_the_scale_of_a_brownian_bridge():
    """Half way through the sample, its standard deviation is a half."""
    process, middle = (np.array([[-0.3], [0.1]]), np.array([[1.0], [-1]]), 0.5 * np.eye(2)), []
    rng, test = np.random.default_rng(0), jc.ConstancyTest(rank=1, lags=2, start=0.5)
    for _ in range(150):
        observed = Observed.of(plain.simulate(rng, 600, *process), test)
        middle.append(jc.ConstancyResult._recursive(test, observed)["fluctuations"].iat[0, 0])
    assert np.sqrt(np.mean(np.square(middle))) == pytest.approx(0.5, abs=0.1)


def test_a_change_of_beta_is_found_and_reported():
    x = walks(150, 2)
    x[:, 0] = (
        x[:, 1] * np.where(np.arange(150) < 75, 1, 0.5) + np.random.default_rng(1).normal(size=150) * 0.5
    )
    out = jc.constancy_test(x, rank=1, lags=1, deterministic="restricted_constant", bootstrap=FEW)
    assert (
        out.pvalues["split"] <= 0.05 and abs(out.gains.idxmax() - 74) <= 3 and "not constant" in out.summary()
    )
    assert ((out.table["statistic"] > out.table["critical_value"]) == (out.table["pvalue"] <= 0.05)).all()
    assert len(out.plot().axes) == 6 and json.loads(out.to_json())["rank"] == 1


@pytest.mark.parametrize(("statistic", "backend"), [("eigenvalues", "jax"), ("beta_max", "numpy")])
@pytest.mark.slow
def test_a_screen_gives_each_system_its_own_test(denmark, statistic, backend):
    bootstrap = jc.Bootstrap(draws=39, bias_correction="none", weights="rademacher", backend=backend)
    table = jc.screen(
        denmark.iloc[:, :3], test=jc.ConstancyTest(rank=1, lags=2, statistic=statistic, bootstrap=bootstrap)
    )
    for row in table.itertuples():
        alone = jc.constancy_test(
            denmark[row.system.split(", ")], rank=1, lags=2, bootstrap=replace(bootstrap, backend="numpy")
        )
        assert_allclose(
            [row.statistic, row.pvalue], [alone.statistics[statistic], alone.pvalues[statistic]], rtol=1e-6
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rank": 0}, "no relations"),
        ({"start": 25}, "share of the sample"),
        ({"start": 0.97}, "fewer than 5"),
        ({"bootstrap": None}, "needs a bootstrap"),
        (
            {"restricted_exog": np.arange(55) > 40, "lags": 1, "deterministic": "restricted_constant"},
            "Raise start",
        ),
    ],
)
def test_what_is_refused(denmark, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.constancy_test(denmark, **{"rank": 1, "lags": 2} | options)
