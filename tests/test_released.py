"""What was released keeps working, and a seed keeps its draws. Never edit these tests to pass."""

import json
import shutil
from importlib import metadata

import numpy as np
import pytest
import released
from conftest import ROOT
from numpy.testing import assert_allclose

import jaxcoint as jc

PINNED = json.loads((ROOT / "tests/reference/released.json").read_text())


def test_names_and_arguments():
    now = released.names()
    for name, pinned in PINNED["names"].items():
        for argument, (kind, default) in pinned.items():
            # BIC as the default gave wrong results, so that default is the one thing not promised.
            allowed = [default, "'auto'"] if (argument, default) == ("lags", "'bic'") else [default]
            assert now[name][argument][0] == kind and now[name][argument][1] in allowed, (name, argument)
        before, after = ([x for x in each if "POSITIONAL" in each[x][0]] for each in (pinned, now[name]))
        assert after[: len(before)] == before, name
        added = [now[name][x] for x in now[name] if x not in pinned]
        assert all(default != "required" or kind.startswith("VAR") for kind, default in added), name
    assert issubclass(jc.InputError, ValueError)


def test_attributes_keys_and_columns():
    now = released.results()
    assert {name: lost for name, x in PINNED["results"].items() if (lost := set(x) - set(now[name]))} == {}


def test_flags():
    now = released.flags(metadata.entry_points(group="console_scripts")["jaxcoint"].load())
    assert {name: lost for name, x in PINNED["flags"].items() if (lost := set(x) - set(now[name]))} == {}


@pytest.mark.parametrize("job", PINNED["seeded"])
def test_seeded_results(job):
    assert_allclose(released.SEEDED[job](), PINNED["seeded"][job], rtol=1e-6)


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
