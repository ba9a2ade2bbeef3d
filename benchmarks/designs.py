"""The processes on which the default tests are judged.

dX[t] = pi X[t-1] + sum of gammas dX[t-i] + e[t] + ma e[t-1], from a zero start with 50 periods
of burn-in. The lag rule's constants were chosen on the groups "core" and "wider". The group
"held out" was not looked at until they were fixed.
"""

import json
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

import jaxcoint as jc

FITTED = json.loads(Path(__file__).with_name("fitted_processes.json").read_text())["processes"]
BREAK, GARCH = jc.shocks.VarianceBreak(), jc.shocks.GARCH(0.15, 0.8)


class Design(NamedTuple):
    name: str
    rows: int
    process: jc.Process
    finite: bool = True  # False with moving-average errors

    @property
    def rank(self) -> int:
        return int(self.process.alpha.shape[1])

    @property
    def seed(self) -> int:
        return zlib.crc32(f"{self.name} {self.process.series} {self.rows}".encode())

    @property
    def lags(self) -> int:
        """The true order, or 4 for a moving average."""
        return self.process.lags if self.finite else 4


def diagonal(name: str, series: int, rows: int, gammas: list[float], pulls: Any = (), **more: Any) -> Design:
    """Return a design whose first series are stationary, each with its own pull to zero."""
    beta = np.eye(series, len(pulls))
    return Design(name, rows, jc.Process(alpha=beta * pulls, beta=beta, gammas=gammas, burn_in=50, **more))


def moving_average(weight: float) -> Design:
    def shocks(key: jax.Array, shape: tuple[int, int]) -> jax.Array:
        noise = jax.random.normal(key, (shape[0] + 1, shape[1]))
        return noise[1:] + weight * noise[:-1]

    return diagonal(f"moving average {weight}", 4, 100, [], shocks=shocks)._replace(finite=False)


def fitted(name: str, rows: int, suffix: str = "", **more: Any) -> Design:
    entry = FITTED[name]
    left, values, right = np.linalg.svd(entry["pi"])
    alpha, beta = (left * values)[:, : entry["rank"]], right.T[:, : entry["rank"]]
    process = jc.Process(
        alpha=alpha, beta=beta, gammas=entry["gammas"], omega=entry["omega"], burn_in=50, **more
    )
    return Design(name + suffix, rows, process)


def us_macro(name: str, columns: list[str], rows: int, rank: int, lags: int, **more: Any) -> Design:
    data = jc.datasets.us_macro()[columns]
    data = data.apply(lambda x: x if x.name in ("tbilrate", "unemp", "infl") else np.log(x))
    model = jc.fit(data, rank=rank, lags=lags)
    process = jc.Process.from_model(model, start=0, constant=0, trend=0, burn_in=50, **more)
    return Design(f"{name}, rank {rank}", rows, process)


def core() -> list[Design]:
    return [
        diagonal("random walks", 4, 100, []),
        diagonal("one relation", 4, 100, [], [-0.4]),
        diagonal("gamma 0.3", 4, 100, [0.3]),
        diagonal("gamma -0.3", 4, 100, [-0.3]),
        diagonal("gamma -0.3, one relation", 4, 100, [-0.3], [-0.4]),
        diagonal("gamma 0.8, one relation", 4, 100, [0.8], [-0.4]),
        moving_average(-0.5),
        moving_average(0.5),
        *(fitted(name, 100) for name in FITTED),
    ]


def wider() -> list[Design]:
    output = ["realgdp", "realcons", "realinv"]
    return [
        diagonal("random walks", 2, 50, []),
        diagonal("gamma -0.3", 2, 50, [-0.3]),
        diagonal("gamma 0.5, one relation", 2, 50, [0.5], [-0.4]),
        diagonal("one relation, break", 2, 50, [], [-0.6], shocks=BREAK),
        diagonal("gamma -0.15, GARCH", 2, 500, [-0.15], shocks=GARCH),
        diagonal("weak relation", 2, 500, [0.3], [-0.04]),
        diagonal("gamma -0.3", 3, 75, [-0.3]),
        diagonal("gamma 0.5, break", 3, 75, [0.5], shocks=BREAK),
        diagonal("one relation, GARCH", 3, 75, [], [-0.5], shocks=GARCH),
        diagonal("fourth lag 0.4", 3, 75, [0, 0, 0, 0.4]),
        diagonal("two relations", 3, 75, [0.3], [-0.4, -0.4]),
        us_macro("US output", output, 75, 0, 3),
        us_macro("US output", output, 75, 1, 2),
        diagonal("random walks", 4, 50, []),
        diagonal("one relation", 4, 50, [], [-0.8]),
        diagonal("gamma -0.3", 4, 50, [-0.3]),
        diagonal("gamma 0.8, one relation", 4, 50, [0.8], [-0.4]),
        *(fitted(name, 50) for name in FITTED),
        diagonal("gamma -0.3, break", 4, 100, [-0.3], shocks=BREAK),
        diagonal("one relation, break", 4, 100, [], [-0.6], shocks=BREAK),
        diagonal("gammas -0.2 and -0.2", 4, 100, [-0.2, -0.2]),
        fitted("Danish money, rank 1", 100, ", GARCH", shocks=GARCH),
        diagonal("gamma -0.15", 4, 200, [-0.15]),
        diagonal("one relation", 4, 200, [0.3], [-0.15]),
        fitted("Finnish money, seasonal, rank 1", 200),
        diagonal("gamma -0.3", 6, 120, [-0.3]),
        diagonal("gamma 0.5, two relations", 6, 120, [0.5], [-0.3, -0.3]),
        diagonal("gamma -0.3", 8, 200, [-0.3]),
        diagonal("one relation, GARCH", 8, 200, [], [-0.5], shocks=GARCH),
        diagonal("two relations", 4, 100, [], [-0.5] * 2),
        diagonal("three relations", 4, 100, [], [-0.5] * 3),
        diagonal("gamma 0.4, three relations", 4, 100, [0.4], [-0.3] * 3),
        diagonal("two strong relations", 3, 75, [], [-0.9] * 2),
        diagonal("one relation", 3, 75, [], [-0.5]),
        diagonal("one relation", 2, 50, [], [-0.6]),
        diagonal("gamma 0.5, one relation, break", 4, 50, [0.5], [-0.4], shocks=BREAK),
    ]


def held_out() -> list[Design]:
    rates, money = ["tbilrate", "unemp", "infl"], ["m1", "realgdp", "cpi", "tbilrate"]
    return [
        diagonal("gamma -0.4, GARCH", 3, 150, [-0.4], shocks=GARCH),
        diagonal("gammas 0.4 and -0.3, one relation", 3, 150, [0.4, -0.3], [-0.2]),
        diagonal("third lag -0.3", 3, 150, [0, 0, -0.3]),
        us_macro("US rates", rates, 150, 0, 3),
        us_macro("US rates", rates, 150, 1, 4),
        diagonal("gamma -0.5", 4, 70, [-0.5]),
        diagonal("gamma 0.6, one relation, break", 4, 70, [0.6], [-0.4], shocks=BREAK),
        fitted("Danish money, rank 0", 70),
        fitted("UK prices and rates, rank 1", 70),
        us_macro("US money", money, 70, 0, 2),
        us_macro("US money", money, 70, 1, 2),
    ]


GROUPS = {"core": core, "wider": wider, "held out": held_out}
