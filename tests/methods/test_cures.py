"""Cures act where the data show their fault, and nowhere else."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import plain
import pytest
from conftest import CASES, assert_agrees, walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint._bootstrap.backends import choice
from jaxcoint._cli import main

FEW = jc.Bootstrap(draws=39, bias_draws=19, backend="numpy")
PLAIN = replace(FEW, bias_correction="none")
BANDS = jc.Bands(draws=399, bias_draws=49)


def noisy(rows=90, series=2, seed=0, theta=-0.5):
    errors = np.random.default_rng(seed).normal(size=(rows + 1, series))
    return (errors[1:] + np.multiply(theta, errors[:-1])).cumsum(axis=0)


def tied(scales, seed=0, series=3):
    """Return series of which the first is pulled to the second, with these sizes of errors."""
    x = np.random.default_rng(seed).normal(size=(len(scales), series)) * np.reshape(scales, (-1, 1))
    for t in range(1, len(x)):
        x[t] += x[t - 1]
        x[t, 0] -= 0.5 * (x[t - 1, 0] - x[t - 1, 1])
    return x


def late(factor, rows=80):
    return np.where(np.arange(rows) < 0.75 * rows, 1, factor)


def words(result):
    return " ".join(result.summary().split())


def many(seed=0):
    return (np.random.default_rng(seed).normal(size=(60, 10)) * late(3, 60)[:, None]).cumsum(axis=0)


TESTS = {
    "rank": (jc.RankTest(ranks=[0], max_lags=2, bootstrap=FEW), noisy),
    "causality": (jc.CausalityTest(caused="y2", lags=1, bootstrap=FEW), lambda seed: tied(late(3), seed)),
    "beta": (
        jc.RestrictionTest(rank=1, H=[[1], [-1], [0], [0]], lags=2, bootstrap=PLAIN),
        lambda seed: tied(late(3), seed),
    ),
    "constancy": (
        jc.ConstancyTest(rank=1, lags=1, statistic="eigenvalues", bootstrap=PLAIN),
        lambda seed: tied(late(3), seed),
    ),
}


def draws(result):
    """Constancy tests show only the draw that is their critical value."""
    return result.table["critical_value"].values if isinstance(result, jc.ConstancyResult) else result.draws


def with_options(test, **options):
    return replace(test, bootstrap=replace(test.bootstrap, **options))


@pytest.mark.parametrize("name", TESTS)
def test_a_cure_changes_only_the_draws_and_says_so(name):
    test, make = TESTS[name]
    cured, usual = (jc.run_test(make(seed=0), with_options(test, cures=x)) for x in (True, False))
    assert cured.to_frame()["statistic"].equals(usual.to_frame()["statistic"])
    assert not np.allclose(draws(cured), draws(usual))
    assert "cures=False" in words(cured) and "jaxcoint's own" in cured.method_sentence
    assert "cures=False" not in words(usual) and "jaxcoint's own" not in usual.method_sentence


@pytest.mark.parametrize("name", TESTS)
def test_most_sound_samples_keep_their_draws(name):
    test = TESTS[name][0]
    stack = np.stack([tied(np.ones(100), seed) for seed in range(40)])
    cured, usual = (jc.screen(stack, test=with_options(test, cures=x)) for x in (True, False))
    assert cured["cured"].sum() <= 4 and not usual["cured"].any()
    assert_array_equal(cured["pvalue"][~cured["cured"]], usual["pvalue"][~cured["cured"]])


@pytest.mark.parametrize("lags", [2, "bic"])
def test_with_a_given_order_or_rule_the_rank_test_is_the_papers(lags):
    assert not jc.rank_test(noisy(), lags=lags, bootstrap=FEW).cured.any()


@pytest.mark.parametrize("case", CASES)
def test_the_tail_equals_the_plain_version(case):
    x = noisy(120, 3)
    bootstrap = replace(PLAIN, recursion="full", weights="rademacher")
    found = jc.rank_test(x, ranks=[1], max_lags=2, deterministic=case, bootstrap=bootstrap)
    assert found.cured.all() and found.lag_orders == [2]
    free, inside = plain.fixed_terms(len(x), case)
    z0, z1, z2 = plain.blocks(x, 2, free, inside)
    null = plain.fit(x, 2, 1, free, inside)
    trend = free[2:] @ plain.ols(free[2:], z0)
    lagging = sum(0.7**j * np.eye(len(z0), k=-2 - j) for j in range(10))
    tail = lagging @ (z0 - trend)
    regressors = np.hstack([z1 @ null.beta, z2])
    rest = tail - regressors @ plain.ols(regressors, tail)
    precision = np.linalg.inv(null.residuals.T @ null.residuals)
    g = np.trace(precision @ null.residuals.T @ rest) / np.trace(precision @ rest.T @ rest)
    assert -0.5 < g < 0

    r0, r1 = (z - z2 @ plain.ols(z2, z) for z in (z0 - g * tail, z1))
    basis, size = np.linalg.qr(r1)
    beta = np.linalg.solve(size, np.linalg.svd(basis.T @ np.linalg.qr(r0)[0])[0][:, :1])
    regressors = np.hstack([z1 @ beta, z2])
    coefficients = plain.ols(regressors, z0 - g * tail)
    residuals = z0 - g * tail - regressors @ coefficients
    expected = []
    for shocks in plain.package_shocks(0, 1, 1, "rademacher")(residuals - residuals.mean(axis=0), 39):
        y = x.copy()
        for t in range(len(z0)):
            d0, d1, d2 = plain.blocks(y, 2, free, inside)
            change = np.r_[d1[t] @ beta, d2[t]] @ coefficients + g * lagging[t] @ (d0 - trend)
            y[t + 2] = y[t + 1] + change + shocks[t]
        expected.append(plain.rank_statistic(y, 2, 1, free, inside))
    assert_allclose(found.draws[0], expected, rtol=1e-6)


def plain_variances(residuals):
    rows = len(residuals)
    squares = np.einsum("ti,ij,tj->t", residuals, np.linalg.inv(residuals.T @ residuals), residuals)
    squares /= squares.mean()
    distances = abs(np.arange(rows)[:, None] - np.arange(rows))
    kernels = [np.exp(-distances / max(b * rows, 1)) for b in (0.02, 0.04, 0.08, 0.16)]
    others = [(k @ squares - squares) / (k.sum(axis=1) - 1) for k in kernels]
    best = kernels[np.argmin([(np.log(v) + squares / v).sum() for v in others])]
    return best @ squares / best.sum(axis=1)


def test_weighted_rows_equal_the_plain_version():
    x = tied(late(3), series=2)
    nobs = len(x) - 2

    def design(x):
        return np.hstack([x[1:-1], x[:-2], np.vander(np.arange(nobs), 2)])

    def null(scales):
        """y2 is regressed without y1, and then y1 on everything and on y2's residual."""
        z, y = design(x) * scales, x[2:] * scales
        coefficients = np.zeros((6, 2))
        coefficients[[1, 3, 4, 5], 1] = plain.ols(z[:, [1, 3, 4, 5]], y[:, 1])
        second = y[:, 1] - z @ coefficients[:, 1]
        coefficients[:, 0] = plain.ols(np.column_stack([z, second]), y[:, 0])[:-1]
        return coefficients, x[2:] - design(x) @ coefficients

    def wald(x):
        z = design(x) * scales
        sums = [np.linalg.lstsq(z[:, i:], x[2:, 1] * scales[:, 0])[1][0] for i in (1, 0)]
        return nobs * (sums[0] / sums[1] - 1)

    scales = plain_variances(null(1)[1])[:, None] ** -0.5
    coefficients, residuals = null(scales)
    long_run = np.vstack([coefficients[:2] + coefficients[2:4] - np.eye(2), coefficients[4:5]])
    regressors = np.column_stack([x[1:-1] - x[:-2], np.ones(nobs), design(x)[:, [0, 1, 4]] @ long_run])
    residuals /= np.sqrt(1 - (np.linalg.qr(regressors * scales)[0] ** 2).sum(axis=1, keepdims=True))
    expected = []
    for shocks in plain.package_shocks(0, 2, 1, "gaussian")(residuals - residuals.mean(axis=0), 39):
        y = x.copy()
        for t in range(nobs):
            y[t + 2] = design(y)[t] @ coefficients + shocks[t]
        expected.append(wald(y))
    found = jc.causality_test(x, caused="y2", lags=1, bootstrap=PLAIN)
    assert_allclose([found.weighted_statistic, *found.draws], [wald(x), *expected], rtol=1e-6)
    assert found.pvalue == (1 + sum(np.array(expected) >= wald(x))) / 40
    assert f"{wald(x):.4f}" in words(found)


