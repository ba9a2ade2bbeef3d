"""The tests that search, against other programs."""

import itertools
import json

import numpy as np
import pytest
from conftest import ROOT, assert_agrees

import jaxcoint as jc
from jaxcoint._methods.i2.laws import i2_pvalues
from jaxcoint._methods.threshold.estimates import Rows
from jaxcoint._methods.threshold.scores import lm_statistics

PEERS = json.loads((ROOT / "tests/reference/denmark-searches.json").read_text())


def entries(name):
    return pytest.mark.parametrize("entry", PEERS[name], ids=range(len(PEERS[name])))


def pair_of(entry):
    """Return the data that the peer was given."""
    if entry["data"] == "rates":
        return jc.datasets.denmark()[["ibo", "ide"]]
    if entry["data"] == "walks":
        return np.random.RandomState(3).standard_normal((100, 2)).cumsum(axis=0)
    seed, below = (1, 0.95) if entry["data"] == "two regimes" else (2, 0.3)
    errors = np.random.RandomState(seed).standard_normal((150, 2))
    spread = list(itertools.accumulate(errors[:, 0], lambda w, u: (below if w <= 0 else 0.3) * w + u))
    return np.column_stack([errors[:, 1].cumsum() + spread, errors[:, 1].cumsum()])


@entries("level_shift")
def test_level_shift(denmark, entry):
    case = "restricted_trend" if entry["trend"] else "restricted_constant"
    found = jc.rank_test(
        denmark, level_shifts="unknown", trim=0.1, lags=entry["lags"], deterministic=case, bootstrap=None
    )
    assert found.break_dates == (str(denmark.index[entry["break_row"]]),) * 4 and found.detrend == "gls"
    assert_agrees(found.statistics, entry["gls_trace"])


@entries("trend_break")
def test_trend_break(denmark, entry):
    found = jc.rank_test(denmark, trend_breaks="unknown", trim=0.2, lags=entry["lags"], bootstrap=None)
    assert found.search.index.equals(denmark.index[entry["first_row"] : entry["last_row"] + 1])
    assert found.search.idxmax().tolist() == denmark.index[entry["break_rows"]].tolist()
    gains = np.subtract(entry["deviance_no_break"], entry["deviance"])
    assert_agrees(found.search.max(), gains)
    kept = gains > (4 + np.arange(4) + 2) * np.log(55)
    assert [x is not None for x in found.break_dates] == kept.tolist()
    assert_agrees(found.statistics, np.where(kept, entry["trace"], entry["trace_no_break"]))


@entries("gregory_hansen")
def test_gregory_hansen(denmark, entry):
    for name, row in zip(("adf", "z_alpha", "z_t"), entry["break_rows"], strict=True):
        found = jc.gregory_hansen_test(
            denmark, model=entry["model"], statistic=name, lags=entry["diff_lags"] + 1, bootstrap=None
        )
        assert found.break_date == str(denmark.index[row])
        assert_agrees(found.statistic, entry[name])
        if name == "adf":
            assert_agrees(found.search, entry["adf_path"])


@entries("hansen_seo")
def test_hansen_seo(entry):
    beta = entry["beta"] if entry["fixed_beta"] else None
    found = jc.threshold_test(
        pair_of(entry), beta=beta, lags=entry["lags"], trim=entry["trim"], bootstrap=None
    )
    counts = np.array(entry["lower_counts"])
    rows = Rows.of(found._problem)
    spread = rows.levels @ entry["beta"]
    on_its_grid = np.interp(np.sort(spread)[counts - 1], found.search.index, found.search)
    assert_agrees(on_its_grid, entry["lm"])
    assert_agrees(found.statistic, entry["statistic"])
    if "normals" in entry:  # the peer's draw with fixed regressors, through the same sums
        regressors = np.column_stack([rows.others, spread])
        errors = rows.changes.to_numpy() - regressors @ np.linalg.lstsq(regressors, rows.changes)[0]
        every = np.arange(counts[0], counts[-1] + 1)
        changes = errors * np.array(entry["normals"])[:, None]
        draw = lm_statistics(spread[:, None], rows.others.to_numpy()[..., None], changes[..., None], every)
        assert_agrees(draw[counts - counts[0]].max(), entry["first_draw"])


@entries("seo")
def test_seo(entry):
    options = {"null": "no_cointegration", "beta": [1, -1], "lags": entry["lags"], "trim": entry["trim"]}
    found = jc.threshold_test(pair_of(entry), **options, bootstrap=None)
    assert_agrees(found.statistic, entry["statistic"])
    assert_agrees(found.thresholds, entry["thresholds"])


@entries("i2_rank")
@pytest.mark.parametrize("statistic", ["two_step", "lr"])
def test_i2_table(denmark, entry, statistic):
    found = jc.i2_rank_test(denmark, lags=entry["lags"], statistic=statistic, bootstrap=None)
    np.testing.assert_allclose(np.concatenate(found.statistics), np.concatenate(entry[statistic]), rtol=1e-6)
    assert found.table["converged"].all()


def test_i2_limits_give_the_critical_values_of_civecm():
    table = [[20.02], [34.98, 48.52], [53.92, 69.38, 89.02], [76.84, 94.24, 115.82, 141.53]]
    for trends, row in enumerate(table, 1):
        for i2_trends, value in enumerate(row, 1):
            assert i2_pvalues("restricted_trend", trends, i2_trends, value) == pytest.approx(0.05, abs=0.005)
