"""A wrong program on an accelerator gives no number."""

import jax
import numpy as np
import pytest
from conftest import walks
from scipy.signal import lfilter

import jaxcoint as jc
from jaxcoint._bootstrap import draws, moments
from jaxcoint._bootstrap.backends import accelerator, trust
from jaxcoint._cli import main
from jaxcoint._methods.dynamics import horizons
from jaxcoint._runtime import compilation

slow = pytest.mark.slow
FEW = jc.Bootstrap(draws=99, bias_correction="none")
SAMPLES = np.stack([walks(30, 2, seed) for seed in range(6)])


def forget_programs():
    compilation.compiling.cache_clear()
    draws._traced_once.cache_clear()
    jax.clear_caches()


@pytest.fixture
def plant(monkeypatch):
    """Return a function that scales the sums of the accelerator's kernel, by a factor for each lane."""
    original = moments.fused_sums

    def spoil(factor):
        def wrong(source, numbers, *rest):
            band, *others = original(source, numbers, *rest)
            scale = factor(np.arange(len(numbers)) / len(numbers))
            return band.at[1:].multiply(scale.astype(band.dtype)), *others

        monkeypatch.setattr(moments, "fused_sums", wrong)
        forget_programs()

    yield spoil
    forget_programs()


JOBS = {
    "a test": lambda: jc.rank_test(SAMPLES[0], lags=1, ranks=[0], bootstrap=FEW),
    "a screen": lambda: jc.screen(SAMPLES, lags=1, bootstrap=FEW),
    "auto draws": lambda: jc.screen(SAMPLES, lags=1, bootstrap=jc.Bootstrap(draws="auto")),
}


@slow
@pytest.mark.parametrize(("kind", "error"), [("gpu", 0.01), ("tpu", 0.2)])
@pytest.mark.parametrize("job", JOBS)
def test_a_wrong_kernel_is_caught(as_accelerator, plant, job, kind, error):
    as_accelerator(kind=kind)
    plant(lambda place: np.full_like(place, 1 - error))
    for _ in range(2):
        with pytest.raises(jc.DeviceError, match=f"{kind.upper()} stand-in.* differ by up to .*device='cpu'"):
            JOBS[job]()


@slow
def test_a_kernel_that_is_wrong_in_its_later_lanes_ends_a_command(as_accelerator, plant, capsys):
    as_accelerator()
    plant(lambda place: 1 - 0.01 * (place > 0.5))
    assert main(["rank", "--example", "denmark", "--lags", "1", "--device", "gpu"]) == 2
    printed = capsys.readouterr()
    assert not printed.out and "gave other draws than the CPU" in printed.err


OTHERS = {
    "logdets_chunk": lambda: jc.screen(SAMPLES, max_lags=2, bootstrap=None),
    "simulate_chunk": lambda: jc.Process(series=2).simulate(20, replications=5),
    "ends_chunk": lambda: jc.fit(SAMPLES[0], rank=1, lags=1).responses(4, bands=jc.Bands(draws=199)),
}


@slow
@pytest.mark.parametrize("name", OTHERS)
def test_the_other_programs_are_tried_too(as_accelerator, monkeypatch, name):
    original = accelerator.map_chunks

    def wrong(function, *rest):
        return (1.05 * x if function.__name__ == name else x for x in original(function, *rest))

    as_accelerator()
    monkeypatch.setattr(horizons, "_MANY", 100)
    monkeypatch.setattr(accelerator, "map_chunks", wrong)
    with pytest.raises(jc.DeviceError):
        OTHERS[name]()


def test_a_program_is_tried_until_something_can_be_compared():
    values = np.arange(1.0, 17)
    calls = []

    def vouch(found, **options):
        trust.vouch(
            "GPU", "program", "draws", lambda: calls.append(1) or trust.Trial(found, values, **options)
        )

    with pytest.raises(jc.DeviceError, match=r"16 of the 16 .* not finite"):
        vouch(values * np.nan)
    vouch(values * np.nan, redone=True)
    vouch(np.append(values[:-1], 0))
    vouch(-values)
    assert len(calls) == 3


@slow
def test_another_normalisation_of_beta_is_no_disagreement(as_accelerator, denmark):
    def ends():
        model = jc.fit(denmark, rank=2, lags=2, known=[1, -1, 0, 0])
        return model.responses(4, bands=jc.Bands(draws=99, bias_correction="none")).upper

    expected = ends()
    as_accelerator()
    np.testing.assert_allclose(ends(), expected, atol=1e-9)


@slow
def test_draws_that_are_beyond_float32_are_redone_and_no_disagreement(as_accelerator):
    samples = [lfilter([1], [1, -1.08], np.random.default_rng(x).normal(size=200)) for x in range(4)]
    bootstrap = jc.Bootstrap(draws=49)
    expected = [jc.unit_root_test(x, bootstrap=bootstrap).to_frame()["pvalue"] for x in samples]
    as_accelerator(200, "tpu")
    for sample, pvalues in zip(samples, expected, strict=True):
        trust._trusted.clear()
        np.testing.assert_array_equal(
            jc.unit_root_test(sample, bootstrap=bootstrap).to_frame()["pvalue"], pvalues
        )
