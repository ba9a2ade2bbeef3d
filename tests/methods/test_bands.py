"""Bootstrap bands: their draws, their ends, their backends and their reports."""

import json

import numpy as np
import pandas as pd
import plain
import pytest
from conftest import MORE, assert_agrees, model_of, walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint._bootstrap import stored_sums
from jaxcoint._bootstrap.random import derive, seed_words, variates
from jaxcoint._cli import main
from jaxcoint._methods.dynamics.drawing import FIRST_DRAW, Run, draw
from jaxcoint._methods.dynamics.estimates import Var
from jaxcoint._methods.dynamics.order_statistics import band_ends
from jaxcoint._methods.dynamics.rotation import structural_impact
from jaxcoint._methods.dynamics.structure import identify

FEW = jc.Bands(draws=99, bias_draws=29)
PROCESS = np.array([[-0.3], [0.1], [0]]), np.array([[1.0], [-1], [0]]), 0.4 * np.eye(3)


def responses_of(model, k, horizon, impact):
    found, levels = [impact], plain.level_matrices(model, k)
    for _ in range(horizon):
        found.append(sum(a @ x for a, x in zip(levels, found[::-1], strict=False)))
    return np.array(found)


def test_blocks_match_pvars_on_its_starts(denmark, monkeypatch):
    (entry,) = MORE["block_bootstrap"]
    rows = (np.array(entry["starts"]).T[:, None] + np.arange(5)[:, None]).reshape(-1, 3)
    monkeypatch.setattr(stored_sums, "variates", lambda key, draws, periods, *_: rows[periods][:, draws % 3])
    bands = jc.Bands(draws=3, level=0.5, block_length=5, bias_correction="none")
    out = jc.fit(denmark, **model_of(entry)).responses(12, shocks="plain", bands=bands)
    assert_agrees([out.lower[12], out.upper[12]], [np.min(entry["plain"], 0), np.max(entry["plain"], 0)])


@pytest.mark.parametrize(("interval", "H"), [("percentile", None), ("hall", np.eye(4)[:, [0, 1, 3]])])
def test_bands_equal_the_plain_version(interval, H):
    x, fixed = walks(62, 3, 2), plain.fixed_terms(62, "restricted_trend", 4)
    model, length, each = plain.fit(x, 2, 1, *fixed, H), 7, []
    key, errors = derive(seed_words(5), 1, 1), model.residuals
    means = np.array([errors[s : s + 60 - length + 1].mean(axis=0) for s in range(length)])

    def cholesky(fit):
        return responses_of(fit, 2, 6, np.linalg.cholesky(fit.residuals.T @ fit.residuals / 60))

    for starts in variates(key, np.arange(39), np.arange(9), "iid", 60 - length + 1).T:
        shocks = np.vstack([errors[s : s + length] - means for s in starts])[:60]
        each.append(cholesky(plain.fit(plain.recursion(model, x[:2], shocks, *fixed), 2, 1, *fixed, H)))
    ends = np.sort(each, axis=0)[[1, -2]]
    bands = jc.Bands(draws=39, block_length=length, bias_correction="none", interval=interval)
    out = jc.fit(x, rank=1, lags=2, seasons=4, H=H).responses(6, bands=bands, seed=5)
    assert_agrees([out.lower, out.upper], 2 * cholesky(model) - ends[::-1] if interval == "hall" else ends)


def test_corrected_draws_centre_on_the_model_that_made_them():
    """Least squares is biased, so without the correction they would not."""
    model = jc.fit(plain.simulate(np.random.default_rng(0), 100, *PROCESS), rank=1, lags=2)
    estimates = draw(model._fitted, Run(jc.Bands(), 0, "cpu", False)).estimates
    for values in (estimates.short[1:], estimates.long[:3]):
        removed = np.linalg.norm(values[..., 1] - values[..., 0])
        assert np.linalg.norm(values[..., FIRST_DRAW:].mean(axis=2) - values[..., 1]) < removed / 2


