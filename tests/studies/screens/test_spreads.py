"""Half-lives, and relations that need only some of a system's series."""

import numpy as np
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import jaxcoint as jc
from jaxcoint._studies import ScreenReport

FEW = jc.Bootstrap(draws=199, bias_draws=49, backend="numpy")
AUTO = jc.Bootstrap(draws="auto", bias_draws=19, backend="numpy")


def noise(shape, seed=1):
    return np.random.default_rng(seed).normal(size=shape)


def test_noise_does_not_shorten_a_slow_half_life():
    x = walks(2000, 2)
    x[:, 0] = x[:, 1] + lfilter([1], [1, -0.977], 0.2 * noise(2000))
    assert 24 < jc.screen(x + 0.5 * noise((2000, 2), 2), bootstrap=FEW)["half_life"][0] < 37


@pytest.mark.parametrize(
    ("roots", "loudness"), [([0.9], 0), ([0.9], 1), ([0.5], 0), ([0.9, 0.5], 0), ([0.9, -0.6], 0)]
)
def test_the_half_life_is_that_of_the_slowest_root(roots, loudness):
    x = walks(1800, 60, 3)
    x[:, ::2] = x[:, 1::2] + lfilter([1], np.poly(roots), noise((1800, 30)), axis=0)
    x += loudness * noise(x.shape, 2)
    x[[1550, 1600, 1601], ::4] = np.nan
    pairs = [(f"y{i}", f"y{i + 1}") for i in range(1, 60, 2)]
    # A fitted drift would lead the holdout's old mean astray, and so truly slow the way back to it.
    found = jc.screen(x, systems=pairs, holdout=300, deterministic="restricted_constant", bootstrap=None)
    assert_allclose(
        found[["half_life", "holdout_half_life"]].median(), np.log(0.5) / np.log(roots[0]), rtol=0.25
    )


@pytest.mark.parametrize(
    "options", [{"bootstrap": None}, {"bootstrap": AUTO}, {"bootstrap": None, "ranks": [1]}]
)
def test_unrelated_walks_have_no_half_life(options):
    found = jc.screen(noise((100, 250, 2)).cumsum(axis=1), lags=1, **options)
    assert (found["half_life"] == np.inf).sum() >= 88
    if "ranks" not in options:
        assert (found["half_life"] < np.inf).equals(found["pvalue"] <= 0.05)


def test_a_screen_of_a_higher_rank_keeps_a_true_half_life():
    x = walks(500, 2)
    x[:, 0] = x[:, 1] + lfilter([1], [1, -0.7], noise(500))
    lives = [jc.screen(x, ranks=[rank], lags=1, bootstrap=None)["half_life"][0] for rank in (0, 1)]
    assert lives[0] == lives[1] < np.inf


@pytest.mark.parametrize(("size", "bootstrap"), [(3, AUTO), (3, None), (4, None)])
def test_a_pair_is_named_and_its_supersets_are_not_offered(size, bootstrap):
    x = walks(500, 8)
    x[:, 7] = x[:, 6] + noise(500)
    found = jc.screen(x, size=size, bootstrap=bootstrap)
    supersets = found[found["system"].str.endswith("y7, y8")]
    assert set(supersets["subset"]) == {"y7, y8"} and not found["discovery"].any()
    assert (supersets["pvalue"] <= 0.05).all() and (supersets["place"] > found["subset"].isna().sum()).all()
    assert "related without the rest: y7, y8" in found.attrs["summary"]
    assert "needs only" in ScreenReport("", [], found, [], 100).summary()


def test_a_true_triple_is_offered_but_not_three_series_that_are_tied_in_pairs():
    x = pd.DataFrame(walks(500, 7, 2), columns=list("ABCDEFG"))
    x["A"] = x["B"] + 0.3 * x["C"] + noise(500)
    x[["D", "E"]] = x[["F"]].to_numpy() + noise((500, 2), 3)
    found = jc.screen(x, size=3, bootstrap=None).set_index("system")
    assert found.index[found["discovery"]].tolist() == ["A, B, C"]
    assert found.loc["D, E, F", "subset"] in ("D, E", "D, F", "E, F")
    larger = jc.screen(x, systems=["A,B,G,C"], bootstrap=None)
    assert larger["subset"].tolist() == ["A, B, C"]
    # Windows of the whole table ask whether it has any relation.
    assert jc.screen(x[["A", "B", "C", "G"]], window=300, step=200, bootstrap=None)["discovery"].all()


def test_a_folder_does_not_bring_back_what_other_rules_measured(tmp_path):
    x = walks(300, 4)
    x[:, 0] = x[:, 1] + noise(300)
    x[249, 0] = np.nan
    options = {"size": 3, "holdout": 50, "lags": 2, "bootstrap": None, "out": tmp_path}
    expected = jc.screen(x, **options)
    with np.load(tmp_path / "systems.npz") as file:
        stored = {name: file[name] for name in file if name not in ("rules", "subsets", "is_related")}
    np.savez(tmp_path / "systems.npz", **stored | {"spreads": stored["spreads"] + 9})
    pd.testing.assert_frame_equal(jc.screen(x, **options), expected)


def test_the_bounds_t_has_the_sign_of_the_single_test(denmark):
    data = denmark[["lrm", "ibo"]]
    found = jc.screen(data, test=jc.BoundsTest(bootstrap=None)).set_index("name")["statistic"]
    assert found.to_dict() == pytest.approx(jc.bounds_test(data, bootstrap=None).table["statistic"].to_dict())
    assert found["t"] == pytest.approx(-2.578, abs=1e-3)
