"""Tests on alpha and beta."""

import functools

import jax
import numpy as np
import optax
import pandas as pd
import plain
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._methods.restrictions import newton
from jaxcoint._methods.restrictions.equations import parse

MODEL = {"lags": 2, "deterministic": "restricted_constant", "seasons": 4}
PLAIN = MODEL | {"bootstrap": None}
H = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
FULL_H = np.block([[H, np.zeros((4, 1))], [np.zeros((1, 2)), 1]])


@pytest.mark.parametrize(
    "hypothesis",
    [
        {"restrictions": ["lrm + lry = 0", "ibo + ide = 0"]},
        {"restrictions": ["lrm = 1", "lry = -1", "2 ibo == -ide*2"]},
        {"H": H},
        {"H": FULL_H.tolist()},
        {"H": pd.DataFrame(H, ["lrm", "lry", "ibo", "ide"]).iloc[[2, 0, 1, 3]]},
    ],
)
def test_ways_to_say_the_same(denmark, hypothesis):
    result = jc.beta_test(denmark, rank=1, **hypothesis, **PLAIN)
    assert (round(result.statistic, 4), result.df) == (0.9288, 2)
    assert_allclose(result.beta["relation_1"], [1, -1, 5.8838, -5.8838, -6.2137], atol=1e-4)


@pytest.mark.parametrize(
    "options", [{"weights": "mammen", "bias_correction": "none"}, {"resample": "iid", "correct_alpha": True}]
)
def test_draws_match_plain_numpy(denmark, options):
    x, (free, inside) = denmark.to_numpy(), plain.fixed_terms(55, "restricted_constant", 4)
    result = jc.beta_test(
        denmark, rank=1, H=H, **MODEL, bootstrap=jc.Bootstrap(draws=19, bias_draws=19, **options)
    )
    measure = functools.partial(plain.beta_statistic, k=2, rank=1, free=free, inside=inside, H=FULL_H)
    draws = plain.bootstrap(x, 2, 1, free, inside, measure, result.bootstrap, H=FULL_H)[0]
    assert_allclose(result.draws, draws, rtol=1e-6)
    assert_allclose(result.bootstrap_bartlett_factor, draws.mean() / 2, rtol=1e-6)
    assert result.pvalue == (1 + (draws >= result.statistic).sum()) / 20


@pytest.mark.parametrize(("resample", "backend"), [("wild", "numpy"), ("iid", "numpy"), ("wild", "jax")])
@pytest.mark.slow
def test_the_fast_double_bootstrap_matches_plain_numpy(denmark, resample, backend):
    x, fixed = denmark.to_numpy(), plain.fixed_terms(55, "restricted_constant", 4)
    bootstrap = jc.Bootstrap(draws=99, resample=resample, bias_correction="none", backend=backend)
    options = {"rank": 1, "H": H, **MODEL, "bootstrap": bootstrap}
    single, double = (jc.beta_test(denmark, **options, double=x) for x in (False, True))

    def draws(y, stage):
        model = plain.fit(y, 2, 1, *fixed, FULL_H)
        resampled = plain.package_shocks(0, 1, stage, "iid" if resample == "iid" else "gaussian", backend)
        return model, resampled(model.residuals - model.residuals.mean(axis=0), 99)

    (model, shocks), second = draws(x, 1), []
    for i, e in enumerate(shocks):
        own, again = draws(plain.recursion(model, x[:2], e, *fixed), 4)
        second.append(
            plain.beta_statistic(plain.recursion(own, x[:2], again[i], *fixed), 2, 1, *fixed, FULL_H)
        )
    critical = np.sort(second)[::-1][(single.draws >= single.statistic).sum()]
    assert_allclose(double.draws, single.draws, rtol=1e-6)
    assert double.pvalue == (1 + (single.draws > critical).sum()) / 100 != single.pvalue
    screened = jc.screen(denmark, size=4, test=jc.RestrictionTest(**options, double=True))
    assert screened["pvalue"].item() == double.pvalue and "fast double" in double.summary()


