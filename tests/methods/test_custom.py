"""A statistic of the user's own."""

import copy
import json
import pickle

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.stattools import coint

import jaxcoint as jc
from jaxcoint._cli import main

FEW = jc.Bootstrap(draws=99, bias_draws=49)


def trace_with(xp, rank=0):
    """Return Johansen's statistic with a restricted trend, written from the textbook."""

    def trace(y, lags):
        change, count = y[1:] - y[:-1], len(y) - lags
        given = xp.column_stack([xp.ones(count), *(change[lags - 1 - j : -j] for j in range(1, lags))])
        levels = xp.column_stack([y[lags - 1 : -1], xp.arange(count)])
        q = xp.linalg.qr(given)[0]
        a, b = (xp.linalg.qr(x - q @ (q.T @ x))[0] for x in (change[lags - 1 :], levels))
        return -count * xp.log1p(-(xp.linalg.svd(a.T @ b, compute_uv=False)[rank:] ** 2)).sum()

    return trace


def spread(y):
    return (y[:, 0] - y[:, 1]).std()


@pytest.mark.parametrize(
    ("xp", "rank", "lags", "options"),
    [
        (jnp, 0, 2, {}),
        (np, 0, 2, {}),
        (np, 1, "auto", {"resample": "iid", "recursion": "full"}),
        (np, 2, 3, {"estimates": "unrestricted", "bias_correction": "switching"}),
    ],
)
def test_the_trace_statistic_gives_the_built_in_tests_draws(denmark, xp, rank, lags, options):
    shared = {"lags": lags, "bootstrap": jc.Bootstrap(draws=199, bias_draws=99, **options)}
    own = jc.run_test(denmark, jc.CustomTest(statistic=trace_with(xp, rank), rank=rank, **shared), seed=3)
    built_in = jc.rank_test(denmark, ranks=[rank], seed=3, **shared)
    assert_allclose(own.statistic, built_in.statistics[0])
    assert_allclose(own.draws, built_in.draws[0], rtol=1e-4)
    assert (own.pvalue, own.lags, own.compiled) == (built_in.pvalues[0], built_in.lags, xp is jnp)
    assert ("called in a loop" in own.summary()) == (xp is np)


def test_engle_granger_is_that_of_statsmodels(denmark):
    def engle_granger(y):
        return coint(y[:, 0], y[:, 1], maxlag=1, autolag=None)[0]

    test = jc.CustomTest(statistic=engle_granger, lags=2, tail="lower", bootstrap=FEW)
    result = jc.run_test(denmark[["ibo", "ide"]], test)
    assert result.statistic == engle_granger(denmark[["ibo", "ide"]].to_numpy())
    assert result.pvalue == (1 + (result.draws <= result.statistic).sum()) / 100


def test_draws_are_in_the_datas_units(denmark):
    full = jc.Bootstrap(draws=9, recursion="full")
    result = jc.run_test(denmark, jc.CustomTest(statistic=lambda y: np.array(y[1]), lags=2, bootstrap=full))
    assert_allclose(result.draws.T, np.tile(denmark.iloc[1], (9, 1)))


@pytest.mark.slow
def test_entries_share_draws_and_two_tails_double_the_smaller(denmark):
    def both(y):
        return pd.Series({"spread": spread(y), "last": y[-1, 2]})

    found = {
        tail: jc.run_test(denmark, jc.CustomTest(statistic=both, lags=2, tail=tail, bootstrap=FEW))
        for tail in ("upper", "lower", "two_sided")
    }
    assert found["upper"].names == ("spread", "last")
    assert_allclose(found["upper"].pvalue + found["lower"].pvalue, 1.01)
    assert_allclose(found["two_sided"].pvalue, 2 * np.minimum(found["upper"].pvalue, found["lower"].pvalue))
    alone = jc.run_test(denmark, jc.CustomTest(statistic=spread, lags=2, bootstrap=FEW))
    assert alone.pvalue == found["upper"].pvalue[0]
    assert len(found["two_sided"].plot().axes) == 2
    assert json.loads(found["lower"].to_json())["tail"] == "lower"


@pytest.mark.parametrize("xp", [np, jnp])
@pytest.mark.parametrize("driver", ["one", "screen", "study"])
def test_a_nan_is_reported_with_its_sample(xp, driver):
    data = walks(40, 2)
    first = jc.Process(series=2).simulate(39).to_numpy() if driver == "study" else data

    def fragile(y):
        return xp.sqrt(xp.asarray(spread(first) * 1.01 - spread(y)))

    test = jc.CustomTest(statistic=fragile, lags=1, bootstrap=FEW)
    run = {
        "one": lambda: jc.run_test(data, test),
        "screen": lambda: jc.screen(data, test=test),
        "study": lambda: jc.monte_carlo(jc.Process(series=2), tests={"t": test}, nobs=39, replications=3),
    }
    with pytest.raises(
        jc.FunctionError, match=r"sample [0-9]+, your statistic fragile returned nan"
    ) as caught:
        run[driver]()
    assert spread(caught.value.sample) > spread(first) * 1.01


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda y: y[:, 7] + np.array(y)[0], "raised IndexError"),
        (lambda y: y, r"returned shape \(55, 4\)"),
        (lambda y: None, "returned None"),
        (lambda y: "3", "returned '3'"),
        (lambda y: (1.0, {"5%": 2}), "must return a real number"),
        (lambda y: np.flatnonzero(np.diff(y[:, 0]) > 0), "but before that the"),
    ],
)
def test_other_faults_are_the_functions(denmark, function, words):
    with pytest.raises(jc.FunctionError, match=words) as caught:
        jc.run_test(denmark, jc.CustomTest(statistic=function, lags=2, bootstrap=FEW))
    assert caught.value.sample.shape == (55, 4)


