"""Level shifts and trend breaks at known dates, and partial systems."""

import json

import numpy as np
import pandas as pd
import plain
import pytest
from conftest import MORE, assert_agrees, model_of, walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc

BOTH = {"level_shifts": [21], "trend_breaks": [41]}  # rows 20 and 40, counted from 0


def few(**options):
    return jc.Bootstrap(**{"draws": 19, "bias_draws": 9, "backend": "numpy"} | options)


def by_hand(rows, k):
    """Return the free and the restricted regressors of `BOTH`."""
    t = np.arange(rows)
    impulses = [t == b + i for b in (20, 40) for i in range(k)]
    return np.column_stack([t >= 40, *impulses]) * 1.0, np.column_stack([t > 20, np.maximum(t - 40, 0)]) * 1.0


def with_breaks(x, size):
    t = np.arange(len(x))[:, None]
    return x + size * (
        (t >= 20) * [1, -2, 0.5] + (t >= 40) * [3, 0, 1] + np.maximum(t - 39, 0) * [0.2, 1, -1]
    )


@pytest.mark.parametrize("entry", MORE["breaks"] + MORE["partial"], ids=lambda x: x["source"].split(",")[0])
def test_statistics_and_limits_match_peers(denmark, entry):
    options = {x: denmark.index[entry.get(x, [])] for x in ("level_shifts", "trend_breaks")}
    options |= {"detrend": entry.get("detrend", "ols"), "weakly_exogenous": entry.get("exogenous")}
    trace, largest = (
        jc.rank_test(denmark, statistic=x, bootstrap=None, **options, **model_of(entry))
        for x in ("trace", "max_eigenvalue")
    )
    assert_allclose(
        [trace.statistics, largest.statistics], [entry["trace"], entry["max_eigenvalue"]], rtol=1e-6
    )
    assert_allclose(trace.asymptotic_pvalues, entry.get("trace_asymptotic_pvalues", trace.pvalues), atol=0.02)
    assert trace.pvalues[-1] == pytest.approx(largest.pvalues[-1], abs=0.01)


@pytest.mark.parametrize("detrend", ["ols", "gls"])
@pytest.mark.parametrize("options", [{}, {"resample": "iid", "recursion": "full"}, {"solver": "qr"}])
def test_nothing_moves_with_the_size_of_the_breaks(detrend, options):
    first, second = (
        jc.rank_test(with_breaks(walks(70, 3), size), detrend=detrend, bootstrap=few(**options), **BOTH)
        for size in (0, 1e5)
    )
    assert_array_equal(first.lag_orders, second.lag_orders)
    assert_allclose(second.statistics, first.statistics, rtol=1e-6)
    assert_allclose(second.draws, first.draws, rtol=1e-5)
    assert second.warnings == first.warnings


@pytest.mark.parametrize(
    "options",
    [
        {"recursion": "full"},
        {"recursion": "full", "estimates": "unrestricted"},
        {"recursion": "full", "backend": "jax"},
    ],
)
def test_wild_draws_equal_those_with_dummies_made_by_hand(options):
    x, (free, inside) = with_breaks(walks(70, 3), 2), by_hand(70, 3)
    given = {"lags": 3, "ranks": [1], "seasons": 4}
    options |= {"weights": "rademacher", "bias_correction": "none" if "backend" in options else "bab"}
    found = jc.rank_test(x, bootstrap=few(**options), **BOTH, **given)
    expected = jc.rank_test(
        x, bootstrap=few(**options | {"backend": "numpy"}), exog=free, restricted_exog=inside, **given
    )
    assert_allclose(found.draws, expected.draws, rtol=1e-6)