@pytest.mark.parametrize("kind", ["cpu", "gpu", "tpu"])
@pytest.mark.slow
def test_backends_give_the_same_bands(denmark, as_accelerator, kind):
    def ends(backend):
        bands = jc.Bands(draws=199, bias_correction="none", backend=backend)
        out = jc.fit(denmark.iloc[:, 1:], rank=1, lags=2).forecast(4, bands=bands)
        return [out.lower - out.mean, out.upper - out.mean]

    expected = ends("numpy")
    if kind != "cpu":
        as_accelerator(kind=kind)
    assert_agrees(ends("jax"), expected, 1e-3 if kind == "tpu" else 1e-8)


def test_draws_keep_restrictions_and_zeros(denmark):
    vectors = [["lrm = 1", "lry = -1", "ide = 0"], ["lrm = 0", "lry = 0", "ibo = 1", "ide = -1"]]
    model = jc.fit(denmark, rank=2, lags=2, deterministic="restricted_constant", restrictions=vectors)
    var = Var.of(draw(model._fitted, Run(FEW, 0, "cpu", False)).estimates, model._fitted)
    lasting = model._fitted.scales[:, None, None] * var.long_run_impact()
    assert_allclose(lasting[2], lasting[3], atol=1e-9)
    assert (lasting[2].std(axis=1) > 1e-4).all()
    structure = jc.Structure(transitory=[2, 3], long_run_zeros=[("lry", 1)], short_run_zeros=[("lrm", 3)])
    impact = structural_impact(var, identify(structure, model._fitted))[0]
    assert_allclose(*(np.einsum("ikl,jkl->ijl", x, x) for x in (impact, var.root)), atol=1e-9)
    effects = np.einsum("ikl,kjl->ijl", lasting, impact)
    assert_allclose([*effects[:, 2], *effects[:, 3], effects[1, 1], impact[0, 3]], 0, atol=1e-9)


def test_profiles_match_each_draw_with_its_own_relation(denmark):
    """The two fits are one model, whose relations are named in another order."""
    first, second = (
        jc.fit(denmark, rank=2, lags=2, normalize=x).persistence_profiles(6, bands=FEW)
        for x in (["lrm", "ide"], ["ide", "lrm"])
    )
    assert_allclose(first.upper, second.upper[:, ::-1])
    assert abs(first.upper[1:, 0] - first.upper[1:, 1]).max() > 0.05
    with pytest.raises(jc.InputError, match="do not identify each relation"):
        jc.fit(denmark, rank=2, lags=2, known=[0, 0, 1, -1]).persistence_profiles()


@pytest.mark.parametrize("resample", ["block", "iid", "wild"])
def test_forecast_intervals_approach_the_analytic_ones(resample):
    x = plain.simulate(np.random.default_rng(0), 1500, *PROCESS)
    out = jc.fit(x, rank=1, lags=2).forecast(6, bands=jc.Bands(resample=resample, bias_correction="none"))
    assert_allclose([(out.upper - out.mean) / out.se, (out.mean - out.lower) / out.se], 1.645, atol=0.25)


@pytest.mark.parametrize(("rank", "lags", "case"), [(0, 1, "none"), (0, 2, "trend"), (4, 1, "constant")])
def test_bands_at_the_ends_of_the_rank(denmark, rank, lags, case):
    model = jc.fit(denmark, rank=rank, lags=lags, deterministic=case)
    for out in (model.responses(3, bands=FEW), model.forecast(3, bands=FEW)):
        assert (np.asarray(out.upper) >= np.asarray(out.lower)).all() and not out.failed_draws


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.responses(bands=jc.Bands(resample="wild")), "wrong variance"),
        (
            lambda m: m.variance_decomposition(shocks="generalised", bands=jc.Bands(resample="wild")),
            "wrong variance",
        ),
        (lambda m: m.persistence_profiles(bands=jc.Bands(resample="wild")), "wrong variance"),
        (lambda m: m.responses(bands=jc.Bands(draws=10**6)), "the limit for bands is 2 GB"),
        (lambda m: m.responses(bands=jc.Bands(block_length=40)), "at most 26"),
        (lambda m: m.forecast(bands=jc.Bands(interval="hall")), "not for forecasts"),
        (lambda m: jc.Bands(draws=18), "at least 19 draws"),
        (lambda m: jc.Bands(resample="iid", block_length=3), "goes with"),
        (lambda m: jc.Bands(level=90), "its coverage"),
    ],
)
def test_bands_that_are_refused(denmark, call, message):
    with pytest.raises(jc.InputError, match=message):
        call(jc.fit(denmark, rank=1, lags=2))


