"""The default lag rule, on one sample, in screens and in studies."""

import json
import shutil

import numpy as np
import pandas as pd
import plain
import pytest
from conftest import ROOT, entries, walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint._engine import Observed

FEW = jc.Bootstrap(draws=39, bias_draws=19)


def samples(count, rows=70):
    rng = np.random.default_rng(0)
    return np.stack(
        [plain.simulate(rng, rows - 2, [-0.5, 0, 0], [1, -1, 0], -0.15)[-rows:] for _ in range(count)]
    )


def test_the_rule_is_the_documented_one():
    seen = set()
    for x in samples(25):
        x[45:] = x[45] + 3 * (x[45:] - x[45])
        orders = jc.rank_test(x, bootstrap=None).lag_orders.tolist()
        assert orders == [plain.auto_order(x, 6, rank + 0.85, (1.1, 2)) for rank in range(3)]
        assert jc.fit(x, rank=1).lags == plain.auto_order(x, 6, 0.5)
        assert jc.alpha_test(x, rank=2, A=np.eye(3, 2), bootstrap=None).lags == plain.auto_order(x, 6, 1.5)
        assert jc.diagnose(x).lags == plain.auto_order(x, 6, 2.5)
        seen.add(tuple(orders))
    assert len(seen) > 3 and any(len(set(orders)) > 1 for orders in seen)


def test_each_null_rank_is_the_test_at_its_own_order(denmark):
    result = jc.rank_test(denmark, bootstrap=FEW)
    assert result.lag_orders.tolist() == json.loads(result.to_json())["lag_orders"] == [2, 2, 5, 5]
    assert result.lags == result.model.lags == 2 and "auto, from 1 to 5" in result.summary()
    for rank, lags in enumerate(result.lag_orders):
        alone = jc.rank_test(denmark, lags=lags, ranks=[rank], bootstrap=FEW)
        assert_array_equal(alone.draws[0], result.draws[rank])
        pd.testing.assert_series_equal(
            alone.to_frame().iloc[0], result.to_frame().iloc[rank], check_names=False
        )


def test_the_order_does_not_depend_on_units_levels_or_trends():
    mixing = np.random.default_rng(1).normal(size=(3, 3)) * [1e-4, 1, 1e5]
    for x in samples(10):
        moved = x @ mixing + 7 + np.arange(70)[:, None]
        assert_array_equal(*(jc.rank_test(y, bootstrap=None).lag_orders for y in (x, moved)))


@pytest.mark.parametrize(
    ("freq", "rows", "rule", "longest"),
    [
        ("M", 200, "auto", 13),
        ("M", 50, "auto", 9),
        ("Q", 30, "auto", 5),
        ("D", 100, "auto", 6),
        ("M", 200, "aic", 5),
    ],
)
def test_the_longest_order(freq, rows, rule, longest):
    data = pd.DataFrame(walks(rows, 2), pd.period_range("1990-01-01", periods=rows, freq=freq))
    assert f"from 1 to {longest}" in jc.rank_test(data, lags=rule, bootstrap=None).summary()
    assert len(jc.diagnose(data).lag_order) == len(jc.lag_order(data)) <= 5


def test_an_early_impulse_shortens_the_longest_order():
    assert "from 1 to 4" in jc.rank_test(walks(100, 2), exog=np.eye(100)[4], bootstrap=None).summary()


def test_a_stretch_without_movement():
    x = walks(120, 2)
    x[:60] = x[60]
    assert np.isfinite(jc.rank_test(x, bootstrap=None).statistics).all()


@pytest.mark.parametrize("backend", ["numpy", "jax"])
@pytest.mark.slow
def test_a_screen_chooses_as_single_tests_do(backend):
    options = {
        "ranks": None,
        "max_lags": 2,
        "bootstrap": jc.Bootstrap(draws=39, bias_correction="none", backend=backend),
    }
    stack = samples(30)
    table = jc.screen(stack, **options)
    assert table.attrs["backend"] == backend and (table.groupby("system")["lags"].nunique() > 1).any()
    for x, (_, rows) in zip(stack, table.groupby("system"), strict=True):
        single = jc.rank_test(x, **options)
        assert rows["lags"].tolist() == single.lag_orders.tolist() and rows["rank"].iloc[0] == single.rank
        assert_allclose(rows[["statistic", "pvalue"]].T, [single.statistics, single.pvalues])


def test_the_sequential_rule_carries_over_from_one_order_to_the_next():
    process = jc.Process(alpha=-0.5 * np.eye(3, 2), beta=np.eye(3, 2))
    full, early = (
        jc.monte_carlo(
            process, tests={"t": jc.RankTest(bootstrap=FEW)}, nobs=60, replications=60, early_stopping=x
        )
        for x in (False, True)
    )
    assert_array_equal(early.ranks["t"], full.ranks["t"])
    assert_array_equal(np.isnan(early.pvalues["t"]), np.arange(3) > full.ranks["t"][:, None])
    assert len(set(full.ranks["t"])) > 2


def test_auto_holds_the_size_that_bic_loses():
    tests = {rule: jc.RankTest(lags=rule, ranks=[0], bootstrap=FEW) for rule in ("auto", "bic")}
    study = jc.monte_carlo(jc.Process(series=4, gammas=[-0.3]), tests=tests, nobs=94, replications=400)
    assert (study.pvalues["auto"] <= 0.05).mean() < 0.09 and (study.pvalues["bic"] <= 0.05).mean() > 0.2


def test_a_study_whose_regressors_fit_the_shorter_orders_of_bic():
    test = jc.RankTest(exog=walks(54, 1), bootstrap=None)
    study = jc.monte_carlo(jc.Process(series=2), tests={"t": test}, nobs=50, replications=3)
    assert np.isfinite(study.statistics["t"]).all()


def test_a_study_keeps_the_default_that_it_began_with(tmp_path):
    file = ROOT / "tests/reference/unset-lags.toml"
    jc.simulate(file, out=tmp_path, replications=20)
    resumed = jc.simulate(file, out=tmp_path)
    pd.testing.assert_frame_equal(resumed, jc.simulate(file))
    assert not resumed.attrs["warnings"]
    assert (tmp_path / "results.csv").read_text() != (ROOT / "tests/reference/unset-lags.csv").read_text()


def test_a_study_that_began_with_bic_says_so(tmp_path):
    folder = shutil.copytree(ROOT / "tests/reference/unset-lags-format-1", tmp_path / "study")
    table = jc.simulate(ROOT / "tests/reference/unset-lags.toml", out=folder, replications=20)
    assert "began with lags='bic'" in table.attrs["warnings"][0]


@entries("lag_rank")
def test_criteria_by_lag_and_rank_match_tsdyn(denmark, entry):
    table = jc.diagnose(denmark, max_lags=entry["max_lags"], deterministic=entry["deterministic"]).lag_rank
    for name in ("aic", "bic", "hq"):
        found = table.pivot(index="lags", columns="rank", values=name).loc[entry["lags"]]
        np.testing.assert_allclose(found, entry[name], rtol=1e-9)


@pytest.mark.parametrize(
    "terms", [{}, {"deterministic": "restricted_constant"}, {"level_shifts": 30, "trend_breaks": 50}]
)
def test_a_seasonal_pattern_does_not_move_the_order(terms):
    pattern = np.resize(20 * np.random.default_rng(0).normal(size=(4, 3)), (80, 3))
    options = jc.RankTest(seasons=4, **terms)
    usual, seasonal = (Observed.of(x, options).logdets for x in (walks(80, 3), walks(80, 3) + pattern))
    assert_allclose(seasonal, usual, atol=1e-9)
