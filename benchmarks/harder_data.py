"""Size and power of the tests for breaks, partial systems, changing volatility, constancy and many series.

    python benchmarks/harder_data.py [sizes | powers | danish] [SAMPLES] [WORD]

It prints Markdown. Samples have 100 rows, and the level is 5%. A word picks cases by name.
Each test has only the options that define it, and so chooses its own lags. It makes 99 draws and 49 for the
bias, without cures.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from simulated import BURN_IN, Truth, in_parallel
from tables import percentages

import jaxcoint as jc

ROWS, BREAK = 100, 60
Maker = Callable[[np.random.Generator], np.ndarray]
Test = Callable[[np.ndarray, int], dict[str, float]]


def few(**options: Any) -> Any:
    return jc.Bootstrap(draws=99, bias_draws=49, backend="numpy", cures=False, **options)


def process(pull: float, errors: str = "Gaussian", rows: int = ROWS) -> Maker:
    """Three series, of which the first is pulled to the second."""
    truth = Truth.of([[-pull, 0, 0]], [[1, -1, 0]], [0.4])
    return lambda rng: truth.sample(rng, rows, errors, change=rows * 4 // 5)


def broken(make: Maker, level: float, slope: float = 0) -> Maker:
    since = np.arange(ROWS)[:, None] - BREAK + 1
    return lambda rng: make(rng) + (level * (since > 0) + slope * np.maximum(since, 0)) * [1, -0.5, 0.5]


def changing(pull: float, weight: float, rows: int = ROWS) -> Maker:
    """From the break on, the relation has another pull, or another weight on the second series."""
    before, after = (Truth.of([[-a, 0, 0]], [[1, -b, 0]], [0.4]) for a, b in ((0.5, 1), (pull, weight)))

    def make(rng: np.random.Generator) -> np.ndarray:
        x = rng.normal(size=(BURN_IN + rows, 3)) @ before.root.T
        for t in range(2, len(x)):
            first, second = (before if t < BURN_IN + rows * BREAK / ROWS else after).levels
            x[t] += first @ x[t - 1] + second @ x[t - 2]
        return x[BURN_IN:]

    return make


def many(series: int, rows: int, pull: float = 0, gamma: float = 0, errors: str = "Gaussian") -> Maker:
    eye = np.eye(series)
    truth = Truth.of([-pull * eye[0]], [eye[0] - eye[1]], [gamma])
    return lambda rng: truth.sample(rng, rows, errors, change=rows * 4 // 5)


def rank(null: int, bootstrap: dict[str, Any] | None = None, **options: Any) -> Test:
    def test(x: np.ndarray, seed: int) -> dict[str, float]:
        found = jc.rank_test(x, ranks=[null], bootstrap=few(**bootstrap or {}), seed=seed, **options)
        return {"Bootstrap": found.pvalues[0], "Asymptotic": found.asymptotic_pvalues[0]}

    return test


def constancy(x: np.ndarray, seed: int) -> dict[str, float]:
    return jc.constancy_test(
        x, rank=1, bootstrap=few(bias_correction="none", weights="rademacher"), seed=seed
    ).pvalues.to_dict()


def large(lags: int = 1) -> Test:
    def test(x: np.ndarray, seed: int) -> dict[str, float]:
        # One large simulation serves every sample of a shape.
        simulated = jc.large_system_test(x, lags=lags, draws=3999, cures=False)
        drawn = jc.large_system_test(x, lags=lags, bootstrap=few(weights="rademacher"), seed=seed)
        return {
            "Simulated": simulated.pvalue,
            "Bootstrap": drawn.pvalue,
            "Warned": float(not any("far too small" in x for x in simulated.warnings)),
        }

    return test


SHIFT, TREND, PARTIAL = (
    {"level_shifts": [BREAK + 1]},
    {"trend_breaks": [BREAK + 1]},
    {"weakly_exogenous": ["y2", "y3"]},
)
GLS, IID, ADAPTIVE, LATE_BREAK = {"detrend": "gls"}, {"resample": "iid"}, {"adaptive": True}, "variance break"
SIZES: dict[str, tuple[Maker, Test]] = {
    "Level shift": (broken(process(0), 10), rank(0, **SHIFT)),
    "Level shift, GLS": (broken(process(0), 10), rank(0, **SHIFT, **GLS)),
    "Trend break": (broken(process(0), 10, 2), rank(0, **TREND)),
    "Trend break, i.i.d.": (broken(process(0), 10, 2), rank(0, IID, **TREND)),
    "Trend break, rank 1": (broken(process(0.4), 10, 2), rank(1, **TREND)),
    "Trend break, GLS": (broken(process(0), 10, 2), rank(0, **TREND, **GLS)),
    "Trend break, ignored": (broken(process(0), 10, 2), rank(0)),
    "Partial system": (process(0), rank(0, **PARTIAL)),
    "Partial system, rank 1": (process(0.4), rank(1, weakly_exogenous="y3")),
    "Adaptive, constant variance": (process(0), rank(0, **ADAPTIVE)),
    "Adaptive, late variance break": (process(0, LATE_BREAK), rank(0, **ADAPTIVE)),
    "Adaptive, late variance break, rank 1": (process(0.4, LATE_BREAK), rank(1, **ADAPTIVE)),
    "Default, late variance break": (process(0, LATE_BREAK), rank(0)),
    "Constancy": (process(0.5), constancy),
    "Constancy, GARCH": (process(0.5, "GARCH"), constancy),
    "Constancy, late variance break": (process(0.5, LATE_BREAK), constancy),
    "20 series": (many(20, ROWS), large()),
    "20 series, 2 lags, growth's autocorrelation 0.4": (many(20, ROWS, gamma=0.4), large(2)),
    "20 series, GARCH": (many(20, ROWS, errors="GARCH"), large()),
    "20 series, late variance break": (many(20, ROWS, errors=LATE_BREAK), large()),
}
POWERS: dict[str, tuple[Maker, Test]] = {
    "Level shift": (broken(process(0.25), 10), rank(0, **SHIFT)),
    "Level shift, GLS": (broken(process(0.25), 10), rank(0, **SHIFT, **GLS)),
    "Level shift, ignored": (broken(process(0.25), 10), rank(0)),
    "Trend break": (broken(process(0.25), 10, 2), rank(0, **TREND)),
    "Trend break, GLS": (broken(process(0.25), 10, 2), rank(0, **TREND, **GLS)),
    "Partial system": (process(0.15), rank(0, **PARTIAL)),
    "The same, as a full system": (process(0.15), rank(0)),
    "Adaptive, late variance break": (process(0.2, LATE_BREAK), rank(0, **ADAPTIVE)),
    "Default, late variance break": (process(0.2, LATE_BREAK), rank(0)),
    "Adaptive, late variance break, 200 rows": (process(0.1, LATE_BREAK, 200), rank(0, **ADAPTIVE)),
    "Default, late variance break, 200 rows": (process(0.1, LATE_BREAK, 200), rank(0)),
    "Adaptive, constant variance": (process(0.2), rank(0, **ADAPTIVE)),
    "Default, constant variance": (process(0.2), rank(0)),
    "Constancy, beta falls from 1 to 0.5": (changing(0.5, 0.5), constancy),
    "Constancy, alpha falls from 0.5 to 0": (changing(0, 1), constancy),
    "Constancy, beta falls to 0.9, 300 rows": (changing(0.5, 0.9, 300), constancy),
    "Constancy, beta falls to 0.5, 300 rows": (changing(0.5, 0.5, 300), constancy),
    "Constancy, alpha falls to 0, 300 rows": (changing(0, 1, 300), constancy),
    "20 series, one white-noise spread": (many(20, ROWS, pull=1), large()),
    "20 series, the same in 200 rows": (many(20, 200, pull=1), large()),
}


def case(section: str, name: str, samples: int) -> dict[str, float]:
    (make, test), rng = {"sizes": SIZES, "powers": POWERS}[section][name], np.random.default_rng(0)
    return (pd.DataFrame([test(make(rng), seed) for seed in range(samples)]) <= 0.05).mean().to_dict()


def danish(samples: int) -> None:
    """Simulate the Danish data's model of rank 0 with its trend break, whose size changes no test."""
    data, options = jc.datasets.denmark(), {"lags": 2, "trend_breaks": "1983Q1"}
    plain = jc.Bootstrap(bias_correction="none")
    found, uncorrected = (
        jc.rank_test(data, ranks=[0], bootstrap=x, **options) for x in (jc.Bootstrap(), plain)
    )
    model, options = jc.fit(data, rank=0, **options), {"lags": 2, "trend_breaks": [35], "ranks": [0]}
    tests = {"default": jc.RankTest(bootstrap=jc.Bootstrap(draws=199, bias_draws=99), **options)}
    study = jc.monte_carlo(
        jc.Process(gammas=model.gammas, omega=model.omega), tests=tests, nobs=53, replications=samples
    )
    figures = {
        "Asymptotic p-value": found.asymptotic_pvalues[0],
        "Bootstrap p-value": found.pvalues[0],
        "Bootstrap p-value, without bias correction": uncorrected.pvalues[0],
        "Samples with so large a statistic": (study.statistics["default"] >= found.statistics[0]).mean(),
        **{
            f"Size of the {kind} test": (study.pvalues_by(kind)["default"] <= 0.05).mean()
            for kind in ("asymptotic", "bootstrap")
        },
    }
    percentages("The Danish data", pd.Series(figures).to_frame("Rank 0"))


def main(section: str = "sizes", samples: str = "1000", word: str = "") -> None:
    if section == "danish":
        return danish(int(samples))
    names = [name for name in {"sizes": SIZES, "powers": POWERS}[section] if word in name]
    found = in_parallel(case, [(section, name, int(samples)) for name in names])
    return percentages(section.capitalize(), pd.DataFrame(found, names))


if __name__ == "__main__":
    main(*sys.argv[1:])
