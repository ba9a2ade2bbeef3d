"""Processes, shocks and studies."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import plain
import pytest
from conftest import CASES
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint import shocks
from jaxcoint._runtime import compilation, cores
from jaxcoint._studies.sampling import draw_samples

PROCESS = jc.Process(alpha=[-0.2, 0.1], beta=[1, 0], gammas=[0.95])
TEST = jc.RankTest(lags=2, bootstrap=jc.Bootstrap(draws=199, bias_draws=49))


def run(test=TEST, process=PROCESS, **options):
    return jc.monte_carlo(
        process, tests={"t": test}, **{"nobs": 30, "replications": 150, "seed": 2} | options
    )


def innovations(law, **options):
    return np.diff(jc.Process(series=2, shocks=law, **options).simulate(300, replications=1000), axis=1)


def lag_correlation(x):
    return np.corrcoef(x[:, 1:].ravel(), x[:, :-1].ravel())[0, 1]


@pytest.mark.parametrize(
    ("law", "variance", "kurtosis", "squares"),
    [
        (shocks.Gaussian(), 1, 3, 0),
        (shocks.StudentT(12), 1, 3.75, 0),
        (shocks.NormalMixture([0.25, 0.75], [4, 0], [1, 1]), 4, 42 / 16, 0),
        (shocks.ARCH(0.2), 1, 3 * 0.96 / 0.88, 0.2),
        (shocks.GARCH(0.1, 0.6, 0.6), 2, 3 * 0.51 / 0.49, 0.1 * 0.58 / 0.52),
        (
            shocks.StochasticVolatility(0.6, 0.2),
            np.exp(0.125),
            3 * np.exp(0.25),
            np.expm1(0.15) / (3 * np.exp(0.25) - 1),
        ),
        (shocks.Bilinear(), 1, 9, 0.25),
        (lambda key, shape: jax.random.uniform(key, shape, minval=-3, maxval=3), 3, 1.8, 0),
    ],
)
def test_moments_of_the_shocks(law, variance, kurtosis, squares):
    x = innovations(law)
    assert abs(x.mean()) < 0.01 and abs(lag_correlation(x)) < 0.01
    assert_allclose([x.var(), (x**4).mean() / x.var() ** 2], [variance, kurtosis], rtol=0.03)
    assert_allclose(lag_correlation(x**2), squares, atol=0.015)


def test_breaks_laws_per_series_and_covariance():
    x = innovations(shocks.PerSeries([shocks.VarianceBreak(2 / 3, 3), shocks.Gaussian()]), burn_in=25)
    assert_allclose(x[:, [0, 199, 200, 299]].std(axis=0), [[1, 1], [1, 1], [3, 1], [3, 1]], rtol=0.08)
    omega = [[1, -0.8], [-0.8, 4]]
    assert_allclose(np.cov(innovations(shocks.Gaussian(), omega=omega).reshape(-1, 2).T), omega, rtol=0.02)


@pytest.mark.parametrize("case", CASES)
def test_a_process_from_a_model_rebuilds_the_data(denmark, case):
    model = jc.fit(denmark, rank=2, lags=3, deterministic=case, seasons=4)
    process = jc.Process.from_model(
        model, omega=1, shocks=lambda key, shape: jnp.asarray(model.residuals.to_numpy())
    )
    assert_allclose(process.simulate(52), denmark, rtol=1e-8)


def test_level_slope_and_burn_in():
    moved = dataclasses.replace(PROCESS, level=[5, 6], slope=0.5, burn_in=10)
    assert_allclose(moved.simulate(30), PROCESS.simulate(40)[10:] + [5, 6] + 0.5 * np.arange(10, 42)[:, None])


def test_all_tests_see_the_same_samples():
    tests = {k: jc.RankTest(lags=k, max_lags=2, bootstrap=None) for k in (1, 2, "aic")}
    study = jc.monte_carlo(PROCESS, tests=tests, nobs=30, replications=8, seed=2)
    for i, sample in enumerate(PROCESS.simulate(30, replications=8, seed=2)):
        chosen = jc.lag_order(sample, max_lags=2)["aic"].idxmin()
        for name, k in ((1, 1), (2, 2), ("aic", chosen)):
            assert_allclose(
                study.statistics[name][i],
                jc.rank_test(sample[2 - k :], lags=k, bootstrap=None).statistics,
                rtol=1e-8,
            )


def test_tables_match_the_arrays():
    study = run(levels=[0.05, 0.2])
    rejected, stable = study.pvalues["t"] <= 0.2, study.root_checks["t"]
    table = (
        study.table.query("inference == 'bootstrap' and level != 0.05")
        .set_index(["measure", "rank"])
        .sort_index()
    )
    assert study.pvalues["t"].shape == (150, 2) and 0 < stable[:, 0].mean() < 1
    rate = rejected[:, 1].mean()
    assert_allclose(
        table.loc[("rejection", 1), ["rate", "standard_error"]].to_numpy(float),
        [rate, np.sqrt(rate * (1 - rate) / 150)],
    )
    assert table.loc[("rejection_given_violation", 0), "rate"] == rejected[~stable[:, 0], 0].mean()
    assert table.loc[("root_violation", 0), "rate"] == (~stable[:, 0]).mean()
    assert_allclose(
        table.loc["rank_chosen", "rate"], np.bincount(rejected.cumprod(axis=1).sum(axis=1), minlength=3) / 150
    )
    assert len(study.plot().axes) == 2 and len(jc.plot_power({1: study, 2: study}).axes[0].lines) == 3
    assert "Ranks chosen" in study.summary() and '"rank_chosen"' in study.to_json()


def test_parameter_values_share_a_program():
    run(process=dataclasses.replace(PROCESS, shocks=shocks.StudentT(5)), replications=5)
    before = compilation.compiling.cache_info().misses
    run(
        process=jc.Process(series=2, gammas=[0.1], shocks=shocks.StudentT(9), level=4),
        replications=70,
        seed=8,
    )
    assert compilation.compiling.cache_info().misses == before


@pytest.mark.parametrize("root_failures", ["keep", "replace"])
def test_early_stopping_makes_the_same_decisions_with_fewer_draws(root_failures):
    full, early = (
        run(levels=[0.1, 0.05], root_failures=root_failures, early_stopping=x) for x in (False, True)
    )
    assert_array_equal(early.ranks["t"], full.ranks["t"])
    pd.testing.assert_frame_equal(early.rank_frequencies(), full.rank_frequencies())
    pd.testing.assert_frame_equal(early.rejection_rates(), full.rejection_rates().query("rank == 0"))
    assert np.isnan(early.pvalues["t"][early.ranks["t"] == 0, 1]).any()
    drawn = [study._entries["t"].ledger.record().drawn.sum() for study in (full, early)]
    assert drawn[1] < 0.8 * drawn[0]


def test_replacing_takes_the_first_valid_replications_however_the_work_is_cut(monkeypatch):
    kept = run(replications=600)
    monkeypatch.setattr("jaxcoint._studies.cell._ROUND_BYTES", 37 * 8 * 32 * 2)
    replaced = run(root_failures="replace")
    for rank in (0, 1):
        valid = np.flatnonzero(kept.root_checks["t"][:, rank])[:150]
        assert valid[-1] > 150
        assert_array_equal(replaced.pvalues["t"][:, rank], kept.pvalues["t"][valid, rank])
        assert replaced.root_violations()["rate"][rank] == pytest.approx(1 - 150 / (valid[-1] + 1))


def test_only_a_watched_study_starts_with_a_short_round(monkeypatch):
    rounds = []

    def counted(make, numbers, *others):
        rounds.append(len(numbers))
        return draw_samples(make, numbers, *others)

    monkeypatch.setattr("jaxcoint._studies.process.draw_samples", counted)
    monkeypatch.setattr("jaxcoint._studies.cell._WORK_PER_VALUE", 1e9)
    quiet, watched = run(), run(progress=True)
    assert rounds[0] == sum(rounds[1:]) == 150 and rounds[1] == min(cores(), 150)
    assert_array_equal(watched.pvalues["t"], quiet.pvalues["t"])


@pytest.mark.slow
def test_the_accelerator_configuration_gives_the_same_study(as_accelerator):
    narrow = run(early_stopping=True)
    as_accelerator()
    pd.testing.assert_frame_equal(run(early_stopping=True).table, narrow.table)


@pytest.mark.slow
def test_singular_samples_are_reported_and_hopeless_replacement_ends():
    study = run(process=jc.Process(series=2, gammas=[1e30]), replications=4)
    assert np.isnan(study.pvalues["t"]).all() and "4 of 4 replications" in study.warnings[0]
    with pytest.raises(jc.InputError, match="cannot be replaced"):
        run(dataclasses.replace(TEST, ranks=[0]), jc.Process(series=2, gammas=[1.3]), root_failures="replace")


@pytest.mark.slow
def test_canepas_design_agrees_with_plain_numpy():
    """Equation (17) with xi = 0.8 and T = 50, built here from its own two equations."""
    rng, count, H = np.random.default_rng(0), 1500, np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, 0, 1]])
    mixing = np.linalg.inv([[1, 1, 0, 0], [-1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    samples = (plain.simulate(rng, 50, [-0.2, 0, 0, 0], [1, 0, 0, 0]) @ mixing for _ in range(count))
    theirs = np.mean(
        [plain.beta_statistic(x, 1, 1, *plain.fixed_terms(51, "constant"), H) > 3.841459 for x in samples]
    )
    test = jc.RestrictionTest(
        rank=1,
        H=np.eye(4)[:, [0, 2, 3]],
        lags=1,
        deterministic="constant",
        bootstrap=jc.Bootstrap(draws=199, resample="iid"),
    )
    study = run(test, jc.Process(alpha=[-0.2, 0, 0, 0], beta=[1, 0, 0, 0]), nobs=50, replications=count)
    rates = study.rejection_rates().set_index("inference")["rate"]
    assert abs(rates["asymptotic"] - theirs) < 3 * np.sqrt(2 * theirs * (1 - theirs) / count)
    assert max(rates["bootstrap"], rates["bootstrap_bartlett"]) < rates["bartlett"] < rates["asymptotic"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: jc.Process(alpha=[1, 0]), "both alpha and beta"),
        (lambda: jc.Process(alpha=[1, 0], beta=[1, 0, 0]), "must both have shape"),
        (lambda: jc.Process(series=2, gammas=np.eye(2)), "list with one matrix"),
        (lambda: jc.Process(series=2, omega=[[1, 2], [2, 1]]), "positive definite"),
        (lambda: jc.Process(gammas=[0.5]), "series"),
        (lambda: shocks.GARCH(0.57, 0.921), "finite variance"),
        (lambda: shocks.NormalMixture([0.32, 0.7], [0, 0], [1, 1]), "sum to 1"),
        (lambda: jc.Process(series=2, shocks=lambda key, shape: jnp.zeros(3)).simulate(9), "returned shape"),
        (lambda: run(nobs=5), "Too few rows"),
        (lambda: run(jc.Bootstrap()), "jc.RankTest"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(jc.InputError, match=message):
        make()


def test_early_stopping_at_a_level_that_no_draw_can_reach():
    study = run(levels=[0.001, 0.002], early_stopping=True, replications=5)
    assert study.rejection_rates().query("inference == 'bootstrap'")["rate"].tolist() == [0, 0]