def test_the_pure_function_refuses_the_same_recursions(denmark):
    options = {
        "rank": 1,
        "lags": 2,
        "bootstrap": jc.Bootstrap(draws=9, recursion="zero", bias_correction="none"),
    }

    def pure(**hypothesis):
        return jax.eval_shape(
            functools.partial(jc.core.restriction_test, **options, **hypothesis),
            denmark.to_numpy(),
            jax.random.key(0),
        )

    for test in (pure, functools.partial(jc.beta_test, denmark, **options)):
        test(H=np.eye(5)[:, 1:])
        with pytest.raises(jc.InputError, match="drops the deterministic terms"):
            test(H=np.eye(5)[:, :4])


def test_newton_steps_reach_the_peak_that_optax_finds(denmark):
    spaces = [
        np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, 0, 0], [0, 0, 1.0]]),
        np.array([[0, 0], [0, 0], [1, 0], [-1, 0], [0, 1.0]]),
    ]
    result = jc.beta_test(denmark, rank=2, H=spaces, **PLAIN)
    z0, z1, z2 = plain.blocks(denmark.to_numpy(), 2, *plain.fixed_terms(55, "restricted_constant", 4))
    r0, r1 = (z - z2 @ plain.ols(z2, z) for z in (z0, z1))
    bases, unit = [np.linalg.qr(r1 @ x)[0] for x in spaces], np.linalg.qr(r0)[0]

    def loss(phi):
        b = jax.numpy.column_stack([basis @ x for basis, x in zip(bases, phi, strict=True)])
        return 53 * (
            jax.numpy.linalg.slogdet(b.T @ b - b.T @ unit @ unit.T @ b)[1]
            - jax.numpy.linalg.slogdet(b.T @ b)[1]
        )

    def step(_, carry):
        value, grad = jax.value_and_grad(loss)(carry[0])
        update, state = solver.update(grad, carry[1], carry[0], value=value, grad=grad, value_fn=loss)
        return optax.apply_updates(carry[0], update), state

    solver, start = optax.lbfgs(), [np.ones(3), np.ones(2)]
    with jax.enable_x64(True):
        peak = float(loss(jax.lax.fori_loop(0, 60, step, (start, solver.init(start)))[0]))
    free = (
        plain.fit(denmark.to_numpy(), 2, 0, *plain.fixed_terms(55, "restricted_constant", 4)).logs[:2].sum()
    )
    assert_allclose(result.statistic, peak + free, rtol=1e-7)


HYPOTHESES = [
    ({"rank": 2, "restrictions": "lrm + lry = 0"}, 2),
    ({"rank": 2, "known": [1, -1, 5, -5, -6]}, 3),
    ({"rank": 2, "known": [[1, 0], [-1, 0], [5, 1], [-5, -2]]}, 4),
    ({"rank": 1, "H": H, "A": np.eye(4)[:, :2]}, 4),
    ({"rank": 1, "restrictions": "const = -6 lrm", "alpha_restrictions": "lrm + lry = 0"}, 2),
]


@pytest.mark.parametrize(("hypothesis", "df"), HYPOTHESES)
def test_the_iterative_estimator_reaches_the_closed_form(denmark, hypothesis, df):
    closed, iterative = (
        jc.beta_test(denmark, **hypothesis, **PLAIN, estimator=x) for x in ("auto", "iterative")
    )
    assert (closed.estimator, iterative.estimator, iterative.converged) == ("closed form", "iterative", True)
    assert closed.df == iterative.df == df
    assert_allclose(iterative.statistic, closed.statistic, rtol=1e-8)
    free = jc.fit(denmark, rank=hypothesis["rank"], **MODEL)
    for result in (closed, iterative):
        assert_allclose(2 * (free.loglik - result.model.loglik), closed.statistic, rtol=1e-7)
        assert_allclose(result.alpha @ result.beta.T, closed.alpha @ closed.beta.T, atol=1e-5)


def test_iterative_draws_match_closed_form_draws(denmark):
    options = MODEL | HYPOTHESES[1][0] | {"bootstrap": jc.Bootstrap(draws=320, bias_correction="none")}
    closed, iterative = (jc.beta_test(denmark, **options, estimator=x) for x in ("auto", "iterative"))
    assert iterative.unconverged_draws == 0
    assert_allclose(iterative.draws, closed.draws, atol=1e-5)