@pytest.mark.parametrize("name", TESTS)
def test_units_do_not_matter(name):
    test, make = TESTS[name]
    x = make(seed=1)
    units = np.array([1e6, 1e6, 1e-5])[: x.shape[1]]
    assert_allclose(draws(jc.run_test(x * units + units, test)), draws(jc.run_test(x, test)), rtol=1e-5)


def assert_screened_as_alone(test, stack, alone):
    table = jc.screen(stack, test=test)
    assert table["cured"].any()
    assert_allclose(table["pvalue"], [jc.run_test(x, alone).to_frame()["pvalue"].item() for x in stack])
    return table


@pytest.mark.parametrize("name", TESTS)
def test_a_screen_cures_each_system_as_alone(name):
    test, make = TESTS[name]
    stack = np.stack([make(seed=seed) for seed in range(5)])
    stack[2] = walks(*stack.shape[1:])
    table = assert_screened_as_alone(test, stack, test)
    assert not table["cured"][2] and "jaxcoint's own" in table.attrs["method_sentence"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["cpu", "gpu", "tpu"])
@pytest.mark.parametrize("name", TESTS)
def test_every_backend_gives_the_same_cure(as_accelerator, name, kind):
    test, make = TESTS[name]
    stack = np.stack([make(seed=seed) for seed in range(3)])
    if kind != "cpu":
        as_accelerator(kind=kind)
    compiled = with_options(test, backend="jax", precision="float32" if kind == "tpu" else "float64")
    expected = draws(jc.run_test(stack[0], test))
    assert_agrees(draws(jc.run_test(stack[0], compiled)), expected, 1e-3 if kind == "tpu" else 1e-5)
    assert_screened_as_alone(compiled, stack, test)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["restricted_constant", "restricted_trend"])
