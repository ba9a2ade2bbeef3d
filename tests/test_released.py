"""What was released keeps working, and a seed keeps its draws. Never edit these tests to pass."""

import json
import shutil
from importlib import metadata

import numpy as np
import pandas as pd
import pytest
import released
from conftest import ROOT
from numpy.testing import assert_allclose

import jaxcoint as jc

FILES = [ROOT / "tests/reference" / name for name in ("released.json", "released-2.json", "released-3.json")]
RELEASES = {x.stem: json.loads(x.read_text()) for x in FILES}
SEEDED = {job: values for release in reversed(RELEASES.values()) for job, values in release["seeded"].items()}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=list(RELEASES))


@each_release
def test_names_and_arguments(release):
    now = released.names()
    for name, pinned in release["names"].items():
        for argument, (kind, default) in pinned.items():
            # BIC as the default gave wrong results, so that default is the one thing not promised.
            allowed = [default, "'auto'"] if (argument, default) == ("lags", "'bic'") else [default]
            assert now[name][argument][0] == kind, (name, argument)
            # Every program that works gives a required argument, so that may gain a default.
            assert default == "required" or now[name][argument][1] in allowed, (name, argument)
        before, after = ([x for x in each if "POSITIONAL" in each[x][0]] for each in (pinned, now[name]))
        assert after[: len(before)] == before, name
        added = [now[name][x] for x in now[name] if x not in pinned]
        assert all(default != "required" or kind.startswith("VAR") for kind, default in added), name
    assert issubclass(jc.InputError, ValueError)


def lost(part, now):
    pinned = [item for release in RELEASES.values() for item in release[part].items()]
    return [(name, x) for name, each in pinned for x in each if x not in now[name]]


def test_attributes_keys_and_columns():
    assert lost("results", released.results()) == []


def test_flags():
    main = metadata.entry_points(group="console_scripts")["jaxcoint"].load()
    assert lost("flags", released.flags(main)) == []


@pytest.mark.parametrize("job", SEEDED)
def test_seeded_results(job):
    found = released.SEEDED[job]()
    pinned = SEEDED[job]
    if job == "screen of windows":
        # Its adjusted p-values and places were wrong: they drew on later windows. Each has one system.
        statistics, pvalues, _, discoveries, _ = np.reshape(pinned, (5, -1))
        pinned = np.concatenate([statistics, pvalues, pvalues, discoveries, np.ones(len(pvalues))])
    assert_allclose(found, pinned, rtol=1e-6)


def test_checkpoint_keys(tmp_path):
    stored = ROOT / "tests/reference/study-format-1"
    folder = shutil.copytree(stored, tmp_path / "study")
    jc.simulate(ROOT / "tests/reference/study.toml", out=folder, replications=25)
    with np.load(stored / "cell-00000.npz") as old, np.load(folder / "cell-00000.npz") as new:
        assert set(old) <= set(new) and new['"wild":counts'].min() >= 25
        assert_allclose(new['"wild":statistic'][:20], old['"wild":statistic'][:20])


def test_a_released_study_that_left_lags_unset_resumes_to_the_same_rates(tmp_path):
    folder = shutil.copytree(ROOT / "tests/reference/unset-lags-format-1", tmp_path / "study")
    jc.simulate(ROOT / "tests/reference/unset-lags.toml", out=folder)
    assert (folder / "results.csv").read_text() == (ROOT / "tests/reference/unset-lags.csv").read_text()


def test_a_study_of_every_method_resumes_to_the_same_rates(tmp_path):
    folder = shutil.copytree(ROOT / "tests/reference/methods-format-1", tmp_path / "study")
    jc.simulate(ROOT / "tests/reference/methods.toml", out=folder)
    assert (folder / "results.csv").read_text() == (ROOT / "tests/reference/methods.csv").read_text()


def assert_same_table(found, pinned):
    found, pinned = pd.read_csv(found), pd.read_csv(pinned)
    pd.testing.assert_frame_equal(found[pinned.columns], pinned, rtol=1e-6, atol=0)


# The pinned screen of windows is wrong in these columns, which must equal a fresh run instead. The half-life
# ignored noise and whether there is a relation. The others drew on later windows.
CORRECTED = ["half_life", "adjusted_pvalue", "discovery", "place"]
# So did the moment at which a discovery stopped drawing, which leaves its p-value a bound.
CORRECTED_IN_BOUNDS = ["pvalue", "draws", "upper_bound"]


@pytest.mark.parametrize("stored", ["screen", "screen-testing", "screen-deciding"])
def test_a_finished_or_stopped_screen_resumes_to_the_same_table(stored, tmp_path):
    folder = shutil.copytree(ROOT / f"tests/reference/{stored}-format-1", tmp_path / "screen")
    (folder / "results.csv").unlink(missing_ok=True)
    released.stored_screen(folder)
    released.stored_screen(tmp_path / "fresh")
    assert_same_table(folder / "results.csv", tmp_path / "fresh/results.csv")
    found = pd.read_csv(folder / "results.csv")
    pinned = pd.read_csv(ROOT / "tests/reference/screen-format-1/results.csv").drop(columns=CORRECTED)
    bounds = found["upper_bound"] | pinned["upper_bound"]
    for name in CORRECTED_IN_BOUNDS:
        pinned[name] = pinned[name].mask(bounds, found[name])
    assert bounds.sum() < len(bounds) / 3
    pd.testing.assert_frame_equal(found[pinned.columns], pinned, rtol=1e-6, atol=0)


@pytest.mark.parametrize(
    ("replications", "rates"), [(4, "python-study-format-1/results.csv"), (10, "python-study.csv")]
)
def test_a_study_made_in_python_opens_and_resumes_to_the_same_rates(replications, rates, tmp_path):
    folder = shutil.copytree(ROOT / "tests/reference/python-study-format-1", tmp_path / "study")
    (folder / "results.csv").unlink()
    released.stored_study(folder, replications)
    assert_same_table(folder / "results.csv", ROOT / "tests/reference" / rates)
