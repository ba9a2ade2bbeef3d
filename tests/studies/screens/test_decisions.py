"""`draws="auto"` equals the published rule applied to a plain list of draws, however the work is cut."""

import dataclasses

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.multitest import multipletests

import jaxcoint as jc
from jaxcoint._runtime import compilation
from jaxcoint._studies.screens import decisions, running

AUTO = jc.Bootstrap(draws="auto", bias_draws=99)
COUNTS = ["pvalue", "adjusted_pvalue", "draws", "discovery", "upper_bound", "place"]


def market(rows=120, series=8, seed=0, noise=(1.0, 2.5)):
    data = pd.DataFrame(walks(rows, series, seed)).add_prefix("s")
    for i, scale in enumerate(noise):
        data.iloc[:, 2 * i] = data.iloc[:, 2 * i + 1] + scale * np.random.default_rng(i).normal(size=rows)
    return data


def with_(bootstrap=AUTO, **changes):
    return dataclasses.replace(bootstrap, **changes)


def besag_clifford(draws, statistic, enough):
    """Return the draws up to the one that makes `enough` at or above the statistic, or None."""
    reached = np.flatnonzero(draws >= statistic)
    return reached[enough - 1] + 1 if len(reached) >= enough else None


@pytest.mark.parametrize("backend", ["numpy", "jax"])
@pytest.mark.slow
def test_one_test_stops_at_the_fiftieth_draw_that_reaches_it_or_at_a_bound(backend):
    data = market()[["s0", "s1"]]
    found = jc.rank_test(data, lags=2, bootstrap=with_(backend=backend))
    fixed = jc.rank_test(data, lags=2, bootstrap=with_(draws=10_000, backend=backend))
    stop = besag_clifford(fixed.draws[1], fixed.statistics[1], 50)
    assert_allclose(found.pvalues, [50 / 10_050, 50 / stop])
    assert [len(x) for x in found.draws] == [10_000, stop] and found.rank == 1
    assert_allclose(found.draws[1], fixed.draws[1][:stop], rtol=1e-8)
    assert "only an upper bound" in " ".join(found.summary().split())
    assert "bound" not in jc.rank_test(data, lags=2, ranks=[1], bootstrap=AUTO).summary()


@pytest.mark.parametrize(
    "run",
    [
        lambda x: jc.beta_test(x, rank=1, H=np.eye(4, 3), lags=2, bootstrap=AUTO),
        lambda x: jc.series_tests(x, rank=1, lags=2, bootstrap=AUTO),
        lambda x: jc.causality_test(x, caused="lrm", lags=2, bootstrap=AUTO),
        lambda x: jc.constancy_test(x.iloc[:, :2], rank=1, lags=1, bootstrap=with_(bias_correction="none")),
        lambda x: jc.large_system_test(walks(120, 12), bootstrap=AUTO),
        lambda x: jc.rank_test(x, lags=2, bootstrap=AUTO),
        lambda x: jc.sensitivity(x.iloc[:, :2], bootstrap=AUTO),
    ],
)
def test_every_test_takes_it_and_prints_and_plots(denmark, run):
    result = run(denmark)
    assert "nan" not in result.summary().lower().split() and result.to_json() and result.to_latex()
    assert not hasattr(result, "plot") or result.plot("all").axes


@pytest.mark.parametrize(
    "run",
    [
        lambda x: jc.monte_carlo(jc.Process(series=2), tests={"t": jc.RankTest(bootstrap=AUTO)}, nobs=50),
        lambda x: jc.core.rank_test(x.to_numpy(), None, lags=2, bootstrap=AUTO),
        lambda x: jc.beta_test(x, rank=1, H=np.eye(4, 3), double=True, bootstrap=AUTO),
    ],
)
def test_jobs_that_need_the_number_say_so(denmark, run):
    with pytest.raises(jc.InputError, match="cannot take draws='auto'"):
        run(denmark)


