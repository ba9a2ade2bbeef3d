"""The error rates of the tests and bands that `error_rates.py` and `band_coverage.py` do not cover.

    python benchmarks/further_rates.py [tests | residuals | bands] [SAMPLES]

It prints Markdown. Every option is the default but the tests' draws, of which there are 199.
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from band_coverage import HORIZON, PROCESSES, ROWS, STEPS, permanent_and_transitory
from simulated import Truth, in_parallel
from tables import percentages

import jaxcoint as jc

_ONE = Truth.of([[-0.3, 0.1, 0]], [[1, -0.5, -0.5]], [0.3])
_TWO = Truth.of([[-0.3, 0, 0.1], [0.1, -0.3, 0.1]], [[1, 0, -1], [0, 1, -1]], [0.3])
_ALONE = _TWO._replace(alpha=np.array([[-0.3, 0, 0], [0.1, -0.3, 0.1]]).T)
_VECTORS = [["y2 = 0"], ["y1 = 0"]]
# A process, what is added to it as a power of time, and the test of a true null
_TESTS: dict[str, tuple[Truth, int | None, Any]] = {
    "A zero in one column of alpha": (
        _TWO,
        1,
        jc.RestrictionTest(rank=2, restrictions=_VECTORS, alpha_restrictions=[["y2 = 0"], []]),
    ),
    "A known column of alpha": (
        _ALONE,
        1,
        jc.RestrictionTest(rank=2, alpha_restrictions=[["y2 = 0", "y3 = 0"], []]),
    ),
    "No constant in the relations": (
        _ONE,
        None,
        jc.DeterministicTest(rank=1, deterministic="restricted_constant"),
    ),
    "No linear trend": (_ONE, 0, jc.DeterministicTest(rank=1, deterministic="constant")),
    "No trend in the relations": (_ONE, 1, jc.DeterministicTest(rank=1, deterministic="restricted_trend")),
    "No quadratic trend": (_ONE, 1, jc.DeterministicTest(rank=1, deterministic="trend")),
}
_SETTINGS = {"60 rows": (60, "Gaussian"), "120 rows": (120, "Gaussian"), "120, GARCH": (120, "GARCH")}


def test_size(name: str, setting: str, samples: int) -> tuple[float, float]:
    truth, power, test = _TESTS[name]
    rows, errors = _SETTINGS[setting]
    test = replace(test, bootstrap=replace(test.bootstrap, draws=199, bias_draws=199, backend="numpy"))
    rng = np.random.default_rng(1)
    added = 0 if power is None else 0.5 * np.arange(rows)[:, None] ** power
    found = [jc.run_test(truth.sample(rng, rows, errors) + added, test, seed=i) for i in range(samples)]
    return np.mean([x.pvalue <= 0.05 for x in found]), np.mean([x.asymptotic_pvalue <= 0.05 for x in found])


def tests(samples: int = 500) -> None:
    found = np.array(in_parallel(test_size, [(x, y, samples) for x in _TESTS for y in _SETTINGS]))
    found = found.reshape(len(_TESTS), len(_SETTINGS), 2)
    frame = pd.DataFrame(found[..., 0], list(_TESTS), list(_SETTINGS)).assign(
        **{"Asymptotic, 60": found[:, 0, 1]}
    )
    percentages(f"True nulls rejected at 5%, of {samples} samples", frame)


def residual_rates(process: str, rows: int, samples: int) -> dict[str, float]:
    truth = PROCESSES[process]
    rng = np.random.default_rng(1)

    def rejected(errors: str, **options: Any) -> pd.Series:
        each = (
            jc.diagnose(truth.sample(rng, rows, errors), rank=truth.alpha.shape[1], **options)
            for _ in range(samples)
        )
        return pd.concat([x.system_tests.set_index("test")["pvalue"] <= 0.05 for x in each], axis=1).mean(
            axis=1
        )

    size = rejected("Gaussian")
    return {
        "Portmanteau": size["portmanteau"],
        "with a lag missing": rejected("Gaussian", lags=1)["portmanteau"],
        "Multivariate ARCH": size["multivariate_arch"],
        "with GARCH": rejected("GARCH")["multivariate_arch"],
    }


def residuals(samples: int = 500) -> None:
    jobs = [(x, rows, samples) for x in ("2 series", "4 series, rank 3") for rows in (60, 240)]
    frame = pd.DataFrame(in_parallel(residual_rates, jobs), [f"{x}, {rows} rows" for x, rows, _ in jobs])
    percentages(f"Rejections at 5%, of {samples} samples", frame)


def _judged(lower: Any, upper: Any, truth: np.ndarray, scale: Any) -> list[float]:
    """Return the coverage of the bands that are not fixed, and their median width over a mean `scale`."""
    lower, upper = np.asarray(lower), np.asarray(upper)
    free = upper - lower > 1e-9
    width = np.median((upper - lower)[free]) / np.median(abs(np.asarray(scale))[free])
    return [((lower <= truth) & (truth <= upper))[free].mean(), width]


def band_rates(process: str, samples: int) -> np.ndarray:
    truth = PROCESSES[process]
    rng = np.random.default_rng(1)
    structure, impact = permanent_and_transitory(process)
    lasting = truth.responses(impact, 2000)[-1]
    sums = truth.responses(truth.root, HORIZON).cumsum(axis=0)
    rows = []
    for seed in range(samples):
        x = truth.sample(rng, ROWS + STEPS)
        model = jc.fit(x[:ROWS], rank=truth.alpha.shape[1])
        options = {"bands": jc.Bands(backend="numpy"), "seed": seed}
        given = model.forecast(STEPS, given={"y2": x[ROWS:, 1]}, **options)
        free = model.forecast(STEPS, **options)
        summed = model.responses(HORIZON, cumulative=True, **options)
        shocks = model.responses(0, shocks=structure, **options)
        rows.append(
            _judged(given.lower, given.upper, x[ROWS:], free.upper - free.lower)
            + _judged(summed.lower, summed.upper, sums, sums)
            + _judged(shocks.impact_lower, shocks.impact_upper, impact, impact)
            + _judged(shocks.long_run_lower, shocks.long_run_upper, lasting, lasting)
        )
    return np.mean(rows, axis=0)


def bands(samples: int = 200) -> None:
    names = list(PROCESSES)[:3] + list(PROCESSES)[4:5]
    columns = [x for name in ("Given a path", "Cumulative", "B", "C B") for x in (name, "its width")]
    frame = pd.DataFrame(in_parallel(band_rates, [(x, samples) for x in names]), names, columns)
    percentages(f"Coverage of 90% bands at {ROWS} rows, of {samples} samples", frame)


if __name__ == "__main__":
    parts = {"tests": tests, "residuals": residuals, "bands": bands}
    for part in sys.argv[1:2] or parts:
        parts[part](*map(int, sys.argv[2:]))
