"""How often the tests and warnings that follow the rank are wrong, at the 5% level.

    python benchmarks/error_rates.py [SAMPLES]

It prints Markdown. Samples have 100 rows. No option is set but the rank, and fewer draws.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from simulated import Truth, in_parallel
from tables import percentages

import jaxcoint as jc

ROWS = 100
FEW = jc.Bootstrap(draws=99, bias_correction="none", backend="numpy")
TIED = Truth.of([[-0.3, 0, 0]], [[1, -1, 0]], [0.4])  # y1 follows y2
APART = Truth.of([[0, -0.3, 0]], [[0, 1, -1]], [0.4])  # y1 is not in the relation


def _causality(truth: Truth, errors: str, caused: str, causing: str) -> Any:
    def run(rng: np.random.Generator, seed: int) -> dict[str, bool]:
        x = truth.sample(rng, ROWS, errors, change=80)
        test = jc.causality_test(x, caused=caused, causing=causing, bootstrap=FEW, seed=seed)
        return {"Bootstrap": test.pvalue <= 0.05, "Asymptotic": test.asymptotic_pvalue <= 0.05}

    return run


def _normalisation(truth: Truth) -> Any:
    def run(rng: np.random.Generator, seed: int) -> dict[str, bool]:
        return {"Asymptotic": any("near zero" in x for x in jc.fit(truth.sample(rng, ROWS), rank=1).warnings)}

    return run


def _t_ratio(name: str, row: int) -> Any:
    def run(rng: np.random.Generator, seed: int) -> dict[str, bool]:
        return {"Asymptotic": abs(jc.fit(TIED.sample(rng, ROWS), rank=1).t_ratios[name].iat[row, 0]) > 1.96}

    return run


def _further_zero(series: str) -> Any:
    truth = TIED._replace(root=np.array([[1, 0, 0], [0.5, 1, 0], [0, 0.5, 1]]))
    structure = jc.Structure(short_run_zeros=[("y1", 1), ("y1", 2), ("y2", 2), (series, 0)])

    def run(rng: np.random.Generator, seed: int) -> dict[str, bool]:
        out = jc.fit(truth.sample(rng, ROWS), rank=1).responses(0, shocks=structure, bands=None)
        return {"Asymptotic": out.pvalue <= 0.05}

    return run


CASES = {
    "No causality": _causality(TIED, "Gaussian", "y2", "y1"),
    "No causality, GARCH": _causality(TIED, "GARCH", "y2", "y1"),
    "No causality, variance break": _causality(TIED, "variance break", "y2", "y1"),
    "Causality (power)": _causality(TIED, "Gaussian", "y1", "y2"),
    "t-ratio of a zero in alpha": _t_ratio("alpha", 1),
    "t-ratio of a zero in beta": _t_ratio("beta", 2),
    "A true further zero in a structure": _further_zero("y3"),
    "A false one (power)": _further_zero("y2"),
    "Warning on a sound normalisation": _normalisation(TIED),
    "Warning on a zero coefficient (power)": _normalisation(APART),
}


def case(name: str, samples: int) -> dict[str, float]:
    rng = np.random.default_rng(0)
    return pd.DataFrame([CASES[name](rng, seed) for seed in range(samples)]).mean().to_dict()


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    percentages("Rejections", pd.DataFrame(in_parallel(case, [(name, count) for name in CASES]), list(CASES)))
