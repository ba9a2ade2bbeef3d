"""The test for many series."""

import json

import numpy as np
import pytest
from conftest import entries, walks
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint._bootstrap.random import derive, seed_words, variates
from jaxcoint._cli import main


@entries("large_p")
def test_statistics_match_largevars(entry):
    shocks = np.random.RandomState(entry["seed"]).standard_normal((entry["rows"], entry["series"]))
    x = shocks.cumsum(axis=0)
    x[:, 0] = x[:, 1] + shocks[:, 0] if entry["cointegrated"] else x[:, 0]
    options = {name: entry[name] for name in ("lags", "finite_sample_correction")}
    found = [jc.large_system_test(x, rank=rank, draws=19, **options) for rank in (1, 2, 3)]
    assert_allclose([x.statistic for x in found], entry["statistics"], rtol=1e-6)
    assert_allclose(found[0].eigenvalues, entry["eigenvalues"], rtol=1e-6)
    assert [list(x.critical_values.values()) for x in found] == entry["critical_values"]


def test_draws_are_the_statistics_of_random_walks():
    out = jc.large_system_test(walks(60, 8), lags=3, rank=2, draws=9, seed=4)
    shocks = variates(derive(seed_words(4), 0, 1), np.arange(9), np.arange(480), "gaussian", 60)
    samples = shocks.T.reshape(9, 60, 8).cumsum(axis=1, dtype=float)
    table = jc.screen(samples, test=jc.LargeSystemTest(lags=3, rank=2, draws=9, seed=5))
    assert_allclose(out.draws, table["statistic"], rtol=1e-6)
    assert out.pvalue == (1 + (out.draws >= out.statistic).sum()) / 10


def test_200_series_and_the_pointers_to_this_test(tmp_path, capsys):
    x = walks(900, 200)
    x[:, 0] = x[:, 1] + np.random.default_rng(1).normal(size=900) * 0.3
    with pytest.raises(jc.InputError, match="large_system_test"):
        jc.rank_test(x)
    np.savetxt(tmp_path / "wide.csv", x, delimiter=",")
    assert (
        main(
            [
                "large-system",
                str(tmp_path / "wide.csv"),
                "--draws",
                "19",
                "--format",
                "json",
                "--plot",
                str(tmp_path / "a.png"),
            ]
        )
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert len(found["eigenvalues"]) == 200 and found["eigenvalues"][0] == pytest.approx(
        found["edge"], abs=0.05
    )
    assert any(
        "large_system_test" in text for text in jc.rank_test(x[:150, :12], lags=1, bootstrap=None).warnings
    )
    assert not any(
        "large_system" in text for text in jc.rank_test(x[:, :12], lags=1, bootstrap=None).warnings
    )


def test_a_study_file(tmp_path):
    (tmp_path / "study.toml").write_text(
        "nobs = 60\nreplications = 200\n[process]\nseries = 10\n[tests.many]\nmethod = 'large_system'\n"
    )
    table = jc.simulate(tmp_path / "study.toml", out=tmp_path / "out").query("measure == 'rejection'")
    assert table["inference"].tolist() == ["simulated"] and 0.005 < table["rate"].item() < 0.11


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jc.large_system_test(walks(50, 20), lags=2), "at least 6[34] rows"),
        (lambda: jc.large_system_test(walks(50, 5), rank=0), "under the alternative"),
        (lambda: jc.large_system_test(walks(50, 5), lags="auto"), "lags must be"),
        (lambda: jc.large_system_test(walks(900, 410)), "limit is 400"),
        (lambda: jc.LargeSystemTest(seasons=4), "no other terms"),
        (
            lambda: jc.monte_carlo(jc.Process(series=60), tests={"a": jc.RankTest()}, nobs=500),
            "large_system_test",
        ),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(jc.InputError, match=message):
        call()


def test_a_change_of_variance_is_warned_of_and_the_bootstrap_allows_for_it():
    x = (
        np.random.default_rng(0).normal(size=(100, 20)) * np.where(np.arange(100) < 80, 1, 3)[:, None]
    ).cumsum(axis=0)
    simulated = jc.large_system_test(x, draws=99, cures=False)
    drawn = jc.large_system_test(x, bootstrap=jc.Bootstrap(draws=99, weights="rademacher"))
    assert "variance changes" in simulated.warnings[0] and not drawn.warnings
    assert np.median(drawn.draws) > simulated.draws.max() and "Bootstrap p" in drawn.summary()