def test_an_explosive_model_is_reported():
    model = jc.fit(walks(60, 2) + 1.15 ** np.arange(60)[:, None] * [1, 0], rank=1, lags=1)
    assert any("widen without bound" in text for text in model.responses(5, bands=FEW).warnings)
    with pytest.raises(jc.InputError, match="overflow after"):
        model.responses(10_000, bands=None)


@pytest.mark.parametrize(
    "method", ["responses", "variance_decomposition", "persistence_profiles", "forecast", "price_discovery"]
)
@pytest.mark.parametrize("bands", [FEW, None])
def test_every_format(method, bands):
    data = pd.DataFrame(walks(50, 2), columns=["<b>$x_1$", "=2%"])
    out = getattr(jc.fit(data, rank=1, lags=2), method)(bands=bands)
    assert "<b>" not in out.to_html() and "=2%" not in out.to_latex() and ",=2" not in out.to_csv()
    assert json.loads(out.to_json())["columns"] == list(data)
    assert ("moving blocks of 7" in out.summary()) == (bands is not None)
    frame = out.to_frame()
    assert_array_equal(
        frame.get("value", frame.get("mean")),
        np.ravel(getattr(out, "mean", None) if method == "forecast" else out.values),
    )
    out.plot().canvas.draw()


def test_the_command_continues_dummies_and_reads_future_regressors(denmark, tmp_path, capsys):
    past, future = tmp_path / "past.csv", tmp_path / "future.csv"
    denmark[:50].to_csv(past)
    denmark[["ide"]][50:].to_csv(future)
    flags = (
        f"forecast {past} --rank 1 --lags 2 --exog ide --log-columns ide --restricted-step 1983Q1 --steps "
        "3 --no-bands"
    )
    assert main(flags.split()) == 2 and "--future FILE" in capsys.readouterr().err
    assert main([*flags.split(), "--future", str(future), "--format", "json"]) == 0
    own = {"exog": np.log(denmark[["ide"]]), "restricted_exog": jc.dummies(denmark, steps="1983Q1")}
    expected = jc.fit(denmark.iloc[:50, :3], rank=1, lags=2, **own).forecast(3, bands=None, **own)
    assert_allclose(pd.DataFrame(json.loads(capsys.readouterr().out)["mean"]).T, expected.mean)


def test_the_correction_makes_no_draw_explosive(denmark):
    fitted = jc.fit(denmark, rank=2, lags=3)._fitted

    def explosive(**options):
        drawn = draw(fitted, Run(jc.Bands(draws=399, **options), 0, "cpu", False))
        levels = Var.of(drawn.estimates, fitted).levels.transpose(2, 0, 1)
        return np.array(
            [abs(np.linalg.eigvals(np.vstack([x, np.eye(8, 12)]))).max() > 1 + 1e-6 for x in levels]
        )

    uncorrected = explosive(interval="hall")
    assert not (explosive() & ~uncorrected).any() and (explosive(bias_correction="bab") & ~uncorrected).any()


@pytest.mark.parametrize(("count", "tail"), [(19, 1), (5000, 1), (5000, 250), (5000, 1700)])
def test_ends_are_order_statistics(count, tail):
    draws = np.random.default_rng(0).normal(size=(2, 3, count))
    draws[0] = np.sort(draws[0, 0]), draws[0, 1].round(), 0 * draws[0, 2]
    draws[1, 0, ::50], draws[1, 1, ::3] = np.nan, np.inf
    assert_array_equal(band_ends(draws, tail), np.moveaxis(np.sort(draws)[..., [tail - 1, -tail]], 2, 0))


US = np.log(jc.datasets.us_macro()[["realcons", "realdpi", "cpi", "m1"]])