def test_a_function_that_hides_its_errors_or_changes_its_argument(denmark):
    def careless(y):
        try:
            y[:] = np.asarray(y) * 2
            return spread(y)
        except Exception:
            return 0.0

    result = jc.run_test(denmark, jc.CustomTest(statistic=careless, lags=2, bootstrap=FEW))
    assert result.statistic == pytest.approx(2 * spread(denmark.to_numpy())) and result.draws.min() > 0


def test_a_changed_constant_is_compiled_again(denmark):
    settings = {"scale": 1}
    test = jc.CustomTest(statistic=lambda y: settings["scale"] * spread(y), lags=1, bootstrap=FEW)
    before = jc.run_test(denmark, test)
    settings["scale"] = 2
    assert_allclose(jc.run_test(denmark, test).draws, 2 * before.draws)


@pytest.mark.parametrize("kind", [None, "gpu", "tpu"])
@pytest.mark.slow
def test_a_screen_gives_each_system_its_own_test(as_accelerator, kind):
    data = pd.DataFrame(walks(40, 3), columns=list("abc"))
    test = jc.CustomTest(statistic=lambda y: {"spread": spread(y), "end": y[-1, 0]}, lags=2, bootstrap=FEW)
    alone = jc.run_test(data[["b", "c"]], test, seed=2)
    if kind:
        as_accelerator(kind=kind)
    table = jc.screen(data, test=test, seed=2)
    assert table["name"].tolist() == ["spread", "end"] * 3
    assert_allclose(table[["statistic", "pvalue"]].tail(2).T, [alone.statistic, alone.pvalue])


def test_in_a_study_it_gives_the_built_in_tests_pvalues():
    tests = {
        "own": jc.CustomTest(statistic=trace_with(np), max_lags=2, bootstrap=FEW),
        "built in": jc.RankTest(
            ranks=[0], max_lags=2, bootstrap=jc.Bootstrap(**vars(FEW) | {"cures": False})
        ),
    }
    study = jc.monte_carlo(jc.Process(series=2, gammas=[0.3]), tests=tests, nobs=40, replications=20)
    assert_array_equal(study.pvalues["own"], study.pvalues["built in"])
    assert "called in a loop" in study.summary()


def test_results_survive_pickle_without_their_lambda(denmark):
    test = jc.CustomTest(statistic=lambda y: spread(np.asarray(y)), lags=2, bootstrap=FEW)
    study = jc.monte_carlo(jc.Process(series=2), tests={"t": test}, nobs=30, replications=3)
    for result in jc.run_test(denmark, test), study, jc.run_test(denmark, jc.RankTest(bootstrap=None)):
        assert pickle.loads(pickle.dumps(result)).summary() == copy.deepcopy(result).summary()
    assert jc.run_test(denmark, copy.deepcopy(test)).statistic == spread(denmark.to_numpy())
    with pytest.raises(jc.InputError, match="could not be pickled"):
        jc.run_test(denmark, pickle.loads(pickle.dumps(test)))


def test_run_test_takes_every_kind_of_test(denmark):
    model = {"lags": 2, "bootstrap": FEW}
    zero = {"rank": 1, "restrictions": ["lrm + lry = 0"]}
    pairs = [
        (jc.RankTest(**model), jc.rank_test(denmark, **model).pvalues),
        (jc.RestrictionTest(**zero, **model), jc.beta_test(denmark, **zero, **model).pvalue),
        (jc.CausalityTest(caused="lrm", **model), jc.causality_test(denmark, caused="lrm", **model).pvalue),
        (jc.ConstancyTest(rank=1, **model), jc.constancy_test(denmark, rank=1, **model).pvalues["split"]),
        (jc.LargeSystemTest(draws=99), jc.large_system_test(denmark, draws=99).pvalue),
    ]
    for test, expected in pairs:
        result = jc.run_test(denmark, test)
        assert_array_equal(result.pvalue, expected)
        assert np.shape(result.statistic) == np.shape(expected) and result.summary() and result.plot()


def test_refusals(denmark):
    with pytest.raises(jc.InputError, match="CustomTest"):
        jc.run_test(denmark, spread)
    with pytest.raises(jc.InputError, match="from 0 to 4"):
        jc.run_test(denmark, jc.CustomTest(statistic=spread, rank=5))
    with pytest.raises(jc.InputError, match="cannot be compiled"):
        jc.run_test(denmark, jc.CustomTest(statistic=trace_with(np), bootstrap=jc.Bootstrap(backend="jax")))
    with pytest.raises(jc.InputError, match="needs p-values"):
        jc.screen(denmark, test=jc.CustomTest(statistic=spread, bootstrap=None))
    assert jc.run_test(denmark, jc.CustomTest(statistic=spread, bootstrap=None)).pvalue is None


def test_the_command(denmark, tmp_path, capsys):
    (tmp_path / "mine.py").write_text("import numpy\ndef last(y):\n    return numpy.array(y)[-1, 0]\n")
    flags = ["custom", "--example", "denmark", "--draws", "19", "--format", "json", "--statistic"]
    assert main([*flags, f"{tmp_path / 'mine.py'}:last"]) == 0
    assert json.loads(capsys.readouterr().out)["statistic"] == denmark.iloc[-1, 0]
    assert main([*flags, f"{tmp_path / 'mine.py'}:other"]) == 2
