"""`calibrate` and `sensitivity`."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import plain
import pytest
from conftest import walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint._cli import main
from jaxcoint._engine import ModelOptions, Observed
from jaxcoint._model import estimate_rank
from jaxcoint._studies.calibration import _last_lag_shrunk

FEW = jc.Bootstrap(draws=39, bias_draws=19)


@pytest.mark.slow
def test_calibrate_exposes_bic():
    x, few = (
        plain.simulate(np.random.default_rng(0), 98, [], [], -0.3, series=4),
        replace(FEW, backend="numpy"),
    )
    bic, auto = (jc.calibrate(x, lags=rule, replications=80, bootstrap=few) for rule in ("bic", "auto"))
    assert bic.sizes[0] > 0.15 > auto.sizes[0] and "Try lags='auto'" in " ".join(bic.warnings)
    assert f"a true rank 0 would be rejected {bic.sizes[0]:.0%} of the time" in " ".join(
        bic.summary().split()
    )
    assert_allclose(auto.rank_frequencies.sum(axis=1), 1)
    assert_allclose([auto.sizes[0], auto.powers[0]], 1 - auto.rank_frequencies[:2, 0])
    assert_allclose(auto.size_errors, np.sqrt(auto.sizes * (1 - auto.sizes) / 80))


def test_calibrated_rates_are_those_of_single_tests_on_samples_from_the_fit(denmark):
    """The samples are rebuilt here in plain NumPy, in the user's units, with regressors and seasons."""
    x, exog = denmark.to_numpy()[:, 2:], walks(55, 1)
    options = {
        "deterministic": "restricted_constant",
        "seasons": 4,
        "exog": exog,
        "lags": 5,
        "bootstrap": None,
    }
    check = jc.calibrate(x, replications=40, seed=5, **options)
    fixed, lags = plain.fixed_terms(55, "restricted_constant", 4, exog), check.simulated_lags[1]
    model = plain.fit(x, lags, 1, *fixed)
    shocks = plain.package_shocks(5, 1, 2, "rademacher")(model.residuals - model.residuals.mean(axis=0), 40)
    results = [jc.rank_test(plain.recursion(model, x[:lags], e, *fixed), **options) for e in shocks]
    assert_allclose([check.powers[0], check.sizes[1]], np.mean([r.pvalues <= 0.05 for r in results], axis=0))
    assert_allclose(check.rank_frequencies[1], np.bincount([r.rank for r in results], minlength=3) / 40)
    assert 0 < check.powers[0] < 1


def test_the_extra_lag_is_kept_only_as_far_as_it_is_more_than_noise():
    def kept(gamma):
        problem = Observed.of(
            plain.simulate(np.random.default_rng(0), 300, [], [], gamma, series=4), ModelOptions()
        ).at(2)
        model = estimate_rank(problem.sample, problem.terms, 0)
        shrunk, design = _last_lag_shrunk(problem, model), problem.sample.design
        assert_allclose(design[:, :5] @ shrunk.short + shrunk.residuals, design[:, -4:], atol=1e-12)
        return np.linalg.norm(shrunk.short[1:]) / np.linalg.norm(model.short[1:])

    assert kept(0.0) < 0.5 and 0.9 < kept(0.5) < 1


def test_an_explosive_fit_is_not_simulated():
    x = walks(60, 2) + np.outer(1.15 ** np.arange(60), [1, 0])
    check = jc.calibrate(x, replications=5, bootstrap=None)
    assert np.isnan(check.powers).all() and "explosive with any lag order" in " ".join(check.warnings)
    assert "nan" not in check.summary() and json.loads(check.to_json())["powers"] == [None, None]
    check.plot().savefig(io.BytesIO(), format="png", dpi=30)


def test_only_default_numbers_of_draws_are_cut():
    def used(**options):
        bootstrap = jc.calibrate(walks(40, 2), lags=1, replications=1, **options).bootstrap
        return bootstrap.draws, bootstrap.bias_draws

    assert [used(), used(level=0.01), used(bootstrap=jc.Bootstrap(draws=499))] == [
        (199, 99),
        (999, 99),
        (499, 99),
    ]
    with pytest.raises(jc.InputError, match="replications"):
        jc.calibrate(walks(40, 2), replications=0)


def test_sensitivity_holds_the_single_tests(denmark):
    table = jc.sensitivity(denmark, seed=2, bootstrap=FEW).table
    assert table["lags"].tolist() == [1, 2, 3, 4, 5] * 2
    for _, row in table.iterrows():
        single = jc.rank_test(denmark, lags=row["lags"], statistic=row["statistic"], seed=2, bootstrap=FEW)
        assert_array_equal(row.filter(like="pvalue"), single.pvalues)
        assert row["rank"] == single.rank


def test_the_flags(capsys, tmp_path):
    def run(*flags, status=0):
        assert (
            main(["rank", "--example", "denmark", "--columns", "ibo,ide", "--no-bootstrap", *flags]) == status
        )
        return capsys.readouterr().out

    both = run("--calibrate", "--replications", "20", "--sensitivity", "--plot", str(tmp_path / "a.png"))
    assert (
        all(x in both for x in ("Decision at", "by lag order", "would be rejected"))
        and (tmp_path / "a.png").exists()
    )
    assert len(json.loads(run("--calibrate", "--replications", "20", "--format", "json"))["sizes"]) == 2
    assert len(pd.read_csv(io.StringIO(run("--sensitivity", "--max-lags", "3", "--format", "csv")))) == 6
    assert (
        run("--replications", "20", status=2)
        == run("--calibrate", "--sensitivity", "--format", "csv", status=2)
        == ""
    )
