"""Studies of the user's own processes, and what a paper makes of studies."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import jaxcoint as jc
from jaxcoint._studies.truth import true_responses

TRACE = {"trace": jc.RankTest(lags=1, ranks=[0], bootstrap=None)}
NULL = jc.Process(series=2)
OTHER = jc.Process(alpha=[-0.3, 0], beta=[1, -1])


def jax_walks(key, rows):
    return jax.random.normal(key, (rows, 2)).cumsum(axis=0)


def numpy_walks(rng, rows):
    return rng.normal(size=(rows, 2)).cumsum(axis=0)


def last_step(y):
    return y[-1, 0] - y[-2, 0]


def study(process=NULL, tests=TRACE, **options):
    return jc.monte_carlo(process, tests=tests, **{"nobs": 50, "replications": 2000} | options)


@pytest.mark.parametrize(("function", "numpy"), [(jax_walks, False), (numpy_walks, True)])
def test_a_custom_process(function, numpy):
    process = jc.CustomProcess(function, series=2, numpy=numpy)
    found = study(process, seed=4).statistics["trace"][:, 0]
    assert stats.ks_2samp(found, study().statistics["trace"][:, 0]).pvalue > 0.001
    samples = process.simulate(51, replications=3, seed=4)
    assert_allclose(found[2], jc.rank_test(samples[2], lags=1, bootstrap=None).statistics[0])
    assert len(set(found)) == 2000


@pytest.mark.parametrize(
    ("function", "numpy", "words"),
    [
        (numpy_walks, False, "numpy=True"),
        (lambda key, rows: np.random.default_rng(0).normal(size=(rows, 2)), False, "draw from its key"),
        (lambda rng, rows: numpy_walks(np.random.default_rng(), rows), True, "no seed would repeat"),
        (lambda rng, rows: numpy_walks(np.random.default_rng(0), rows), True, "the same sample"),
        (lambda rng, rows: numpy_walks(rng, rows).T, True, r"returned shape \(2, 51\)"),
        (lambda key, rows: jax_walks(key, rows + 1), False, r"returned shape \(52, 2\)"),
        (lambda key, rows: jnp.log(jax_walks(key, rows)), False, "replication 1, .* missing or infinite"),
        (lambda rng, rows: 1 // 0, True, "raised ZeroDivisionError"),
    ],
)
def test_a_faulty_process_is_named(function, numpy, words):
    with pytest.raises(jc.InputError, match=words):
        study(jc.CustomProcess(function, series=2, numpy=numpy), replications=5)


def test_moving_average_errors():
    first, omega = np.array([[-0.5, 0.2], [0, 0.3]]), [[2, 1], [1, 3]]
    shocks, errors = (
        np.diff(jc.Process(omega=omega, ma=ma).simulate(30), axis=0) for ma in ([], [first, 0.1])
    )
    assert_allclose(errors[2:], shocks[2:] + shocks[1:-1] @ first.T + 0.1 * shocks[:-2], atol=1e-12)


def with_scale(scale, calls):
    def statistic(y):
        calls.append(1)
        return scale * last_step(np.asarray(y))

    return {"own": jc.CustomTest(statistic=statistic, lags=1, bootstrap=jc.Bootstrap(draws=9))}


def test_a_study_with_functions_resumes(tmp_path):
    process, calls = jc.CustomProcess(numpy_walks, series=2, numpy=True), []
    whole = study(process, with_scale(1, []), replications=30)
    study(process, with_scale(1, calls), replications=25, out=tmp_path)
    before = len(calls)
    resumed = study(process, with_scale(1, calls), replications=30, out=tmp_path)
    assert len(calls) - before < 6 * 10
    assert_array_equal(resumed.pvalues["own"], whole.pvalues["own"])
    assert (tmp_path / "results.csv").read_text() == whole.to_csv()


def test_other_functions_are_refused(tmp_path):
    def process(settings, rare=100):
        def walks(rng, rows):
            return numpy_walks(rng, rows).clip(-rare, rare) * settings["scale"]

        return jc.CustomProcess(walks, series=2, numpy=True)

    options = {"replications": 3, "out": tmp_path}
    study(process({"scale": 1}), with_scale(1, []), **options)
    stored = {x.name: x.read_bytes() for x in tmp_path.iterdir()}
    for changed in (
        (process({"scale": 1}), with_scale(2, [])),
        (process({"scale": 2}), with_scale(1, [])),  # which only a trial shows
        (process({"scale": 1}, 200), with_scale(1, [])),  # which only the code shows
        (jc.CustomProcess(numpy_walks, series=2, numpy=True), with_scale(1, [])),
    ):
        with pytest.raises(jc.InputError, match="other functions"):
            study(*changed, **options)
    with pytest.raises(jc.InputError, match="another study"):
        study(process({"scale": 1}), with_scale(1, []), seed=1, **options)
    assert stored == {x.name: x.read_bytes() for x in tmp_path.iterdir()}


def test_critical_values_of_a_normal_statistic():
    tests = {"z": jc.CustomTest(statistic=last_step, lags=1, tail="two_sided", bootstrap=None)}
    table = study(tests=tests, replications=20_000).critical_values([0.1, 0.05])
    exact = stats.norm.ppf([0.95, 0.975, 0.05, 0.025])
    assert (abs(table["critical_value"] - exact) < 3.5 * table["standard_error"]).all()
    shares = np.array([0.05, 0.025] * 2)
    errors = np.sqrt(shares * (1 - shares) / 20_000) / stats.norm.pdf(exact)
    assert_allclose(table["standard_error"], errors, rtol=0.5)
    with pytest.raises(jc.InputError, match="at least 100"):
        study(replications=50).critical_values()


def test_size_adjusted_power():
    null, other = study(), study(OTHER, seed=1)
    critical = np.sort(null.statistics["trace"][:, 0])[-101]
    table = other.size_adjusted(null)
    assert list(table) == list(other.rejection_rates())
    assert table["rate"].item() == pytest.approx((other.statistics["trace"] > critical).mean())
    assert null.size_adjusted(null)["rate"].item() == pytest.approx(0.05)
    with pytest.raises(jc.InputError, match="same options"):
        other.size_adjusted(study(nobs=51, replications=30))


def test_size_adjustment_of_a_statistic_that_ties():
    tests = {"sign": jc.CustomTest(statistic=lambda y: last_step(y) > 0, lags=1, bootstrap=None)}
    null = study(tests=tests)
    rising = study(jc.Process(series=2, constant=100), tests)
    share = null.statistics["sign"].mean()
    assert rising.size_adjusted(null)["rate"].item() == pytest.approx(0.05 / share)


@pytest.mark.slow
def test_warp_speed_gives_the_rates_of_whole_bootstraps():
    tests = {"t": jc.RankTest(lags=2, bootstrap=jc.Bootstrap(draws=199, bias_correction="none"))}
    process = jc.Process(alpha=[-0.2, 0], beta=[1, -1], gammas=[0.3])
    whole = study(process, tests, replications=3000)
    warp = study(process, tests, replications=20_000, warp_speed=True)
    for measure in ("rejection_rates", "rank_frequencies"):
        expected, found = (getattr(x, measure)().query("inference == 'bootstrap'") for x in (whole, warp))
        # The gap allows for both studies' noise, and for the power that 199 draws lose.
        assert (abs(found["rate"] - expected["rate"]) < 4 * expected["standard_error"] + 0.01).all()
    assert "stochastic volatility" in " ".join(warp.summary().split())
    with pytest.raises(jc.InputError, match="warp_speed"):
        study(tests=tests, warp_speed=True, early_stopping=True)


def test_a_table_has_designs_down_and_tests_across():
    tests = TRACE | {"a_b%": jc.RankTest(lags=1, bootstrap=None)}
    studies = {(50, name): study(x, tests, replications=200) for name, x in {"n&": NULL, "o": OTHER}.items()}
    table = jc.compare_studies(studies, labels=["T", "process"])
    frame = table.to_frame()
    assert list(frame) == ["T", "process", "trace", "a_b%, rank 0", "a_b%, rank 1"]
    assert frame["trace"].tolist() == [x.rejection_rates()["rate"][0] for x in studies.values()]
    assert rf"50 & n\& & {100 * frame['trace'][0]:.1f} &" in table.to_latex()
    assert r"a\_b\%, rank 1" in table.to_latex() and table.plot().axes


def test_true_responses_are_those_of_the_simulated_process():
    def impulse(key, shape):
        return jnp.zeros(shape).at[0, 1].set(1)

    design = {"alpha": [-0.3, 0.1], "beta": [1, -1], "gammas": [[[0.2, 0.3], [0, 0.4]]], "ma": [0.4]}
    design["omega"] = [[2, 1], [1, 3]]
    path = jc.Process(**design, shocks=impulse).simulate(7).to_numpy()[2:]
    assert_allclose(true_responses(jc.Process(**design), "cholesky", 6)[:, :, 1], path, atol=1e-12)


@pytest.mark.parametrize("of", ["responses", "decomposition", "forecast"])
@pytest.mark.slow
def test_the_coverage_of_bands(of):
    process = jc.Process(alpha=[-0.3, 0.2], beta=[1, -1], omega=[[2, 1], [1, 3]], shocks=jc.shocks.ARCH(0, 4))
    wide, narrow = (
        jc.band_coverage(
            process,
            of=of,
            nobs=200,
            lags=1,
            horizon=3,
            replications=60,
            bands=jc.Bands(level=level, draws=99, bias_draws=49, resample="iid"),
        )
        for level in (0.9, 0.5)
    )
    assert all(abs(x.coverage - x.bands.level) < 4 * x.standard_error < 0.25 for x in (wide, narrow))
    assert 2 < wide.width / narrow.width < 3 and wide.plot() and wide.to_json()


def test_bands_need_a_known_truth():
    with pytest.raises(jc.InputError, match="truth"):
        jc.band_coverage(jc.Process(series=2, shocks=jc.shocks.VarianceBreak()), nobs=50)
    with pytest.raises(jc.InputError, match="Too few rows"):
        jc.band_coverage(OTHER, nobs=3, replications=2)
