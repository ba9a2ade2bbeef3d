import json
import os
import subprocess
import sys
from pathlib import Path

import jax  # noqa: F401  (loaded, so that every test sees the same devices)
import numpy as np
import pandas as pd
import pytest

import jaxcoint as jc
from jaxcoint._bootstrap.backends import choice, trust
from jaxcoint._runtime import chunks

os.environ["JAXCOINT_NO_CACHE"] = "1"  # tests leave the user's cache alone
os.environ["MPLBACKEND"] = "agg"

ROOT = Path(__file__).parents[1]
DENMARK = json.loads((ROOT / "tests/reference/denmark.json").read_text())
MORE = json.loads((ROOT / "tests/reference/denmark-more.json").read_text())
GRETL = json.loads((ROOT / "tests/reference/gretl.json").read_text())
CASES = ["none", "restricted_constant", "constant", "restricted_trend", "trend"]


def walks(rows, series, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, series)).cumsum(axis=0)


def pair(index, seed=1):
    """Return two noisy prices of one asset."""
    rng = np.random.default_rng(seed)
    value = 100 + rng.normal(size=len(index)).cumsum()
    noise = rng.normal(size=(2, len(index)))
    return pd.DataFrame({"a": value + 0.3 * noise[0], "b": value + 0.6 * noise[1]}, index)


def entries(name):
    """Run a test for each of the peers' results of a kind."""
    return pytest.mark.parametrize("entry", MORE[name], ids=lambda x: x["source"].split(",")[0])


def model_of(entry):
    """Return the options of a peer's model."""
    return {x: entry[x] for x in ("rank", "lags", "deterministic", "seasons", "restrictions") if x in entry}


def assert_agrees(found, expected, tolerance=1e-6):
    """Compare arrays relative to the largest entry of the second."""
    size = np.abs(expected).max(initial=0)
    np.testing.assert_allclose(np.asarray(found), expected, rtol=0, atol=tolerance * size)


def python(*arguments, cwd=None, **environment):
    """Run a fresh interpreter, which must succeed, and return its standard output."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | environment,
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def denmark():
    return jc.datasets.denmark()


@pytest.fixture
def as_accelerator(monkeypatch):
    """Return a function that sets the stand-in, and makes every job large enough for it."""

    def pretend(megabytes="", kind="gpu"):
        monkeypatch.setenv("JAXCOINT_STAND_IN", f"{kind}:{megabytes}")
        monkeypatch.setattr(choice, "_repays_accelerating", lambda *_: True)

    return pretend


@pytest.fixture
def programs(monkeypatch):
    """The names and options of the programs that are asked for."""
    seen, original = [], chunks.compiled

    def compiled(function, static, *arguments):
        seen.append((function.__name__, static))
        return original(function, static, *arguments)

    monkeypatch.setattr(chunks, "compiled", compiled)
    return seen


@pytest.fixture(autouse=True)
def _forget_earlier_jobs():
    """A test's backend must not depend on the tests before it."""
    choice._lost.clear()
    trust._trusted.clear()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
