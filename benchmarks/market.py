"""A simulated stock market, and the time that its default screen takes."""

import argparse
import json
import sys
import time
import warnings

import numpy as np
import pandas as pd
from measure import in_fresh_process, peak_megabytes
from release import versions
from tables import figure, table

STATIONARY = "still"


def _garch(random: np.random.Generator, rows: int, series: int) -> np.ndarray:
    """Return GARCH(1, 1) errors of variance 1, with Student's t(5) innovations."""
    errors = random.standard_t(5, (rows + 200, series)) / np.sqrt(5 / 3)
    variance = np.ones(series)
    for row in errors:
        row *= np.sqrt(variance)
        variance = 0.03 + 0.08 * row**2 + 0.89 * variance
    return errors[200:]


def _autoregression(errors: np.ndarray, root: float) -> np.ndarray:
    from scipy.signal import lfilter

    return lfilter([1], [1, -root], errors)


def log_prices(
    series: int, rows: int, seed: int, roots: tuple[float, ...] = (), stationary: bool = False
) -> pd.DataFrame:
    """Return stocks with a common factor. For each root, two of them have a spread with that root."""
    random = np.random.default_rng(seed)
    own = _garch(random, rows, series) * random.uniform(0.008, 0.02, series)
    factor = 0.01 * _garch(random, rows, 1)
    prices = 4 + np.cumsum(0.0003 + factor * random.uniform(0.5, 1.5, series) + own, axis=0)
    for i, root in enumerate(roots):
        prices[:, 2 * i] = random.uniform(0.7, 1.3) * prices[:, 2 * i + 1] + _autoregression(
            own[:, 2 * i], root
        )
    names = [f"S{i:03}" for i in range(series)]
    if stationary:
        prices[:, -1] = 4 + _autoregression(own[:, -1], 0.8)
        names[-1] = STATIONARY
    return pd.DataFrame(prices, pd.bdate_range("2021-01-04", periods=rows), names)


def planted(count: int) -> set[str]:
    return {f"S{2 * i:03}, S{2 * i + 1:03}" for i in range(count)}


def _ours(prices: pd.DataFrame) -> dict:
    import jaxcoint as jc

    found = jc.screen(prices)
    offered = set(found["system"][found.get("discovery", found["adjusted_pvalue"] <= 0.05)])
    return {
        "planted": len(offered & planted(5)),
        "stationary": sum(STATIONARY in x for x in offered),
        "others": len(offered - planted(5)),
    }


def _statsmodels(prices: pd.DataFrame) -> dict:
    from statsmodels.tsa.stattools import coint

    warnings.simplefilter("ignore")
    for i, first in enumerate(prices):
        for second in prices.columns[i + 1 :]:
            coint(prices[first].to_numpy(), prices[second].to_numpy())
    return {}


def _timed(name: str, series: int) -> dict:
    prices = log_prices(500, 750, 2024, (0.75,) * 5, stationary=True).iloc[:, :series]
    started = time.perf_counter()
    found = (_statsmodels if name == "statsmodels" else _ours)(prices)
    return found | {"seconds": time.perf_counter() - started, "megabytes": peak_megabytes()}


def market(options: argparse.Namespace) -> None:
    """Time the whole market. The others would take hours, so they get its first series."""
    with versions(options.release) as (today, release):
        jobs = {
            "jaxcoint": (500, today),
            f"jaxcoint at {options.release}": (70, release),
            "statsmodels": (50, today),
        }
        results = {
            name: in_fresh_process(__file__, name, series, **environment | {"PYTHONSAFEPATH": ""})
            for name, (series, environment) in jobs.items()
        }
    pairs = {name: series * (series - 1) // 2 for name, (series, _) in jobs.items()}
    each = {name: 1e3 * x["seconds"] / pairs[name] for name, x in results.items()}
    rows = (
        [
            name,
            *map(
                figure, (pairs[name], x["seconds"], each[name], each[name] / each["jaxcoint"], x["megabytes"])
            ),
        ]
        for name, x in results.items()
    )
    header = ["Program", "Pairs", "Seconds", "ms per pair", "Ratio", "Peak MB"]
    table("The default screen of a market, with imports and compilation", header, rows)
    print("\nOf 5 planted pairs {planted} are found, and {others} others.".format(**results["jaxcoint"]))
    print("{stationary} discoveries hold the stationary series.".format(**results["jaxcoint"]))


if __name__ == "__main__":
    print(json.dumps(_timed(*map(json.loads, sys.argv[1:]))))
