"""The random numbers are sound."""

import jax
import numpy as np
import pytest
from jax.extend.random import threefry_2x32
from numpy.testing import assert_array_equal
from scipy import stats

from jaxcoint._bootstrap.random import derive, key_words, seed_words, threefry, variates

LAWS = ["iid", "gaussian", "rademacher", "mammen"]


def sample(law, nobs=100, stage=0):
    return np.asarray(
        variates(derive(seed_words(0), 0, stage), np.arange(10_000), np.arange(100), law, nobs), float
    )


def test_the_cipher_is_threefry():
    key, counters = np.uint32([123, 2**32 - 1]), np.arange(2**32 - 20, 2**32, dtype=np.uint32)
    assert_array_equal(
        np.concatenate(threefry(key, counters[:10], counters[10:])), threefry_2x32(tuple(key), counters)
    )
    assert_array_equal(seed_words(5), key_words(jax.random.key(5)))


@pytest.mark.parametrize("nobs", [3, 100, 4097, 1_000_000])
def test_indices_are_the_exact_scaling_of_48_bits(nobs):
    first, second = threefry(
        derive(seed_words(0), 0, 0), np.arange(10_000, dtype=np.uint32), np.zeros(1, np.uint32)
    )
    exact = [((int(a) >> 8 << 24) | int(b) >> 8) * nobs >> 48 for a, b in zip(first, second, strict=True)]
    assert_array_equal(sample("iid", nobs)[0], exact)


def test_indices_are_uniform():
    assert stats.chisquare(np.bincount(sample("iid").astype(int).ravel(), minlength=100)).pvalue > 1e-3


def test_gaussian_weights_are_normal_into_the_tails():
    values = sample("gaussian").ravel()
    assert stats.kstest(values, "norm").pvalue > 1e-3
    assert stats.binomtest(int((abs(values) > 3.5).sum()), len(values), 2 * stats.norm.sf(3.5)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("law", "moments"), [("gaussian", (0, 1, 0, 3)), ("rademacher", (0, 1, 0, 1)), ("mammen", (0, 1, 1, 2))]
)
def test_moments_of_the_weights(law, moments):
    for power, moment in enumerate(moments, 1):
        values = sample(law) ** power
        assert abs(values.mean() - moment) <= 4 * values.std() / 1000


@pytest.mark.parametrize("law", LAWS)
def test_periods_draws_and_stages_are_uncorrelated(law):
    x, other = sample(law), sample(law, stage=1)
    for a, b in ((x[1:], x[:-1]), (x[:, 1:], x[:, :-1]), (x, other)):
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 4 / 1000