def test_the_tail_in_compiled_lanes(monkeypatch, case):
    monkeypatch.setattr(choice, "_repays_compiling", lambda jobs: any(x.program[0] == "lanes" for x in jobs))
    test = jc.RankTest(ranks=[0], max_lags=2, deterministic=case, bootstrap=FEW)
    stack = np.stack([noisy(seed=seed) for seed in range(8)])
    assert "jax" in assert_screened_as_alone(with_options(test, backend="auto"), stack, test).attrs["backend"]


@pytest.mark.parametrize("options", [{"detrend": "gls"}, {"level_shifts": [40]}, {"weakly_exogenous": "y3"}])
def test_the_tail_serves_other_rank_tests(options):
    cured, usual = (
        jc.rank_test(noisy(150, 3), ranks=[0], max_lags=2, bootstrap=replace(FEW, cures=x), **options)
        for x in (True, False)
    )
    assert cured.cured.all() and np.median(cured.draws[0]) > np.median(usual.draws[0])


def test_the_tail_brings_the_size_down_in_a_study():
    tests = {str(x): jc.RankTest(ranks=[0], bootstrap=replace(FEW, cures=x)) for x in (True, False)}
    study = jc.monte_carlo(jc.Process(series=3, ma=[-0.5]), nobs=100, tests=tests, replications=150)
    cured, usual = ((study.pvalues[x] <= 0.05).mean() for x in tests)
    assert cured < 0.1 < usual and "'True', in" in words(study)


@pytest.mark.parametrize("theta", [-0.9, [-0.8, 0]])
def test_what_the_tail_cannot_cure_is_warned_of(theta):
    results = [jc.rank_test(noisy(200, 2, seed, theta), bootstrap=None) for seed in range(10)]
    warned = ["far too small" in " ".join(x.warnings) for x in results if x.rank]
    assert np.mean(warned) > 0.7
    assert not any(
        "reverse" in " ".join(jc.rank_test(tied(np.ones(200), x), bootstrap=None).warnings) for x in range(10)
    )


@pytest.mark.parametrize("lags", [1, 2])
def test_many_series_take_their_bootstrap_where_the_walks_would_mislead(lags):
    growth = plain.simulate(np.random.default_rng(0), 58, [], [], 0.5, series=10)
    for x in (many(), growth):
        cured, usual = (jc.large_system_test(x, lags=lags, draws=99, cures=y) for y in (True, False))
        assert cured.cured and cured.statistic == usual.statistic and "Bootstrap p" in cured.summary()
        assert "far too small" in " ".join(usual.warnings) and "far too small" not in " ".join(cured.warnings)
    assert not jc.large_system_test(walks(60, 10), draws=99).cured


