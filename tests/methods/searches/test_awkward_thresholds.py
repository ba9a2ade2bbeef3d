"""Searches whose series come in another order, move in ticks, or stand still."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from conftest import walks

import jaxcoint as jc


def in_ticks(most):
    errors = np.random.default_rng(0).normal(size=(300, 2))
    price = errors[:, 0].cumsum().round()
    return np.column_stack([price + errors[:, 1].round().clip(-1, most), price])


@pytest.mark.parametrize("null", ["linear", "no_cointegration"])
@pytest.mark.parametrize(("rows", "beta"), [(60, None), (101, None), (500, None), (500, [1, -1])])
def test_the_order_of_the_columns_changes_nothing(null, rows, beta):
    few = jc.Bootstrap(draws=9, backend="numpy")
    data = np.random.default_rng(rows).normal(size=(rows, 2)).cumsum(axis=0)
    first, second = (jc.threshold_test(x, null=null, beta=beta, bootstrap=few) for x in (data, data[:, ::-1]))
    assert first.statistic == pytest.approx(second.statistic, rel=1e-9)
    np.testing.assert_allclose(first.draws, second.draws, rtol=1e-6)


def plain_lm(data, lags, threshold):
    """Return the statistic with a generalised inverse of the scores' variance."""
    changes = np.diff(data, axis=0)
    spread = (data @ [1, -1])[lags - 1 : -1]
    past = [changes[lags - 1 - i : -i] for i in range(1, lags)]
    z = np.column_stack([np.ones_like(spread), spread, *past])
    errors, lower = (
        x - z @ np.linalg.lstsq(z, x)[0] for x in (changes[lags - 1 :], z * (spread <= threshold)[:, None])
    )
    each = np.hstack([errors[:, [j]] * lower for j in range(2)])
    return each.sum(axis=0) @ np.linalg.pinv(each.T @ each, rtol=1e-10) @ each.sum(axis=0)


@pytest.mark.parametrize("lags", [2, 3])
@pytest.mark.parametrize("most", [1, 2])
def test_a_regime_with_one_spread_tests_its_other_coefficients(most, lags):
    data = in_ticks(most)
    found = jc.threshold_test(data, beta=[1, -1], lags=lags, bootstrap=None)
    assert found.search.tolist() == pytest.approx([plain_lm(data, lags, x) for x in (-1, 0)])
    assert found.statistic == pytest.approx(found.search.max())


def test_a_slope_that_a_regime_cannot_show_is_missing():
    found = jc.threshold_test(in_ticks(1), beta=[1, -1], bootstrap=None)
    values = {name: found.spread[x].nunique() for name, x in found._regimes.members.items()}
    assert found.adjustment["y1"].isna().to_dict() == {name: x == 1 for name, x in values.items()}
    assert "has a single value" in " ".join(found.warnings) and "nan" not in str(found)


@pytest.mark.slow
def test_the_compiled_form_for_many_lags_is_numpys():
    few = jc.Bootstrap(draws=9, backend="numpy")
    plain, compiled = (
        jc.threshold_test(walks(150, 2), lags=3, bootstrap=x).draws
        for x in (few, replace(few, backend="jax"))
    )
    np.testing.assert_allclose(compiled, plain, rtol=1e-6)


@pytest.mark.parametrize("option", ["level_shifts", "trend_breaks"])
def test_a_step_as_a_series_gets_the_refusal_alone(denmark, option):
    data = denmark[["ibo"]].assign(step=1.0 * (np.arange(55) > 27))
    with warnings.catch_warnings(action="error"), pytest.raises(jc.InputError, match="stands still"):
        jc.rank_test(data, lags=2, **{option: "unknown"})