@pytest.mark.parametrize("fdr", ["bh", "by"])
def test_a_screen_follows_the_rule_on_each_systems_own_draws(monkeypatch, fdr):
    monkeypatch.setattr(decisions, "_SPAN", 170)  # so that systems stop in the middle of several spans
    data = market(noise=(1.0, 4.0, 9.0))
    found = jc.screen(data, lags=2, bootstrap=AUTO, fdr=fdr, seed=3)
    assert not found["stationary_alone"][found["discovery"]].any()
    whole = []
    for row in found.itertuples():
        alone = {"data": data[[row.series_1, row.series_2]], "lags": 2, "ranks": [0], "seed": 3}
        look = jc.rank_test(**alone, bootstrap=with_(draws=100, bias_correction="none")).draws[0]
        if (stop := besag_clifford(look, row.statistic, 10)) is None:
            draws = jc.rank_test(**alone, bootstrap=with_(draws=row.draws + 2000)).draws[0]
            stop = besag_clifford(draws, row.statistic, 10)
            exceeding = (draws[: row.draws] >= row.statistic).sum()
            assert row.pvalue == 10 / (row.draws + 10 - exceeding) and row.upper_bound == (exceeding < 10)
        assert row.upper_bound or (row.draws, row.pvalue) == (stop, 10 / stop)
        whole.append(1 if row.stationary_alone else 10 / (stop or row.draws + 2000))
    # Stopping the discoveries early changes no decision.
    assert_array_equal(
        found["discovery"] | found["contradicted"], multipletests(whole, method=f"fdr_{fdr}")[0]
    )
    assert 0 < found["discovery"].sum() < 5 and (found["draws"][~found["upper_bound"]] > 170).any()


def test_the_result_does_not_depend_on_batches_cores_or_backends(monkeypatch, as_accelerator):
    data = market()
    options = {"lags": 2, "ranks": None}
    expected = jc.screen(data, bootstrap=with_(backend="numpy"), **options)
    assert expected["rank"].iloc[0] == 1
    others = [jc.screen(data, bootstrap=with_(backend="jax"), **options)]
    monkeypatch.setattr(running, "_SMALLEST_BATCH", 3)
    monkeypatch.setattr(running, "_LARGEST_BATCH", 5)
    jc.set_cores(1)
    try:
        others.append(jc.screen(data, bootstrap=with_(backend="jax"), **options))
    finally:
        jc.set_cores(None)
    others.append(jc.screen(data, bootstrap=with_(solver="qr", backend="numpy"), **options))
    for found in others:
        pd.testing.assert_frame_equal(found[COUNTS], expected[COUNTS], check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["gpu", "tpu"])
def test_accelerators_make_the_same_decisions(as_accelerator, kind):
    data = market()
    expected = jc.screen(data, lags=2, bootstrap=with_(backend="numpy"))
    as_accelerator(kind=kind)
    found = jc.screen(data, lags=2, bootstrap=with_(backend="jax"))
    pd.testing.assert_frame_equal(found[COUNTS], expected[COUNTS], check_exact=True)


@pytest.mark.slow
def test_it_is_the_default_above_500_systems_alone():
    data = market(60, 33)
    large = jc.screen(data, lags=1)
    assert large.attrs["draws"] == "auto" and large["draws"].median() < 40
    assert large.sort_values("place")["system"].iloc[0] == "s0, s1"
    assert jc.screen(data, lags=1, bootstrap=jc.Bootstrap(weights="rademacher")).attrs["draws"] == "auto"
    given = jc.screen(data, lags=1, bootstrap=jc.Bootstrap(draws=19))
    assert set(given["draws"]) == {19} and "Use draws='auto'" in given.attrs["summary"]
    assert set(jc.screen(data.iloc[:, :3], lags=1)["draws"]) == {9999}
    assert jc.Bootstrap(draws=9999) == jc.Bootstrap() and repr(jc.Bootstrap().draws) == "9999"


@pytest.mark.parametrize("tail", ["lower", "two_sided"])
@pytest.mark.slow
def test_a_vector_of_the_users_statistics_in_either_tail(tail):
    def ratios(y):
        spread = y[:, 0] - y[:, 1]
        return jnp.stack([spread.var(), y[:, 0].var()]) / jnp.diff(spread).var()

    data = market(series=4, noise=(1.0,))
    test = jc.CustomTest(statistic=ratios, rank=0, lags=1, tail=tail, bootstrap=AUTO)
    found = jc.screen(data, test=test)
    fixed = dataclasses.replace(test, bootstrap=with_(draws=9999))
    expected = jc.screen(data, test=fixed)["pvalue"]
    exact = ~found["upper_bound"]
    assert found["discovery"][0] and len(found) == 12
    assert (abs(np.log(found["pvalue"] / expected))[exact] < 4 / np.sqrt(10)).all()
    assert (found["pvalue"] > expected / 3)[~exact].all()


def test_lengths_share_their_programs():
    data = market(140, 8)
    for j in range(8):
        data.iloc[:j, j] = np.nan
    before = compilation.compiling.cache_info().misses
    found = jc.screen(data, lags=2, bootstrap=with_(draws=99, backend="jax"))
    assert compilation.compiling.cache_info().misses <= before + 1 and found["nobs"].nunique() == 7
    expected = jc.screen(data, lags=2, bootstrap=with_(draws=99, backend="numpy"))
    assert found["pvalue"].equals(expected["pvalue"])
