"""One analysis keeps one model: later steps take an earlier result in place of the data."""

import numpy as np
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_allclose

import jaxcoint as jc

US = np.log(jc.datasets.us_macro().loc["1984":, ["realgdp", "realdpi", "realgovt"]])
FEW = jc.Bootstrap(draws=19, bias_correction="none")
STEPS = {
    jc.fit: {},
    jc.diagnose: {},
    jc.beta_test: {"restrictions": "lrm + lry = 0", "bootstrap": FEW},
    jc.alpha_test: {"restrictions": "ide = 0", "bootstrap": FEW},
    jc.series_tests: {"bootstrap": None},
    jc.constancy_test: {"bootstrap": FEW, "start": 0.6},
    jc.causality_test: {"caused": "lrm", "bootstrap": FEW},
}


def words(result):
    return " ".join(result.summary().split())


def test_the_order_of_the_rank_test_is_kept_or_its_change_is_stated():
    result = jc.rank_test(US)
    kept, alone = (jc.alpha_test(x, rank=1, restrictions="realgdp = 0") for x in (result, US))
    assert (result.rank, result.lags, kept.lags, alone.lags) == (1, 5, 5, 2)
    assert kept.pvalue < 0.01 < 0.3 < alone.pvalue
    assert "that of the earlier result" in words(kept)
    for changed in (alone, jc.fit(US, rank=1), jc.fit(US, rank=1).forecast(bands=None)):
        assert "shorter than the 5 that the rank test takes" in words(changed)
    assert "shorter" not in words(result.model) + words(jc.fit(US, rank=1, lags=2))


@pytest.mark.parametrize("step", STEPS, ids=lambda x: x.__name__)
def test_a_step_takes_the_data_terms_lags_and_rank(denmark, step):
    data = denmark.iloc[::-1]
    terms = {"lags": 1, "deterministic": "restricted_constant", "seasons": 4, "exog": walks(55, 1)}
    terms["restricted_exog"] = pd.Series(walks(55, 1, 1)[:, 0], denmark.index, name="oil")
    rank = {} if step is jc.causality_test else {"rank": 1}
    expected = step(data, **terms, **rank, **STEPS[step]).to_json()
    earlier = [jc.rank_test(data, bootstrap=None, level=0.01, **terms), jc.fit(data, rank=1, **terms)]
    terms["exog"][:] = 0  # the caller's arrays may change afterwards
    assert [step(x, **STEPS[step]).to_json() for x in earlier] == [expected] * 2


def test_options_that_are_given_take_precedence(denmark):
    result = jc.rank_test(denmark, lags=3, deterministic="restricted_constant", level_shifts="1983Q1")
    other = jc.fit(result, rank=2, deterministic="restricted_trend")
    assert (other.rank, other.lags, other.level_shifts) == (2, 3, ("1983Q1",))
    assert other.deterministic == "restricted_trend"
    assert jc.fit(jc.rank_test(US, bootstrap=None), rank=1, lags="auto").lags == 2
    with pytest.raises(jc.InputError, match="takes no level_shifts"):
        jc.constancy_test(result, rank=1)


def test_restrictions_are_kept_or_their_loss_is_stated(denmark):
    partial = jc.rank_test(denmark, lags=2, weakly_exogenous=["ibo", "ide"], bootstrap=None)
    assert partial.rank and not jc.fit(partial).notes
    assert_allclose(jc.fit(partial).beta, partial.model.beta)
    for earlier in (partial, jc.fit(denmark, rank=1, lags=2, restrictions="ide = 0")):
        assert "are not imposed here" in words(jc.series_tests(earlier, bootstrap=None))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (jc.fit, "Give rank="),
        (jc.series_tests, "Give rank="),
        (jc.constancy_test, "Give rank="),
        (lambda x: jc.alpha_test(x, restrictions="ide = 0"), "Give rank="),
        (lambda x: jc.diagnose(jc.rank_test(x, ranks=[1], bootstrap=None)), "settled the rank"),
        (lambda x: jc.series_tests(jc.fit(x, rank=0)), "no relations to restrict"),
        (lambda x: jc.fit(jc.diagnose(x), rank=1), "not a Diagnostics"),
        (lambda x: jc.screen(jc.fit(x, rank=1)), "not a VECM"),
    ],
)
def test_refusals(denmark, call, message):
    with pytest.raises(jc.InputError, match=message):
        call(denmark)