@pytest.mark.parametrize("backend", ["numpy", pytest.param("jax", marks=pytest.mark.slow)])
def test_many_series_in_a_screen(monkeypatch, backend):
    growth = plain.simulate(np.random.default_rng(0), 58, [], [], 0.5, series=10)
    stack = np.stack([many(), walks(60, 10), growth])
    expected = [jc.large_system_test(x, draws=99).pvalue for x in stack]
    monkeypatch.setattr("jaxcoint._engine.Hypotheses.backend", backend)
    table = jc.screen(stack, test=jc.LargeSystemTest(draws=99))
    assert_allclose(table["pvalue"], expected)
    assert table["cured"].tolist() == [True, False, True]


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_forecast_intervals_follow_the_latest_variance(factor):
    model = jc.fit(tied(late(factor, 200)), rank=1, lags=1)
    cured, usual = (model.forecast(2, bands=replace(BANDS, cures=x)) for x in (True, False))
    assert cured.mean.equals(usual.mean) and cured.analytic_upper.equals(usual.analytic_upper)
    widths = [(x.upper - x.lower).iloc[0].mean() / (2 * 1.645 * factor) for x in (cured, usual)]
    assert 0.8 < widths[0] < 1.25 and not 0.7 < widths[1] < 1.4
    assert "cures=False" in words(cured) and json.loads(cured.to_json())["cured"]
    short = jc.fit(tied(late(3)), rank=1, lags=1).forecast(1, bands=BANDS)
    assert "too narrow" in " ".join(short.warnings) and "too narrow" not in " ".join(cured.warnings)


@pytest.mark.parametrize("seed", range(3))
def test_the_latest_variance_does_not_compound_over_a_long_forecast(seed):
    """A walk's interval grows as the root of the steps, with or without a cure."""
    errors = np.random.default_rng(seed).normal(size=(200, 2))
    errors[160:] *= 3
    model = jc.fit(errors.cumsum(axis=0), rank=0, lags=1, deterministic="restricted_constant")
    out = model.forecast(500, bands=BANDS)
    widths = (out.upper - out.lower).iloc[-1] / (2 * 1.645 * 3 * 500**0.5)
    assert out.cured and widths.between(0.7, 1.5).all()


def test_a_lone_outlier_does_not_pass_for_garch():
    errors = np.random.default_rng(0).normal(size=(180, 2))
    errors[-1] = 25, -25
    model = jc.fit(errors.cumsum(axis=0), rank=0, lags=1)
    assert not model.responses(0, bands=BANDS).cured


def test_garch_widens_the_bands_of_shocks_that_have_a_size():
    process = jc.Process(alpha=[-0.5, 0], beta=[1, -1], shocks=jc.shocks.GARCH())
    model = jc.fit(process.simulate(400, seed=0), rank=1, lags=1)
    cured, usual = (model.responses(2, bands=replace(BANDS, cures=x)) for x in (True, False))
    assert (
        cured.cured and (np.diag((cured.upper - cured.lower)[0] - (usual.upper - usual.lower)[0]) > 0).all()
    )
    assert_array_equal(cured.values, usual.values)
    assert not model.responses(2, shocks="plain", bands=BANDS).cured


def test_sound_data_keep_their_bands():
    model = jc.fit(tied(np.ones(150)), rank=1, lags=1)
    for run in (model.forecast, model.responses):
        assert_array_equal(*(run(2, bands=replace(BANDS, cures=x)).upper for x in (True, False)))


def test_one_flag_turns_a_cure_off(tmp_path, capsys):
    pd.DataFrame(tied(late(3)), columns=list("abc")).to_csv(tmp_path / "x.csv", index=False)
    for command, *more in map(str.split, ["causality --caused b", "forecast --rank 1", "constancy --rank 1"]):
        for flags, acted in (([], True), (["--no-cures"], False)):
            assert main([command, str(tmp_path / "x.csv"), *more, "--draws", "99", *flags]) == 0
            assert ("--no-cures" in capsys.readouterr().out) == acted


def test_a_folder_that_began_without_cures_goes_on_without(tmp_path):
    (tmp_path / "study.toml").write_text(
        "nobs = 80\nreplications = 30\n[process]\nseries = 2\nma = [-0.5]\n"
        "[tests.rank]\nranks = [0]\nbootstrap = {draws = 19, bias_draws = 9}\n"
    )
    cured = jc.simulate(tmp_path / "study.toml")
    jc.simulate(tmp_path / "study.toml", out=tmp_path / "old", replications=1)
    manifest = json.loads((tmp_path / "old/study.json").read_text())
    del manifest["design"]["default_cures"]
    (tmp_path / "old/study.json").write_text(json.dumps(manifest))
    (tmp_path / "old/cell-00000.npz").unlink()
    resumed = jc.simulate(tmp_path / "study.toml", out=tmp_path / "old")
    (tmp_path / "study.toml").write_text(
        (tmp_path / "study.toml").read_text().replace("9}", "9, cures = false}")
    )
    assert_array_equal(resumed["rate"], jc.simulate(tmp_path / "study.toml")["rate"])
    assert not resumed["rate"].equals(cured["rate"])