def test_iid_draws_leave_out_the_residuals_that_the_impulses_cancel():
    x, own = walks(70, 3), by_hand(70, 2)
    fixed = plain.fixed_terms(70, "restricted_trend", None, *own)
    model = plain.fit(x, 2, 0, *fixed)
    pool = np.delete(model.residuals, [18, 19, 38, 39], axis=0)
    rows = plain.variates(plain.derive(plain.seed_words(0), 0, 1), np.arange(19), np.arange(68), "iid", 64)
    samples = (
        plain.recursion(model, np.zeros((2, 3)), pool[each], *(0 * a for a in fixed)) for each in rows.T
    )
    found = jc.rank_test(x, lags=2, ranks=[0], bootstrap=few(resample="iid", bias_correction="none"), **BOTH)
    assert_allclose(
        found.draws[0], [plain.rank_statistic(sample, 2, 0, *fixed) for sample in samples], rtol=1e-6
    )


def test_breaks_carry_through_the_analysis():
    x, (free, inside) = with_breaks(walks(70, 3), 2), by_hand(74, 2)
    own = {"exog": free[:70], "restricted_exog": inside[:70]}
    found, expected = (jc.fit(x, rank=1, lags=2, **options) for options in (BOTH, own))
    assert list(found.beta.index[3:]) == ["trend", "shift_21", "trend_41"]
    for name in ("beta", "beta_se", "alpha_se", "deterministic_coefficients", "deterministic_se"):
        assert_agrees(getattr(found, name), getattr(expected, name).to_numpy())
    ahead = found.forecast(4, bands=jc.Bands(draws=99, bias_draws=9))
    assert_allclose(
        ahead.mean, expected.forecast(4, exog=free[70:], restricted_exog=inside[70:], bands=None).mean
    )
    assert ((ahead.lower < ahead.mean) & (ahead.mean < ahead.upper)).all(axis=None)
    tests = [
        jc.beta_test(x, rank=1, lags=2, restrictions=f"{name} = 0", bootstrap=few(), double=True, **options)
        for name, options in (("trend_41", BOTH), ("restricted_exog_2", own))
    ]
    assert_allclose(*(np.r_[test.statistic, test.draws] for test in tests), rtol=1e-5)
    assert json.loads(found.to_json())["trend_breaks"] == ["41"] and "Level shifts" in ahead.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level_shifts": "1974Q3", "lags": 2}, "only 2 rows before it"),
        ({"trend_breaks": "1987Q1"}, "only 3 rows from it to the end"),
        ({"level_shifts": "1983Q1", "trend_breaks": "1984Q1", "lags": 2}, "to the break at 1984Q1"),
        ({"level_shifts": "1990Q1"}, "from 1974Q1 to 1987Q3"),
        ({"level_shifts": "soon"}, "Cannot read"),
        (
            {"trend_breaks": "1983Q1", "deterministic": "restricted_constant"},
            "needs deterministic='restricted_trend'",
        ),
        ({"weakly_exogenous": "oil"}, "no series 'oil'"),
        ({"weakly_exogenous": ["lrm", "lry", "ibo", "ide"]}, "none to model"),
        ({"weakly_exogenous": "ide", "ranks": [3]}, "from 0 to 2"),
        ({"weakly_exogenous": "ide", "deterministic": "constant"}, "depends on the drift"),
        ({"weakly_exogenous": "ide", "detrend": "gls"}, "does not go with"),
    ],
)
def test_what_is_refused(denmark, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.rank_test(denmark, **options)


def test_a_short_regime_caps_the_lag_order(denmark):
    assert jc.rank_test(denmark, level_shifts="1986Q3", bootstrap=None).lag_orders.max() <= 2


def test_a_screen_places_the_break_in_each_systems_own_rows(denmark):
    data = denmark.iloc[:, :3].copy()
    data.iloc[:10, 2] = np.nan
    options = {"trend_breaks": "1983Q1", "bootstrap": few(), "lags": 2}
    for row in jc.screen(data, **options).itertuples():
        alone = jc.rank_test(data[row.system.split(", ")].dropna(), ranks=[0], **options)
        assert_allclose(
            [row.statistic, row.pvalue, row.asymptotic_pvalue],
            [*alone.statistics, *alone.pvalues, *alone.asymptotic_pvalues],
        )


@pytest.mark.slow
def test_a_study_counts_rows_from_the_first_effective_observation():
    tests = {
        f"{lags} at {row}": jc.RankTest(lags=lags, trend_breaks=row, ranks=[0], bootstrap=None)
        for lags, row in ((2, 30), ("auto", 30), (2, 33))
    }
    calm, broken = (
        jc.monte_carlo(jc.Process(series=2, **x), tests=tests, nobs=60, replications=8).statistics
        for x in ({}, {"level_shifts": [(30, [50, 0])], "trend_breaks": [(30, 4)]})
    )
    assert [np.allclose(calm[name], broken[name]) for name in tests] == [True, True, False]


@pytest.mark.parametrize("backend", ["numpy", "jax"])
def test_partial_draws_equal_the_plain_version(backend):
    """The conditional and the marginal model are fitted apart, and joined."""
    x, fixed = walks(60, 3, 3), plain.fixed_terms(60, "restricted_trend")

    def conditional(x):
        z0, z1, z2 = plain.blocks(x, 2, *fixed)
        given = np.column_stack([z2, z0[:, 1]])
        r0, r1 = (z - given @ plain.ols(given, z) for z in (z0[:, [0, 2]], z1))
        values, vectors = np.linalg.eig(plain.ols(r1, r0) @ plain.ols(r0, r1))
        order = np.argsort(-values.real)
        return -58 * np.log1p(-values.real[order[1]]), vectors.real[:, order[:1]]

    (statistic, beta), (z0, z1, z2) = conditional(x), plain.blocks(x, 2, *fixed)
    own, marginal = (
        plain.ols(np.column_stack([z1 @ beta, z0[:, 1], z2]), z0[:, [0, 2]]),
        plain.ols(z2, z0[:, 1]),
    )
    alpha, short = (
        np.insert(own[:1].T, 1, 0, axis=0),
        np.insert(own[2:] + np.outer(marginal, own[1]), 1, marginal, axis=1),
    )
    model, residuals = (
        plain.SimpleNamespace(alpha=alpha, beta=beta, short=short),
        z0 - z1 @ beta @ alpha.T - z2 @ short,
    )
    model.residuals = residuals
    weights = plain.variates(
        plain.derive(plain.seed_words(0), 1, 1), np.arange(19), np.arange(58), "rademacher", 58
    )
    expected = [
        conditional(plain.recursion(model, x[:2], residuals * w[:, None], *fixed))[0] for w in weights.T
    ]
    bootstrap = few(weights="rademacher", bias_correction="none", recursion="full", backend=backend)
    found = jc.rank_test(x, lags=2, weakly_exogenous="y2", ranks=[1], bootstrap=bootstrap)
    assert_allclose([*found.statistics, *found.draws[0]], [statistic, *expected], rtol=1e-6)


def test_a_partial_system_in_results_screens_and_calibration():
    data = pd.DataFrame(walks(80, 2), columns=["home", "world"])
    data["home"] = data["world"] + np.random.default_rng(1).normal(size=80)
    options = {"lags": 1, "bootstrap": few(draws=39)}
    result = jc.rank_test(data, weakly_exogenous="world", **options)
    assert (
        result.rank == 1 and result.model.alpha.loc["world"].item() == 0 and "at most 1" in result.summary()
    )
    assert result.plot("all").axes and len(result.to_frame()) == 1
    table = jc.screen(data, weakly_exogenous="y2", ranks=None, **options)
    assert_allclose(table[["statistic", "rank"]].astype(float), [[*result.statistics, 1]])
    check = jc.calibrate(data, weakly_exogenous="world", replications=20, **options)
    assert check.rank_frequencies.shape == (2, 2) and check.powers[0] > 0.9 and check.summary()
