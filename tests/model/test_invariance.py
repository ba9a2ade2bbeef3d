"""What must not change a result."""

import os

import numpy as np
import pytest
from conftest import python
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc

SMALL = jc.Bootstrap(draws=199, bias_draws=99)


@pytest.mark.parametrize("detrend", ["ols", "gls"])
@pytest.mark.parametrize(("scale", "shift", "tolerance"), [(1e12, 0, 1e-9), (1e-12, 0, 1e-9), (1, 1e6, 1e-6)])
def test_units(denmark, detrend, scale, shift, tolerance):
    changed = denmark.assign(lry=denmark["lry"] * scale + shift)
    before, after = (jc.rank_test(x, lags=2, detrend=detrend, bootstrap=SMALL) for x in (denmark, changed))
    assert_allclose(after.statistics, before.statistics, rtol=tolerance)
    assert_array_equal(after.pvalues, before.pvalues)


@pytest.mark.parametrize("scale", [1e12, 1e-12])
def test_units_in_estimates_and_restrictions(denmark, scale):
    changed, model = denmark.assign(lry=denmark["lry"] * scale), {"lags": 2, "rank": 2}
    before, after = (jc.fit(x, **model) for x in (denmark, changed))
    assert_allclose(after.loglik + after.nobs * np.log(scale), before.loglik, rtol=1e-10)
    assert_allclose(after.beta.loc["ibo"] / [1, scale], before.beta.loc["ibo"], rtol=1e-7)
    tests = [
        jc.beta_test(x, restrictions=f"{c} * lry + lrm = 0", **model, bootstrap=None)
        for x, c in ((denmark, 1), (changed, scale))
    ]
    assert_allclose(tests[1].statistic, tests[0].statistic, rtol=1e-7)
    assert tests[1].df == tests[0].df == 2


@pytest.mark.parametrize("detrend", ["ols", "gls"])
@pytest.mark.parametrize("estimates", ["restricted", "unrestricted"])
@pytest.mark.parametrize("recursion", ["zero", "full"])
def test_only_swensens_algorithm_moves_with_the_level(denmark, detrend, estimates, recursion):
    bootstrap = jc.Bootstrap(draws=99, estimates=estimates, recursion=recursion, bias_correction="none")
    before, after = (
        jc.rank_test(x, lags=2, detrend=detrend, bootstrap=bootstrap).draws for x in (denmark, denmark + 20)
    )
    change = abs(after / before - 1).max(axis=1)
    assert (
        (change > 0.01).all() if (estimates, recursion) == ("unrestricted", "full") else (change < 1e-7).all()
    )


def test_a_draw_depends_on_its_seed_rank_and_number_alone(denmark):
    whole = jc.rank_test(denmark, lags=2, bootstrap=SMALL, seed=3)
    assert_array_equal(
        jc.rank_test(denmark, lags=2, bootstrap=SMALL, seed=3, ranks=[1]).draws[0], whole.draws[1]
    )
    longer = jc.rank_test(denmark, lags=2, bootstrap=jc.Bootstrap(draws=5000, bias_draws=99), seed=3)
    assert_array_equal(longer.draws[:, :199], whole.draws)
    for seed in (4, 3 + 2**32):
        assert not np.isin(jc.rank_test(denmark, lags=2, bootstrap=SMALL, seed=seed).draws, whole.draws).any()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
@pytest.mark.parametrize("setting", ["one core", "four devices"])
@pytest.mark.slow
def test_cores_and_devices(denmark, setting):
    code = (
        "import os\n"
        + "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n" * (setting == "one core")
        + "import jaxcoint as jc; print(jc.rank_test(jc.datasets.denmark(), lags=2).pvalues.tolist())"
    )
    printed = python("-c", code, JAX_NUM_CPU_DEVICES="4" if setting == "four devices" else "1")
    assert printed.strip() == str(jc.rank_test(denmark, lags=2).pvalues.tolist())


def test_no_jax_setting_changes():
    code = """
import jax
before = dict(jax.config.values)
import jaxcoint as jc
[getattr(jc, name) for name in jc.__all__]
jc.rank_test(jc.datasets.denmark(), lags=1, bootstrap=jc.Bootstrap(draws=9))
assert all(jax.config.values[name] == value for name, value in before.items())
print(jax.numpy.ones(1).dtype)
"""
    assert python("-c", code).strip() == "float32"