@pytest.mark.parametrize("rank", range(5))
@pytest.mark.parametrize(
    ("start", "terms"),
    [("1959", {"lags": 2, "deterministic": "restricted_constant"}), ("1959", {"lags": 2}), ("1990", {})],
)
def test_forecast_intervals_are_near_the_analytic_ones_at_every_rank(start, terms, rank):
    """Both take the mean variance here. The data end in a crisis, so a cure would widen the intervals."""
    out = jc.fit(US.loc[start:], rank=rank, **terms).forecast(8, bands=jc.Bands(cures=False))
    half = (out.analytic_upper - out.mean).to_numpy()
    assert ((out.upper - out.lower).to_numpy() < 2.25 * 2 * half).all()
    assert (np.minimum(out.upper - out.mean, out.mean - out.lower).to_numpy() > 0.4 * half).all()


@pytest.mark.parametrize("rank", range(5))
def test_default_forecast_intervals_are_as_wide_as_the_last_errors_call_for(rank):
    """In the crisis that ends the data, the errors of prices and money are twice their usual size."""
    model = jc.fit(US, rank=rank, lags=2, deterministic="restricted_constant")
    squares = model.residuals**2
    latest = np.sqrt(squares.iloc[-8:].mean() / squares.mean()).max()
    out = model.forecast(8)
    widths = (out.upper - out.lower) / (out.analytic_upper - out.analytic_lower)
    assert out.cured and latest > 2
    assert widths.to_numpy().max() == pytest.approx(latest, rel=0.15)


def test_draws_that_stray_forecast_their_own_samples():
    """The plain version: each draw's sample goes on, and is compared with the forecast of its own fit."""
    x, fixed = US.to_numpy(), plain.fixed_terms(len(US) + 1, "restricted_trend")
    past = [part[:-1] for part in fixed]
    model, nobs, misses = plain.fit(x, 2, 3, *past), len(x) - 2, []
    errors = model.residuals - model.residuals.mean(axis=0)
    rows, (ahead,) = (
        variates(derive(seed_words(5), 3, stage), np.arange(39), np.arange(periods), "iid", nobs)
        for stage, periods in ((1, nobs), (5, 1))
    )
    for own, last in zip(rows.T, ahead, strict=True):
        path = plain.recursion(model, x[:2], errors[[*own, last]], *fixed)
        fit = plain.fit(path[:-1], 2, 3, *past)
        forecast = plain.recursion(fit, path[-3:-1], np.zeros((1, 4)), *(part[-3:] for part in fixed))
        misses.append(path[-1] - forecast[-1])
    bands = jc.Bands(draws=39, resample="iid", bias_correction="none", cures=False)
    out = jc.fit(US, rank=3, lags=2).forecast(1, bands=bands, seed=5)
    assert "its own sample" in " ".join(out.summary().split())
    assert_agrees(np.vstack([out.lower - out.mean, out.upper - out.mean]), np.sort(misses, axis=0)[[1, -2]])


@pytest.mark.parametrize("kind", ["cpu", "gpu"])
def test_backends_give_the_same_last_rows(as_accelerator, kind):
    def ends(**options):
        bands = jc.Bands(draws=39, bias_correction="none", **options)
        return draw(jc.fit(walks(47, 2), rank=1, lags=3)._fitted, Run(bands, 0, "auto", False)).estimates.end

    expected = ends(backend="numpy", solver="qr")
    assert_agrees(ends(backend="numpy"), expected)
    if kind != "cpu":
        as_accelerator()
    assert_agrees(ends(backend="jax"), expected)


def test_structural_bands_do_not_depend_on_the_order_of_the_columns():
    """The transitory shock hardly moves the second series, so that effect cannot give it a sign."""
    x = plain.simulate(np.random.default_rng(0), 150, np.array([[-0.4], [0]]), np.array([[1.0], [-1]]))
    first, second = (
        jc.fit(data, rank=1, lags=1).responses(4, shocks=jc.Structure(transitory=[1]))
        for data in (x, x[:, ::-1])
    )
    sign = np.sign(first.values[0, 0, 1] * second.values[0, 1, 1])
    ends = np.sort(sign * np.array([second.lower, second.upper])[:, :, ::-1, 1], axis=0)
    assert_agrees([first.lower[..., 1], first.upper[..., 1]], ends)
    assert first.lower[0, 0, 1] * first.upper[0, 0, 1] > 0
