"""How often each warning fires when nothing is wrong, and when its fault is there.

    python benchmarks/false_alarms.py [SAMPLES]

It prints Markdown. The sound data have Gaussian white-noise errors and quarterly dates.
"""

import itertools
import multiprocessing
import os
import sys
from collections.abc import Callable
from typing import Any, get_args

import numpy as np
import pandas as pd
from tables import table

import jaxcoint as jc

WARNINGS = {
    "Lag order too short": "looks too short",
    "Autocorrelation": "autocorrelated",
    "Seasonality": "seasonal, and",
    "Heteroskedasticity": "heteroskedastic",
    "Near I(2)": "near I(2)",
    "Explosive root": "explosive root of",
    "Stationary series": "stationary alone",
    "Conflict": "is not rejected, but",
    "Root check": "root check failed",
    "Failed draws": "overflowed",
}
SHAPES = [(2, 50), (9, 50), (9, 80), (6, 120), (3, 300)]
CASES = get_args(jc.RankTest.__dataclass_fields__["deterministic"].type)
FEW = jc.Bootstrap(draws=39, bias_draws=19, backend="numpy")


def series(rng: np.random.Generator, p: int, rows: int, **fault: Any) -> pd.DataFrame:
    """Return random walks. `pull` ties the first to the second, and `root` is the first's own."""
    shocks = (
        rng.normal(size=(rows, p))
        * np.where(np.arange(rows) < 2 * rows / 3, 1, fault.get("jump", 1))[:, None]
    )
    shocks[:, 0] += fault.get("season", 0) * np.resize([1, -1, 0, 0], rows)
    x, change = np.zeros((rows, p)), np.zeros((rows, p))
    for t in range(1, rows):
        change[t] = shocks[t] + fault.get("gamma", 0) * change[t - fault.get("lag", 1)]
        change[t, 0] += (
            fault.get("pull", 0) * (x[t - 1, 0] - x[t - 1, 1]) + (fault.get("root", 1) - 1) * x[t - 1, 0]
        )
        x[t] = x[t - 1] + change[t]
    return pd.DataFrame(x, pd.period_range("1950Q1", periods=rows, freq="Q"))


# name: (the call, the pull of the one true relation)
CALLS: dict[str, tuple[Callable[..., Any], float]] = {
    "Asymptotic, 2 lags": (lambda x, **model: jc.rank_test(x, lags=2, bootstrap=None, **model), 0),
    "Asymptotic, BIC": (lambda x, **model: jc.rank_test(x, lags="bic", bootstrap=None, **model), 0),
    "Bootstrap, auto": (lambda x, **model: jc.rank_test(x, bootstrap=FEW, **model), 0),
    "Restriction, 2 lags": (
        lambda x, **model: jc.alpha_test(x, rank=1, A=np.eye(x.shape[1], 1), lags=2, bootstrap=FEW, **model),
        -0.5,
    ),
}
# name: (the fault, the options), with 4 series and 100 rows
FAULTS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "Lag order too short": ({"gamma": -0.3}, {"lags": 1}),
    "Autocorrelation": ({"gamma": 0.4, "lag": 3}, {"lags": 2}),
    "Seasonality": ({"season": 1}, {}),
    "Heteroskedasticity": ({"jump": 3}, {}),
    "Near I(2)": ({"gamma": 0.95}, {"lags": 2}),
    "Explosive root": ({"root": 1.08}, {}),
    "Stationary series": ({"root": 0.3}, {}),
}


def _fired(results: list[Any]) -> list[float]:
    texts = [" ".join(result.warnings) for result in results]
    return [float(np.mean([words in text for text in texts])) for words in WARNINGS.values()]


def sound(call: str, shape: tuple[int, int], case: str, samples: int) -> list[float]:
    rng, (function, pull) = np.random.default_rng([*shape, CASES.index(case)]), CALLS[call]
    return _fired([function(series(rng, *shape, pull=pull), deterministic=case) for _ in range(samples)])


def faulty(name: str, samples: int) -> float:
    rng, (fault, options) = np.random.default_rng(0), FAULTS[name]
    results = [jc.rank_test(series(rng, 4, 100, **fault), bootstrap=None, **options) for _ in range(samples)]
    return _fired(results)[list(WARNINGS).index(name)]


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    cells = list(itertools.product(CALLS, SHAPES, CASES, [samples]))
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool() as pool:
        rates = np.reshape(pool.starmap(sound, cells, 1), (len(CALLS), -1, len(WARNINGS)))
        found = dict(zip(FAULTS, pool.starmap(faulty, [(name, samples) for name in FAULTS]), strict=True))
    rows = []
    for name, each in zip(WARNINGS, rates.transpose(2, 0, 1), strict=True):
        rows.append(
            [
                name,
                *(f"{x.mean():.1%}, {x.max():.1%}" for x in each),
                f"{found[name]:.0%}" if name in found else "-",
            ]
        )
        print(f"{name}: highest for {cells[each.argmax()][:3]}", file=sys.stderr)
    table("Mean and highest false-alarm rate", ["Warning", *CALLS, "With the fault"], rows)


if __name__ == "__main__":
    main()
