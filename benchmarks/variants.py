"""jaxcoint against itself: other tests, studies and screens, memory, precision and arithmetic rate.

Each function runs in a fresh process and returns labelled figures.
"""

import dataclasses
import functools
import json
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from measure import peak_megabytes
from peers import Job

import jaxcoint as jc

Jobs = dict[str, tuple[Callable[[], Any], float]]  # by name: the job, and its number of draws
SMALL = Job(4, 2, 100)
COMPILED = jc.Bootstrap(backend="jax")
IID = dataclasses.replace(COMPILED, resample="iid", bias_correction="none")
PROCESS = jc.Process(alpha=[-0.4, 0, 0, 0], beta=[1, 0, 0, 0], gammas=[0.5])


def _per_draw(jobs: Jobs) -> dict[str, float]:
    """Return median microseconds per draw. The jobs take turns, so that they share the machine's moods."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(6):
        for name, (job, draws) in jobs.items():
            started = time.perf_counter()
            job()
            times[name].append(1e6 * (time.perf_counter() - started) / draws)
    return {name: statistics.median(values[1:]) for name, values in times.items()}


def _rank(job: Job, draws: int, detrend: str = "ols", **options: Any) -> tuple[Callable[[], Any], float]:
    data, bootstrap = job.data(), dataclasses.replace(IID, draws=draws, bias_draws=draws, **options)
    stages = 1 + (bootstrap.bias_correction != "none")
    return lambda: jc.rank_test(
        data, lags=job.lags, ranks=[1], detrend=detrend, bootstrap=bootstrap
    ), stages * draws


def _study(replications: int, draws: int = 499) -> Any:
    test = jc.RankTest(lags=2, ranks=[1], bootstrap=dataclasses.replace(IID, draws=draws))
    return jc.monte_carlo(PROCESS, tests={"test": test}, nobs=100, replications=replications)


def test_jobs() -> Jobs:
    restricted = {
        "rank": 1,
        "lags": 2,
        "H": np.eye(4)[:, :3],
        "bootstrap": dataclasses.replace(IID, draws=200_000),
    }
    return {
        "OLS rank test, i.i.d.": _rank(SMALL, 300_000),
        "wild Gaussian": _rank(SMALL, 300_000, resample="wild"),
        "wild with bias correction, per draw of either stage": _rank(
            SMALL, 150_000, resample="wild", bias_correction="bab"
        ),
        "beta = H phi": (lambda: jc.beta_test(SMALL.data(), **restricted), 200_000),
        "GLS rank test": _rank(SMALL, 150_000, "gls"),
        "study of 1,000 replications of 499 draws": (lambda: _study(1000), 499_000),
        "study of 2,000 replications of 199 draws": (lambda: _study(2000, 199), 398_000),
    }


def harder_data() -> dict[str, float]:
    """Microseconds per compiled draw, with a break or in a partial system."""
    bootstrap = dataclasses.replace(COMPILED, draws=200_000, bias_correction="none")
    options: dict[str, dict[str, Any]] = {
        "plain": {},
        "level shift": {"level_shifts": 60},
        "trend break": {"trend_breaks": 60},
        "partial system": {"weakly_exogenous": "y4"},
        "GLS": {"detrend": "gls"},
        "GLS with a trend break": {"detrend": "gls", "trend_breaks": 60},
    }
    test = functools.partial(jc.rank_test, SMALL.data(), lags=2, ranks=[1], bootstrap=bootstrap)
    return _per_draw(
        {name: (functools.partial(test, **own), bootstrap.draws) for name, own in options.items()}
    )


def searches() -> dict[str, float]:
    """Microseconds per compiled draw of 2 series and 200 rows, with a search."""
    data = Job(2, 2, 200).data()
    rank = functools.partial(jc.rank_test, ranks=[0])
    tests: dict[str, tuple[Any, int]] = {
        "plain": (rank, 400_000),
        "level shift": (functools.partial(rank, level_shifts="unknown"), 20_000),
        "trend break": (functools.partial(rank, trend_breaks="unknown"), 20_000),
        "Gregory-Hansen": (jc.gregory_hansen_test, 20_000),
        "Hansen-Seo": (jc.threshold_test, 20_000),
        "Seo": (functools.partial(jc.threshold_test, null="no_cointegration"), 10_000),
        "I(2), r = 1, s = 0": (
            lambda x, **own: jc.run_test(x, jc.I2RankTest(rank=1, i1_trends=0, **own)),
            20_000,
        ),
    }
    jobs: Jobs = {}
    for name, (test, draws) in tests.items():
        bootstrap = dataclasses.replace(COMPILED, draws=draws, bias_correction="none")
        jobs[name] = functools.partial(test, data, lags=2, bootstrap=bootstrap), draws
    return _per_draw(jobs)


def screen_jobs() -> Jobs:
    table, options = Job(50, 2, 250).data(), {"lags": 2, "ranks": [0]}
    return {
        "one test, default bootstrap": (
            lambda: jc.rank_test(
                table[:, 2:4],
                **options,
                bootstrap=dataclasses.replace(COMPILED, draws=250_000, bias_draws=250_000),
            ),
            500_000,
        ),
        "screen of 1,225 pairs, 999 draws in each stage": (
            lambda: jc.screen(table, **options, bootstrap=dataclasses.replace(COMPILED, draws=999)),
            1225 * 1998,
        ),
    }


def tests() -> dict[str, float]:
    """Microseconds per draw at p=4, k=2, T=100."""
    return _per_draw(test_jobs())


def screening() -> dict[str, float]:
    """Microseconds per draw at p=2, k=2, T=250."""
    return _per_draw(screen_jobs())


def shape_jobs() -> Jobs:
    """One test of each of several shapes, for about a quarter of a second."""
    sizes = [
        *((Job(4, 2, 53, "wild"), 400_000), (Job(4, 2, 100, "wild"), 20_000), (Job(4, 2, 10_000), 3000)),
        *(
            (Job(2, 2, 500), 100_000),
            (Job(4, 1, 500), 100_000),
            (Job(4, 4, 500, "wild"), 30_000),
            (Job(4, 12, 500), 5000),
        ),
        *(
            (Job(10, 4, 500, "wild"), 8000),
            (Job(10, 4, 500), 6000),
            (Job(20, 2, 500, "wild"), 2500),
            (Job(30, 2, 500), 800),
        ),
    ]
    return {f"{job}, {draws:,} draws": _rank(job, draws, resample=job.resample) for job, draws in sizes}


def growth() -> dict[str, float]:
    """Seconds for one test, as the draws or the sample grow tenfold."""
    sizes = [(100, 20_000), (100, 200_000), (1000, 20_000), (1000, 2000), (10_000, 2000), (100_000, 2000)]
    return _per_draw(
        {f"T={nobs:,}, {draws:,} draws": (_rank(Job(4, 2, nobs), draws)[0], 1e6) for nobs, draws in sizes}
    )


def memory_of_draws() -> dict[str, float]:
    """Peak megabytes after one test."""
    peaks = {}
    for draws in (10**6, 10**7, 10**8):
        _rank(SMALL, draws)[0]()
        peaks[f"{draws:,} draws"] = peak_megabytes()
    return peaks


def memory_of_studies() -> dict[str, float]:
    """Peak megabytes after a study of 99 draws."""
    peaks = {}
    for replications in (1000, 10_000, 100_000):
        _study(replications, 99)
        peaks[f"{replications:,} replications"] = peak_megabytes()
    return peaks


def arithmetic() -> dict[str, float]:
    """Billions of float64 operations a second."""
    p, k, nobs, matrix = SMALL.series, SMALL.lags, SMALL.nobs, np.ones((2000, 2000))
    # Multiply-adds of the recursion, the autocovariances, the two deterministic sums and the Cholesky factor
    operations = 2 * (nobs * (k * p * p + (k + 1) * p * p + 2 * p) + (p * (k + 1) + 2) ** 3 / 6)
    times = _per_draw({"peak": (lambda: matrix @ matrix, 2 * 2000**3)}) | _per_draw(
        {"kernel": _rank(SMALL, 500_000)}
    )
    return {
        "a large BLAS matrix product": 1e-3 / times["peak"],
        "the kernel at p=4, k=2, T=100": 1e-3 * operations / times["kernel"],
    }


SECTIONS = {
    f.__name__: f
    for f in (
        tests,
        screening,
        growth,
        memory_of_draws,
        memory_of_studies,
        harder_data,
        searches,
        arithmetic,
    )
}

if __name__ == "__main__":
    print(json.dumps(SECTIONS[json.loads(sys.argv[1])]()))
