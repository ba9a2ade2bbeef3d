"""Restrictions on single columns of alpha, the deterministic case, and tests of the system's residuals.

The figures marked gretl are from gretl 2022c on the Danish data, with 2 lags and seasonal dummies.
"""

import numpy as np
import pytest
from conftest import CASES, walks
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tsa.vector_ar.vecm import VECM

import jaxcoint as jc
from jaxcoint._cli import main

DANISH = {"lags": 2, "deterministic": "restricted_constant", "seasons": 4}
VECTORS = [["lrm = 1", "lry = -1", "ide = 0"], ["lrm = 0", "lry = 0", "ibo = 1", "ide = -1"]]
COLUMNS = {"rank": 2, "restrictions": VECTORS, "alpha_restrictions": [["ibo = 0", "ide = 0"], ["lrm = 0"]]}
GRETL_LOGLIKS = dict(
    zip(CASES, [662.14817322, 669.11538901, 670.10675373, 670.35801520, 670.74846037], strict=True)
)


def test_columns_of_alpha_agree_with_gretl(denmark):
    found = jc.beta_test(denmark, **COLUMNS, **DANISH, bootstrap=None)
    assert (found.df, found.identified, found.converged) == (6, True, True)
    assert found.statistic == pytest.approx(15.5365, abs=5e-5)
    assert found.model.loglik == pytest.approx(666.52811, abs=1e-5)
    # gretl's switching stops early, at "weak convergence", so its estimates have three digits.
    assert_allclose(found.alpha.iloc[:2], [[-0.19757, 0], [0.086455, 0.18792]], rtol=3e-3)
    assert_allclose(found.model.alpha_se.iloc[0], [0.062061, 0], rtol=1e-3)
    assert_allclose(found.model.beta_se.loc[["ibo", "const"], "relation_1"], [0.34910, 0.057744], rtol=3e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_known_column_of_alpha_is_the_maximum_of_a_plain_likelihood(seed):
    data = jc.Process(alpha=[[-0.4, 0.1], [0, -0.3], [0, 0.1]], beta=[[1, 0], [0, 1], [-1, -1]]).simulate(
        80, seed=seed
    )
    data = np.asarray(data) * [1, 30, 0.1]
    changes, levels = np.diff(data, axis=0), data[:-1]

    def logdet(x):
        """Given the second column of alpha, the equation orthogonal to both has no regressors."""
        alpha = np.array([[1, 0], [0, np.cos(x) * 30], [0, np.sin(x) * 0.1]])
        outside = changes @ np.cross(*alpha.T)[:, None]
        rest = changes @ np.linalg.pinv(alpha).T
        regressors = np.hstack([levels, outside])
        errors = np.hstack([rest - regressors @ np.linalg.lstsq(regressors, rest)[0], outside])
        turn = np.hstack([np.linalg.pinv(alpha).T, np.cross(*alpha.T)[:, None]])
        return np.linalg.slogdet(errors.T @ errors / len(errors))[1] - 2 * np.linalg.slogdet(turn)[1]

    start = min(np.linspace(0, np.pi, 100), key=logdet)
    best = optimize.minimize_scalar(logdet, (start - 0.03, start + 0.03), tol=1e-12).fun
    options = {"rank": 2, "lags": 1, "deterministic": "none"}
    found = jc.alpha_test(data, A=[np.eye(3)[:, :1], None], **options, bootstrap=None)
    free = np.linalg.slogdet(jc.fit(data, **options).omega)[1]
    assert (found.df, found.identified, found.model.alpha_se) == (1, False, None)
    assert found.statistic == pytest.approx(len(changes) * (best - free), abs=1e-7)


def test_equal_columns_are_the_usual_restriction(denmark):
    options = {"rank": 2, **DANISH, "bootstrap": jc.Bootstrap(draws=99)}
    each, shared = (
        jc.alpha_test(denmark, restrictions=x, **options) for x in ([["ide = 0"]] * 2, ["ide = 0"])
    )
    assert (each.statistic, each.pvalue, each.estimator) == (shared.statistic, shared.pvalue, "closed form")


def test_a_model_with_restricted_columns_goes_on(denmark):
    model = jc.fit(denmark, **COLUMNS, **DANISH)
    relations = model.relations.to_numpy()
    short = np.column_stack([denmark.diff()[1:-1], (np.arange(2, 55)[:, None] % 4 == np.arange(3)) - 0.25])
    free = np.hstack([model.alpha != 0, np.ones((4, 7), bool)]).ravel()
    regressors = np.hstack([relations, short])
    information = np.kron(np.linalg.inv(model.omega), regressors.T @ regressors)[np.ix_(free, free)]
    expected = np.zeros(36)
    expected[free] = np.sqrt(np.diag(np.linalg.inv(information)) * 53 / 44)  # 53 less 36 coefficients over 4
    assert_allclose(np.hstack([model.alpha_se, model.gammas_se[0]]), expected.reshape(4, 9)[:, :6])
    bands = jc.Bands(draws=99, bias_draws=49)
    assert not model.responses(4, bands=bands).bands.correct_alpha
    assert model.forecast(2, origin="1986Q4", bands=bands).dates == ["1987Q1", "1987Q2"]
    with pytest.raises(jc.InputError, match="no bootstrap intervals"):
        model.intervals()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ([["ide = 0"], []], "0 degrees of freedom"),
        ([["ide = 0"]], "has 1 entries"),
        ([["lrm = 0", "lry = 0", "ibo = 0", "ide = 0"], []], "no room"),
        ([["ide = 1"], []], "no constant"),
    ],
)
def test_refused_columns(denmark, columns, message):
    with pytest.raises(jc.InputError, match=message):
        jc.alpha_test(denmark, rank=2, restrictions=columns, **DANISH)


