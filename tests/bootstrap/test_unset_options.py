"""What a `Bootstrap` leaves unset keeps the test's own default."""

import dataclasses
import json
import pickle

import jax
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_array_equal

import jaxcoint as jc
from jaxcoint._studies.files.design import _METHODS

NEEDED = {
    "deterministic": {"rank": 1},
    "i2_rank": {"rank": 0, "i1_trends": 0},
    "restriction": {"rank": 1},
    "constancy": {"rank": 1},
    "causality": {"caused": "y1"},
}
WITH_A_DEFAULT = [name for name, kind in _METHODS.items() if kind.bootstrap]
AS_IN_THE_RANK_TEST = {"weights": "gaussian", "bias_correction": "bab"}


@pytest.mark.parametrize("name", WITH_A_DEFAULT)
@pytest.mark.parametrize(
    "given", [{}, {"draws": 99}, {"resample": "iid"}, AS_IN_THE_RANK_TEST, {"draws": 9999}]
)
def test_only_what_is_set_changes(name, given):
    kind = _METHODS[name]
    bootstrap = pickle.loads(pickle.dumps(jc.Bootstrap(**given)))
    test = kind(bootstrap=bootstrap, **NEEDED.get(name, {}))
    assert test.bootstrap == dataclasses.replace(kind.bootstrap, **given)
    assert dataclasses.replace(test, level=0.1).bootstrap == test.bootstrap


@pytest.mark.parametrize("given", [{"bias_draws": 999}, {"correct_alpha": True}])
def test_an_option_of_the_bias_correction_asks_for_one(given):
    assert jc.RestrictionTest(rank=1, bootstrap=jc.Bootstrap(**given)).bootstrap.bias_correction == "bab"


def test_the_functions_keep_their_defaults(denmark):
    few = jc.Bootstrap(draws=99)
    for test in (
        jc.bounds_test,
        jc.engle_granger_test,
        lambda x, **more: jc.causality_test(x, caused="lrm", **more),
    ):
        found = test(denmark, lags=2, bootstrap=few)
        assert found.bootstrap == dataclasses.replace(test(denmark, lags=2).bootstrap, draws=99)
    model = jc.fit(denmark, rank=1, lags=2)
    stated = dataclasses.replace(few, weights="rademacher", bias_correction="none")
    assert_array_equal(
        model.intervals(bootstrap=few).beta_lower, model.intervals(bootstrap=stated).beta_lower
    )


@pytest.mark.slow
def test_a_pure_function_keeps_its_default_too():
    def pvalue(**options):
        bootstrap = jc.Bootstrap(draws=199, **options)
        model = {"rank": 1, "lags": 2, "H": [[1, 0], [-1, 0], [0, 1]], "bootstrap": bootstrap}
        return jc.core.restriction_test(walks(30, 2), jax.random.key(0), **model).pvalue

    assert pvalue() == pvalue(bias_correction="none") != pvalue(bias_correction="bab")


def study(bootstrap, out, replications=6):
    tests = {"t": jc.BoundsTest(lags=2, bootstrap=bootstrap)}
    return jc.monte_carlo(jc.Process(series=2), tests=tests, nobs=30, replications=replications, out=out)


def test_a_study_that_was_begun_with_the_rank_tests_defaults_keeps_them(tmp_path):
    unset = jc.Bootstrap(draws=19)
    begun = jc.Bootstrap(draws=19, **AS_IN_THE_RANK_TEST)
    study(begun, tmp_path, 3)
    stored = json.loads((tmp_path / "study.json").read_text())["design"]["tests"]
    assert stored == [["t", {"BoundsTest": {"lags": 2, "bootstrap": {"Bootstrap": {"draws": 19}}}}]]
    assert_array_equal(study(unset, tmp_path).pvalues["t"], study(begun, None).pvalues["t"])
    with pytest.raises(jc.InputError, match="another study"):
        study(jc.Bootstrap(draws=19, weights="mammen"), tmp_path)


def test_a_screen_that_was_begun_with_them_keeps_them(tmp_path):
    def screen(out, **options):
        test = jc.BoundsTest(lags=2, bootstrap=jc.Bootstrap(draws=99, **options))
        return jc.screen(walks(40, 3), test=test, out=out)

    begun = screen(tmp_path / "old", **AS_IN_THE_RANK_TEST)
    pd.testing.assert_frame_equal(screen(tmp_path / "old"), begun)
    new = screen(tmp_path / "new")
    pd.testing.assert_frame_equal(screen(tmp_path / "new"), new)
    assert not new["pvalue"].equals(begun["pvalue"])
