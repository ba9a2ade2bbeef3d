"""The lag-augmented Wald test."""

import numpy as np
import plain
import pytest
from conftest import entries, model_of, walks
from numpy.testing import assert_allclose

import jaxcoint as jc

FEW = jc.Bootstrap(draws=99, bias_draws=29, backend="numpy")


@entries("causality")
def test_statistic_matches_statsmodels(denmark, entry):
    test = jc.causality_test(
        denmark, caused=entry["caused"], causing=entry["causing"], bootstrap=None, **model_of(entry)
    )
    assert_allclose(
        [test.statistic, test.df, test.f_pvalue], [entry["wald"], entry["df"][0], entry["pvalue"]], rtol=1e-6
    )


@pytest.mark.parametrize("backend", ["numpy", "jax"])
def test_draws_equal_the_plain_version(backend):
    """y1 is regressed without y3, and then the others on everything and on y1's residual."""
    x, time = walks(50, 3, 4), np.vander(np.arange(47), 2)

    def design(x):
        return np.hstack([x[2:-1], x[1:-2], x[:-3], time])

    def wald(x):
        sums = [np.linalg.lstsq(z, x[3:, 0])[1][0] for z in (np.delete(design(x), [2, 5], 1), design(x))]
        return 47 * (sums[0] / sums[1] - 1)

    kept, coefficients = np.delete(np.arange(11), [2, 5, 8]), np.zeros((11, 3))
    coefficients[kept, 0] = plain.ols(design(x)[:, kept], x[3:, 0])
    first = x[3:, 0] - design(x) @ coefficients[:, 0]
    coefficients[:, 1:] = plain.ols(np.column_stack([design(x), first]), x[3:, 1:])[:-1]
    residuals, expected = x[3:] - design(x) @ coefficients, []
    for weights in plain.variates(
        plain.derive(plain.seed_words(0), 3, 1), np.arange(19), np.arange(47), "rademacher", 47
    ).T:
        sample = x.copy()
        for t in range(47):
            sample[t + 3] = (
                np.r_[sample[t : t + 3][::-1].ravel(), time[t]] @ coefficients + weights[t] * residuals[t]
            )
        expected.append(wald(sample))
    bootstrap = jc.Bootstrap(draws=19, weights="rademacher", bias_correction="none", backend=backend)
    test = jc.causality_test(x, caused="y1", causing="y3", lags=2, bootstrap=bootstrap)
    assert_allclose([test.statistic, *test.draws], [wald(x), *expected], rtol=1e-6)


def test_a_screen_gives_each_system_its_own_test(denmark):
    table = jc.screen(denmark.iloc[:, :3], test=jc.CausalityTest(caused="y1", bootstrap=FEW), seed=2)
    for row in table.itertuples():
        pair = row.system.split(", ")
        alone = jc.causality_test(denmark[pair], caused=pair[0], bootstrap=FEW, seed=2)
        assert_allclose(
            [row.lags, row.nobs, row.statistic, row.pvalue, row.asymptotic_pvalue],
            [alone.lags, alone.nobs, alone.statistic, alone.pvalue, alone.asymptotic_pvalue],
        )
    assert alone.plot().axes and alone.to_frame()["df"].item() == alone.lags and "Wald" in alone.to_latex()


def test_a_study_file_resumes_with_its_degrees_of_freedom(tmp_path):
    (tmp_path / "study.toml").write_text(
        "nobs = 100\n[process]\nalpha = [-0.3, 0]\nbeta = [1, -1]\ngammas = [0.4]\n[defaults]\nbootstrap "
        "= false\n[tests.true]\ncaused = 'y2'\n[tests.false]\ncaused = 'y1'\n"
    )
    jc.simulate(tmp_path / "study.toml", out=tmp_path / "a", replications=100)
    resumed, whole = (jc.simulate(tmp_path / "study.toml", out=tmp_path / x, replications=200) for x in "ab")
    assert_allclose(resumed["rate"], whole["rate"])
    size, power = whole.query("measure == 'rejection'")["rate"]
    assert size < 0.15 and power > 0.6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"caused": "money"}, "no series 'money'"),
        ({"caused": "lrm", "causing": ["lrm", "ide"]}, "none in both"),
        ({"caused": []}, "at least one"),
        ({"caused": "lrm", "bootstrap": jc.Bootstrap(correct_alpha=True)}, "correct_alpha"),
    ],
)
def test_bad_hypotheses(denmark, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.causality_test(denmark, **options)
