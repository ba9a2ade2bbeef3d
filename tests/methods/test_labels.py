"""An argument that is labelled by series, or by row, gives the same result in any order."""

import numpy as np
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_allclose

import jaxcoint as jc

NAMES = ["c", "a", "b"]
DATA = pd.DataFrame(walks(80, 3), columns=NAMES)
PAIR = DATA[["c", "a"]]
EXOG = pd.DataFrame(np.random.default_rng(1).normal(size=(83, 3)), columns=["u", "w", "v"])
VECTOR = pd.Series([1, -2, 0.5], NAMES)
MATRIX = pd.DataFrame([[1, 0], [-1, 2], [0.5, 1]], NAMES, ["first", "second"])
SQUARE = pd.DataFrame([[1, 0.2, 0.3], [0.2, 2, -0.4], [0.3, -0.4, 3]], NAMES, NAMES)
ROWS = pd.DataFrame(np.arange(6.0).reshape(2, 3) ** 2, columns=NAMES)
PLAIN = {"lags": 2, "bootstrap": None}


def simulated(order, names=NAMES):
    process = jc.Process(
        alpha=order(-0.05 * MATRIX, 0, 1),
        beta=order(MATRIX, 0, 1),
        gammas=[order(0.1 * SQUARE * [1, 2, -1], 0, 1)],
        ma=[order(0.1 * SQUARE * [2, 1, 0], 0, 1)],
        omega=order(SQUARE, 0, 1),
        seasonal=order(ROWS, 1),
        start=order(ROWS, 1),
        level_shifts=[(5, order(VECTOR))],
        trend_breaks=[(9, order(VECTOR))],
        names=names,
        **{name: order(VECTOR) for name in ("constant", "trend", "level", "slope")},
    )
    return process.simulate(20, seed=0)


def forecast(**options):
    return jc.fit(DATA, rank=1, lags=2, exog=EXOG[:80]).forecast(3, bands=None, **options).mean


CALLS = {
    "threshold": lambda order: jc.threshold_test(PAIR, beta=order(VECTOR[:2]), **PLAIN).search,
    "band": lambda order: (
        jc.threshold_test(PAIR, null="no_cointegration", beta=order(VECTOR[:2]), **PLAIN).spread
    ),
    "known": lambda order: jc.beta_test(DATA, rank=1, known=order(VECTOR), **PLAIN).statistic,
    "H": lambda order: jc.beta_test(DATA, rank=1, H=order(MATRIX), **PLAIN).statistic,
    "H by vector": lambda order: (
        jc.fit(DATA, rank=2, lags=2, H=[order(MATRIX), order(VECTOR.to_frame())]).loglik
    ),
    "A": lambda order: jc.alpha_test(DATA, rank=1, A=order(MATRIX), **PLAIN).statistic,
    "values": lambda order: jc.long_run_regression(DATA, values=order(VECTOR[1:]), **PLAIN).statistic,
    "orders": lambda order: (
        jc.bounds_test(DATA, orders=order(pd.Series([3, 1, 2], NAMES)), bootstrap=None).statistic
    ),
    "exog": lambda order: jc.fit(DATA, rank=1, lags=2, exog=order(EXOG[:80], 0, 1)).loglik,
    "future exog": lambda order: forecast(exog=order(EXOG[80:], 0, 1)),
    "process": simulated,
}


def without_labels(values, *axes):
    return values.to_numpy()


def shuffling(seed):
    rng = np.random.default_rng(seed)

    def shuffled(values, *axes):
        for axis in axes or (0,):
            count = values.shape[axis]
            places = rng.permutation(count)
            values = values.take(places[::-1] if (np.diff(places) > 0).all() else places, axis)
        return values.to_dict() if values.ndim == 1 and seed % 2 else values

    return shuffled


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", CALLS)
def test_labels_are_followed(name, seed):
    assert_allclose(CALLS[name](shuffling(seed)), CALLS[name](without_labels), rtol=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_a_given_path_follows_its_series_and_its_rows(seed):
    path = DATA[["a", "b"]].iloc[-3:].set_axis(EXOG.index[80:])
    expected = forecast(exog=EXOG[80:], given={name: x.tolist() for name, x in path.items()})
    assert_allclose(forecast(exog=EXOG[80:], given=shuffling(seed)(path, 0, 1)), expected)
    assert forecast(exog=EXOG[80:], given=path[2:]).loc[82, "a"] == path.loc[82, "a"]


def test_numbers_as_names_are_followed():
    data = DATA.set_axis([2, 0, 1], axis=1)
    labelled, plain = (
        jc.beta_test(data, rank=1, known=x, **PLAIN).statistic
        for x in (pd.Series([-2, 0.5, 1]), [1, -2, 0.5])
    )
    assert labelled == plain


def test_a_process_without_names_has_the_order_of_its_first_labels():
    process = jc.Process(alpha=-0.1 * VECTOR, beta=VECTOR[::-1], omega=SQUARE.iloc[::-1, ::-1])
    assert_allclose(process.beta[:, 0], VECTOR)
    assert_allclose(process.omega, SQUARE)


def test_a_fitted_process_may_be_renamed():
    model = jc.fit(DATA, rank=1, lags=2, seasons=4)
    own = jc.Process.from_model(model).simulate(9)
    assert_allclose(jc.Process.from_model(model, names=["x", "y", "z"]).simulate(9), own)


@pytest.mark.parametrize(
    "call",
    [
        lambda x: jc.threshold_test(PAIR, beta=x[:2]),
        lambda x: jc.beta_test(DATA, rank=1, known=x),
        lambda x: jc.long_run_regression(DATA, values=x[:2]),
        lambda x: jc.Process(alpha=VECTOR, beta=x),
    ],
)
def test_other_labels_are_refused(call):
    with pytest.raises(jc.InputError, match="labelled 'd'"):
        call(VECTOR.rename({"c": "d"}))


def test_a_list_of_labelled_vectors_is_not_read_as_rows():
    with pytest.raises(jc.InputError, match="one data frame"):
        jc.fit(DATA, rank=1, lags=2, H=[VECTOR, VECTOR[::-1] ** 2, VECTOR**3])
