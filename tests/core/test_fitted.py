"""The pure functions for a fitted model, and for harder data."""

import functools

import jax
import numpy as np
import pytest
from conftest import CASES, assert_agrees, walks
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint import core

slow = pytest.mark.slow
FEW = jc.Bootstrap(draws=99, bias_correction="none", cures=False)
DATA = jc.datasets.denmark().to_numpy()
EXOG = {"exog": np.sin(np.arange(55.0))[:, None], "restricted_exog": walks(55, 1)}


@pytest.fixture(autouse=True)
def _float64():
    with jax.enable_x64(True):
        yield


@pytest.mark.parametrize(
    "options",
    [
        {"rank": 1, "lags": 2, "seasons": 4, "trend_breaks": [37]},
        *(
            pytest.param({"rank": i, "lags": 1 + i % 3, "deterministic": x}, marks=slow)
            for i, x in enumerate(CASES)
        ),
        pytest.param(
            {"rank": 2, "lags": 2, "level_shifts": [30], "normalize": ["y3", "y1"], **EXOG}, marks=slow
        ),
    ],
)
def test_estimates_responses_and_forecasts_are_the_main_functions(options):
    future = {name: EXOG[name][:3] for name in EXOG if name in options}
    kinds = ("cholesky", "generalised", "plain")

    @jax.jit
    @jax.vmap
    def analysed(data):
        model = core.fit(data, **options)
        return model, [core.responses(model, 5, shocks=x) for x in kinds], core.forecast(model, 3, **future)

    found = analysed(np.stack([DATA, np.ones_like(DATA)]))
    assert found[0].ok.tolist() == [True, False] and np.isnan(found[2].mean[1]).all()
    model, responses, forecast = jax.tree.map(lambda x: np.asarray(x)[0], found)
    expected = jc.fit(DATA, **options)
    for name in ("alpha", "beta", "gammas", "deterministic_coefficients", "omega", "residuals", "loglik"):
        values = getattr(model, name)
        assert_agrees(values, np.reshape(np.array(getattr(expected, name)), values.shape))
    for kind, values in zip(kinds, responses, strict=True):
        assert_agrees(values, expected.responses(5, shocks=kind, bands=None).values)
    ahead = expected.forecast(3, bands=None, **future)
    assert_allclose(forecast, [ahead.mean, ahead.se], rtol=1e-6)


@pytest.mark.parametrize(
    ("series", "options"),
    [
        pytest.param(3, {"rank": 1}, marks=slow),
        pytest.param(4, {"rank": 2, "deterministic": "constant"}, marks=slow),
        pytest.param(2, {"rank": 0}, marks=slow),
        pytest.param(3, {"rank": 1, "weakly_exogenous": 2}, marks=slow),
    ],
)
def test_gradients_match_finite_differences(series, options):
    data = 100 * DATA[:, :series]

    def summary(data):
        model = core.fit(data, lags=2, **options)
        parts = model.alpha, model.beta, model.loglik, core.responses(model, 4), *core.forecast(model, 2)
        return sum(x.sum() for x in parts)

    both = jax.jit(jax.value_and_grad(summary))
    for step in 1e-5 * np.random.default_rng(0).normal(size=(3, *data.shape)):
        expected = (both(data + step)[0] - both(data - step)[0]) / 2
        assert_allclose((both(data)[1] * step).sum(), expected, rtol=1e-5)


@slow
def test_a_partial_system_with_a_break():
    options = {"lags": 2, "level_shifts": [37], "deterministic": "restricted_constant"}
    expected = jc.rank_test(DATA, weakly_exogenous=["y3", "y4"], bootstrap=FEW, level=0.5, **options)
    options["weakly_exogenous"] = [2, 3]
    found = jax.jit(functools.partial(core.rank_test, bootstrap=FEW, level=0.5, **options))(
        DATA, jax.random.key(0)
    )
    assert_allclose([found.statistics, found.pvalues], [expected.statistics, expected.pvalues], rtol=1e-8)
    assert found.rank == expected.rank > 0
    assert_allclose(core.johansen(DATA, **options).trace, expected.statistics, rtol=1e-8)
    assert_agrees(core.fit(DATA, rank=expected.rank, **options).alpha, expected.model.alpha.to_numpy())


@slow
def test_causality_under_vmap():
    samples = np.stack([DATA, walks(55, 4)])
    options = {"lags": 1, "trend_breaks": [30], "bootstrap": FEW}
    test = functools.partial(core.causality_test, key=jax.random.key(4), caused=0, causing=[2, 3], **options)
    found = jax.jit(jax.vmap(test))(samples)
    for i, x in enumerate(samples):
        expected = jc.causality_test(x, caused="y1", causing=["y3", "y4"], seed=4, **options)
        assert_allclose(
            [found.statistic[i], found.pvalue[i]], [expected.statistic, expected.pvalue], rtol=1e-8
        )


@slow
def test_float32_stays_float32():
    model = core.fit(DATA.astype(np.float32), rank=1, lags=2)
    outputs = model[:7], core.responses(model), core.forecast(model, 2)
    assert {x.dtype for x in jax.tree.leaves(outputs)} == {np.dtype("float32")}
    assert_agrees(outputs[1], jc.fit(DATA, rank=1, lags=2).responses(bands=None).values, 1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: core.fit(DATA, rank=4, lags=2, weakly_exogenous=0), "rank"),
        (lambda: core.fit(DATA, rank=1, lags=2, normalize=[0, 1]), "one series for each"),
        (lambda: core.fit(DATA, rank=1, lags=2, level_shifts=[99]), "55"),
        (lambda: core.causality_test(DATA, jax.random.key(0), caused=4, lags=1), "caused"),
        (lambda: core.responses(DATA), "result of jaxcoint.core.fit"),
        (lambda: jax.eval_shape(lambda: core.forecast(core.fit(DATA, rank=1, lags=1, **EXOG), 2)), "exog"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(jc.InputError, match=message):
        call()
