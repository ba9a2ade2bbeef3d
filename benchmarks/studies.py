"""Time studies beside an earlier commit, and a custom statistic beside a hand-written `vmap`."""

import argparse
import json
import statistics
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from answers import python, seconds
from measure import in_fresh_process
from release import versions
from tables import figure, table

REPLICATIONS = 40_000
WARM = f"""
import statistics, sys, time, jaxcoint as jc
test = jc.RankTest(lags=eval(sys.argv[1]), ranks=eval(sys.argv[2]), bootstrap=None)
times = []
for _ in range(7):
    started = time.perf_counter()
    jc.monte_carlo(jc.Process(series=4), tests={{"test": test}}, nobs=100, replications={REPLICATIONS})
    times.append(time.perf_counter() - started)
print(1e6 * statistics.median(times[2:]) / {REPLICATIONS})
"""
STUDY = (
    "import jaxcoint as jc; test = jc.RankTest({}bootstrap=jc.Bootstrap(draws=399, bias_draws=199)); "
    "print(jc.monte_carlo(jc.Process(series=4), tests=dict(test=test), nobs=100, replications=1000))"
)
JOBS = {
    "Asymptotic, 2 lags, rank 0; µs a replication": ["-c", WARM, "2", "[0]"],
    "The same, all ranks": ["-c", WARM, "2", "None"],
    'Asymptotic, `"auto"`, rank 0; µs a replication': ["-c", WARM, "'auto'", "[0]"],
    "1,000 replications of the default test with 399 and 199 draws; seconds": ["-c", STUDY.format("")],
    "The same with `lags=2`": ["-c", STUDY.format("lags=2, ")],
    "A default `calibrate` of the Danish data; seconds": [
        "-c",
        "import jaxcoint as jc; print(jc.calibrate(jc.datasets.denmark()))",
    ],
}


def _custom() -> dict[str, list[float]]:
    """Return the microseconds per draw of `run_test`, and of the same bootstrap written by hand."""
    import jax
    import jax.numpy as jnp

    import jaxcoint as jc

    jax.config.update("jax_enable_x64", True)
    data = np.random.default_rng(0).normal(size=(101, 4)).cumsum(axis=0)
    draws = 100_000

    def variance_ratio(y: Any) -> Any:
        centred = y - y.mean(axis=0)
        return (centred**2).sum() / (centred.cumsum(axis=0) ** 2).sum()

    def dickey_fuller(y: Any) -> Any:
        q = jnp.linalg.qr(jnp.column_stack([jnp.ones(len(y)), y[:, 1:]]))[0]
        error = y[:, 0] - q @ (q.T @ y[:, 0])
        change = jnp.diff(error)
        return change @ error[:-1] / jnp.sqrt(change @ change * (error[:-1] @ error[:-1]))

    def by_hand(statistic: Callable[[Any], Any]) -> Callable[[], object]:
        residuals = np.diff(data, axis=0) - np.diff(data, axis=0).mean(axis=0)

        def one(key: Any) -> Any:
            shocks = residuals * jax.random.normal(key, (100, 1))
            path = jax.lax.scan(lambda level, x: (level + x,) * 2, data[0], shocks)[1]
            return statistic(jnp.vstack([data[:1], path]))

        run = jax.jit(lambda key: jax.vmap(one)(jax.random.split(key, 1000)))
        return lambda: [np.asarray(run(key)) for key in jax.random.split(jax.random.key(0), draws // 1000)]

    def ours(statistic: Callable[[Any], Any]) -> Callable[[], object]:
        test = jc.CustomTest(statistic=statistic, lags=1, bootstrap=jc.Bootstrap(draws=draws))
        return lambda: jc.run_test(data, test)

    found = {}
    for name, statistic in {
        "A variance ratio": variance_ratio,
        "A residual test, by QR": dickey_fuller,
    }.items():
        jobs = ours(statistic), by_hand(statistic)
        turns = [[1e6 * seconds(job) / draws for job in jobs] for _ in range(6)][1:]
        found[name] = list(map(statistics.median, zip(*turns, strict=True)))
    return found


def studies(options: argparse.Namespace) -> None:
    def measured(arguments: list[str], environment: dict[str, str]) -> float:
        job = python(arguments, environment)
        return float(job()) if arguments[1] == WARM else seconds(job)

    rows = []
    with versions(options.release) as environments:
        for name, arguments in JOBS.items():
            turns = [[measured(arguments, x) for x in environments] for _ in range(options.turns)]
            now, before = map(statistics.median, zip(*turns, strict=True))
            rows.append([name, figure(now), figure(before), f"{before / now:.2f}"])
    table(f"Studies beside {options.release}", ["Job", "Now", "Before", "Times as fast"], rows)
    rows = [[name, *map(figure, x), f"{x[1] / x[0]:.2f}"] for name, x in in_fresh_process(__file__).items()]
    table("A custom statistic, in µs per draw", ["Statistic", "`run_test`", "By hand", "Times as fast"], rows)


if __name__ == "__main__":
    json.dump(_custom(), sys.stdout)