def test_failures_to_converge_are_reported(denmark, monkeypatch):
    monkeypatch.setattr(newton, "_MOST_STEPS", 1)
    result = jc.beta_test(
        denmark.iloc[:, :3],
        rank=2,
        lags=1,
        restrictions=[["lrm = 0", "trend = 0"], ["ibo = 0"]],
        bootstrap=jc.Bootstrap(draws=50),
    )
    assert not result.converged and result.unconverged_draws > 25
    assert sum("did not converge" in warning for warning in result.warnings) == 2


def test_identification(denmark):
    result = jc.beta_test(denmark, rank=2, known=[0, 0, 1, -1, 0], **PLAIN)
    assert not result.identified and "do not identify" in result.summary()
    assert result.beta["relation_1"].tolist() == [0, 0, 1, -1, 0]


def test_series_tests(denmark):
    result = jc.series_tests(denmark, rank=2, **PLAIN)
    table = result.to_frame().set_index(["series", "test"])
    assert len(table) == 12 and (table["df"] == 2).all() and table["converged"].all()
    assert_allclose(table.loc[("ide", "weak_exogeneity"), "statistic"], 6.235587171, rtol=1e-6)  # urca
    alone = jc.beta_test(denmark, rank=2, restrictions=[["lrm = 0", "lry = 0", "ide = 0"], []], **PLAIN)
    assert_allclose(table.loc[("ibo", "stationarity"), "statistic"], alone.statistic)
    assert_allclose(
        table.loc[("lry", "exclusion"), "statistic"],
        jc.beta_test(denmark, rank=2, restrictions="lry = 0", **PLAIN).statistic,
    )


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("a - 2*a b = 1/2", [1, -2, 0, 0, -0.5]),
        ("-a = - x-y + 1e1 a", [-11, 0, 1, 0, 0]),
        ("`10` / 4 + -a = 10", [-1, 0, 0, 0.25, -10]),
    ],
)
def test_equations(text, row):
    assert parse(text, ["a", "a b", "x-y", "10"]) == row


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"restrictions": "lrn = 0"}, "Unknown name 'lrn'.*Did you mean"),
        ({"restrictions": "__import__('os') = 0"}, "Unknown name"),
        ({"restrictions": "lrm * lry = 0"}, "Cannot read"),
        ({"restrictions": "lrm + lry"}, "Cannot read"),
        ({"restrictions": "lrm / 0 = 0"}, "divides by zero"),
        ({"restrictions": "lrm = lrm"}, "restricts no coefficient"),
        ({"restrictions": ["lrm = 0", "2 lrm = 0"]}, "follows from"),
        ({"restrictions": ["lrm = 0", "lrm = 1"]}, "contradicts"),
        ({"restrictions": "lrm = 1"}, "0 degrees of freedom"),
        ({"restrictions": [["lrm = 0"], ["lry = 0"]], "rank": 2}, "0 degrees of freedom"),
        ({"restrictions": [["lrm = 0"]], "rank": 2}, "one per vector"),
        ({"restrictions": "lrm = 1", "rank": 2}, "one list of equations per vector"),
        ({"H": np.ones((3, 1))}, r"shape \(3, 1\).*4 rows.*5 rows"),
        ({"H": np.ones((4, 2))}, "rank-deficient"),
        ({"H": H[:, :1], "rank": 2}, "no room"),
        ({"H": H * np.nan}, "missing or infinite"),
        ({"H": H, "known": H}, "one way only"),
        ({"A": np.eye(4)[:, :1], "rank": 2}, "no room"),
        ({"alpha_restrictions": "const = 0"}, "Unknown name"),
        ({}, "no restriction"),
        ({"H": H, "rank": 0}, "from 1 to 3"),
        ({"H": H, "bootstrap": jc.Bootstrap(estimates="unrestricted")}, "estimated under the restriction"),
        (
            {"restrictions": "const = 0", "bootstrap": jc.Bootstrap(recursion="zero")},
            "drops the deterministic terms",
        ),
    ],
)
def test_refusals(denmark, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.beta_test(denmark, **PLAIN | {"rank": 1} | options)
