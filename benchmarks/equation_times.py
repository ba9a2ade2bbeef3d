"""Time the unit root and single-equation methods: a compiled draw beside statsmodels, and a default call."""

import argparse
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np
from answers import START, TODAY, import_time, python, seconds
from tables import figure, table

DRAWS = 100_000
LOOPED = 200
FUNCTIONS = (
    *("integration_orders", "unit_root_test", "engle_granger_test", "phillips_ouliaris_test"),
    *("bounds_test", "combined_test", "long_run_regression"),
)


def _loop(data: np.ndarray, statistic: Callable[[np.ndarray], object]) -> Callable[[], object]:
    """Return a wild bootstrap whose samples cost next to nothing, so that the statistic alone is timed."""
    random = np.random.default_rng(0)
    changes = np.diff(data, axis=0, prepend=0)
    return lambda: [
        statistic((changes * random.choice([-1, 1], (len(data), 1))).cumsum(axis=0)) for _ in range(LOOPED)
    ]


def _draws() -> None:
    from statsmodels.tsa.ardl import UECM
    from statsmodels.tsa.stattools import coint

    import jaxcoint as jc

    data = np.random.default_rng(0).normal(size=(102, 4)).cumsum(axis=0)
    bootstrap = jc.Bootstrap(draws=DRAWS, weights="rademacher", bias_correction="none", backend="jax")
    jobs: dict[str, tuple[Any, Callable[[np.ndarray], float]]] = {
        "Engle-Granger": (
            jc.engle_granger_test,
            lambda y: coint(y[:, 0], y[:, 1:], maxlag=1, autolag=None)[0],
        ),
        "Bounds": (jc.bounds_test, lambda y: UECM(y[:, 0], 2, y[:, 1:], 2).fit().bounds_test(3).statistic),
    }
    rows = []
    for name, (function, peer) in jobs.items():
        found = function(data, lags=2, bootstrap=bootstrap)
        if abs(np.ravel(found.statistic)[0] / peer(data) - 1) > 1e-6:
            raise SystemExit(f"statsmodels' {name} statistic is not jaxcoint's.")
        turns = [
            (
                seconds(lambda f=function: f(data, lags=2, bootstrap=bootstrap)) / DRAWS,
                seconds(_loop(data, peer)) / LOOPED,
            )
            for _ in range(5)
        ]
        ours, theirs = map(statistics.median, zip(*turns, strict=True))
        rows.append([name, figure(1e6 * ours), figure(1e6 * theirs), figure(theirs / ours)])
    table(
        "µs for a draw of 4 series, 2 lags and 100 rows",
        ["Test", "Compiled", "statsmodels", "Times as fast"],
        rows,
    )


def equations(_: argparse.Namespace) -> None:
    _draws()
    times = {}
    imports = []
    for name in FUNCTIONS:
        call = python(["-c", START + f"print(jc.{name}(data))"], TODAY)
        turns = [(import_time(TODAY), seconds(call)) for _ in range(3)]
        imports += [turn[0] for turn in turns]
        times[name] = statistics.median(turn[1] for turn in turns)
    unit = statistics.median(imports)
    rows = [[f"`{name}`", figure(x), f"{x / unit:.2f}"] for name, x in times.items()]
    table(
        f"Whole process on the Danish data, where I = {unit:.2f} s", ["Default call", "Seconds", "In I"], rows
    )
