"""Samples that are fitted with one in each lane give what they give alone."""

import numpy as np
import pandas as pd
import pytest
from conftest import CASES, walks
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint._bootstrap.backends import choice

MODELS = [
    *({"deterministic": case} for case in CASES),
    {"seasons": 4, "statistic": "max_eigenvalue", "lags": "bic"},
    {"trend_breaks": [30], "max_lags": 2},
    {"exog": pd.DataFrame(np.sin(np.arange(70.0))), "lags": 3},
]


def awkward_stack():
    """Return ordinary samples, and some that moments cannot resolve."""
    stack = np.stack([walks(70, 3, seed) for seed in range(8)])
    stack[1] = stack[1] * [1e-8, 1, 1e8] + [0, 1e3, 0]
    stack[2, :, 2] = stack[2, :, 0] + 1e-5 * stack[2, :, 2]
    stack[3] = stack[3].cumsum(axis=0)
    stack[4] += 50 * np.arange(70)[:, None]
    return stack


def assert_as_alone(model, bootstrap):
    stack = awkward_stack()
    table = jc.screen(stack, ranks=None, bootstrap=bootstrap, **model)
    alone = [jc.rank_test(x, bootstrap=bootstrap, **model) for x in stack]
    assert_array_equal(table["lags"], np.concatenate([x.lag_orders for x in alone]))
    assert_allclose(table["statistic"], np.concatenate([x.statistics for x in alone]), rtol=1e-7)
    assert_allclose(table["pvalue"], np.concatenate([x.pvalues for x in alone]), rtol=1e-5, atol=1e-12)
    if bootstrap:
        assert_array_equal(table["root_check"], np.concatenate([x.root_checks for x in alone]))
    return table.attrs["backend"]


@pytest.mark.parametrize("model", MODELS, ids=lambda x: "-".join(x))
def test_in_numpy(model):
    correction = "switching" if "seasons" in model else "bab"
    assert_as_alone(model, None)
    assert_as_alone(model, jc.Bootstrap(draws=59, bias_draws=59, bias_correction=correction, backend="numpy"))


@pytest.mark.slow
@pytest.mark.parametrize("bootstrap", [None, jc.Bootstrap(draws=99, bias_draws=59)])
def test_compiled(monkeypatch, bootstrap):
    monkeypatch.setattr(
        choice, "_repays_compiling", lambda jobs: any(x.program[0] in ("lanes", "lag choice") for x in jobs)
    )
    assert "jax" in assert_as_alone({"max_lags": 2}, bootstrap)