@pytest.mark.parametrize(("smaller", "larger", "df"), list(zip(CASES, CASES[1:], [1, 3, 1, 3], strict=False)))
def test_the_deterministic_cases_agree_with_gretl(denmark, smaller, larger, df):
    found = jc.deterministic_test(denmark, rank=1, lags=2, seasons=4, deterministic=larger, bootstrap=None)
    assert (found.null, found.deterministic, found.df) == (smaller, larger, df)
    assert found.statistic == pytest.approx(2 * (GRETL_LOGLIKS[larger] - GRETL_LOGLIKS[smaller]), abs=1e-6)


def test_the_deterministic_test_finds_a_trend_at_rank_0_beside_regressors():
    data = walks(80, 2) + np.arange(80)[:, None]
    options = {"rank": 0, "lags": 1, "restricted_exog": walks(80, 1, 1), "exog": walks(80, 1, 2) % 1}
    found = jc.deterministic_test(
        data, deterministic="constant", **options, bootstrap=jc.Bootstrap(draws=199)
    )
    larger, smaller = (
        jc.fit(data, deterministic=x, **options).loglik for x in ("constant", "restricted_constant")
    )
    assert found.statistic == pytest.approx(2 * (larger - smaller)) and found.pvalue == 0.005


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"deterministic": "none"}, "no case is smaller"),
        ({"rank": 0}, "rank must be"),
        ({"rank": 4}, "rank must be"),
    ],
)
def test_refused_cases(denmark, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.deterministic_test(denmark, **{"rank": 1} | options)


@pytest.mark.slow
@pytest.mark.parametrize("test", [jc.RestrictionTest, jc.DeterministicTest])
def test_compiled_draws_are_those_of_numpy(denmark, test):
    options = (
        COLUMNS | DANISH if test is jc.RestrictionTest else {"rank": 1, "lags": 2, "deterministic": "trend"}
    )
    each = (
        jc.Bootstrap(draws=49, weights="rademacher", bias_correction="none", backend=x)
        for x in ("numpy", "jax")
    )
    assert_allclose(*(jc.run_test(denmark, test(**options, bootstrap=x)).draws for x in each), atol=1e-6)


def test_the_portmanteau_test_agrees_with_statsmodels(denmark):
    peer = (
        VECM(denmark.to_numpy(), k_ar_diff=1, coint_rank=1, deterministic="co")
        .fit()
        .test_whiteness(10, adjusted=True)
    )
    found = jc.diagnose(denmark, rank=1, lags=2, deterministic="constant", portmanteau_order=10)
    row = found.system_tests.iloc[0]
    assert row["distribution"] == f"chi2({peer.df})"
    assert_allclose([row["statistic"], row["pvalue"]], [peer.test_statistic, peer.pvalue])


def test_the_multivariate_arch_test_agrees_with_gretl(denmark):
    rows = (jc.diagnose(denmark, rank=1, order=x, **DANISH).system_tests.iloc[1] for x in (1, 2))
    assert [(round(x["statistic"], 3), x["distribution"]) for x in rows] == [
        (111.505, "chi2(100)"),
        (207.277, "chi2(200)"),
    ]
    assert jc.diagnose(walks(60, 8), lags=1).system_tests["test"].tolist() == ["portmanteau"]


def test_the_commands(capsys):
    model = ["--example", "denmark", "--lags", "2", "--seasons", "4", "--no-bootstrap", "--deterministic"]
    vectors = ["--vector", *VECTORS[0], "--vector", *VECTORS[1]]
    columns = ["--alpha-column", "ibo = 0", "ide = 0", "--alpha-column", "lrm = 0"]
    assert main(["restrict", *model, "restricted_constant", "--rank", "2", *vectors, *columns]) == 0
    assert main(["deterministic", *model, "constant", "--rank", "1"]) == 0
    printed = capsys.readouterr().out
    assert "15.5365 with 6 degrees" in printed and "1.9827 with 3 degrees" in printed
