"""Simulate the limits of the unit root and single-equation statistics, and write `laws.json`.

Run `python tools/make_equation_laws.py`; it takes a few minutes. For each statistic, deterministic case and
number of series, the file has the values that are exceeded with some probabilities. Statistics that reject
when small are stored with their sign turned.

The walks have no drift, and their variance is taken as known. A walk of T steps misses the limit by O(1/T),
so each path is evaluated with T and T/2 steps, and the quantiles are extrapolated.
"""

import collections
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]
Key = tuple[str, str, int]  # the statistic, the case and the number of series

MOST_SERIES = 12
STEPS = 400
PATHS = 100_000
AT_A_TIME = 1000
PROBABILITIES = [
    *(0.999, 0.99, 0.975, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.4, 0.35, 0.3, 0.25, 0.2, 0.175),
    *(0.15, 0.125, 0.1, 0.08, 0.065, 0.05, 0.04, 0.025, 0.01, 0.005, 0.001),
]
POWERS = {"none": 0, "constant": 1, "trend": 2}
RESTRICTED = {"constant": "restricted_constant", "trend": "restricted_trend"}


def polynomials(rows: int) -> Floats:
    return np.linalg.qr(np.vander(np.arange(rows), 2, increasing=True))[0]


def ratio(levels: Floats) -> Floats:
    """Return minus the t-ratio of a series' change on its level."""
    return -(levels[:, :-1] * np.diff(levels)).sum(axis=1) / np.linalg.norm(levels[:, :-1], axis=1)


def one_series(steps: Floats) -> Iterator[tuple[Key, Floats]]:
    rows = steps.shape[1]
    walks = steps.cumsum(axis=1)
    for case, power, c in (("constant", 1, 7), ("trend", 2, 13.5)):
        time = polynomials(rows)[:, :power]
        quasi = np.eye(rows) - (1 - c / rows) * np.eye(rows, k=-1)
        yield ("dfgls", case, 1), ratio(walks - walks @ (np.linalg.pinv(quasi @ time) @ quasi).T @ time.T)
        yield ("kpss", case, 1), ((steps - steps @ time @ time.T).cumsum(axis=1) ** 2).sum(axis=1) / rows**2


def systems(steps: Floats, random: np.random.Generator) -> Iterator[tuple[Key, Floats]]:
    """With A the levels' moments and B their products with the steps, every statistic is a small form."""
    rows = steps.shape[1]
    levels = steps.cumsum(axis=1) - steps
    time = polynomials(rows)
    level_on_time = time.T @ levels
    step_on_time = time.T @ steps
    moments = levels.mT @ levels
    products = levels.mT @ steps
    stationary = np.cumsum(random.normal(size=(len(steps), MOST_SERIES)) ** 2, axis=1)
    for case, power in POWERS.items():
        a = moments - level_on_time[:, :power].mT @ level_on_time[:, :power]
        b = products - level_on_time[:, :power].mT @ step_on_time[:, :power]
        root = np.linalg.inv(np.linalg.cholesky(a))  # its corners serve every number of series
        white = root @ b
        for p in range(1, MOST_SERIES + 1):
            first = (root[:, :p, :p] * root[:, :p, :1]).sum(axis=1)  # the first row of A's inverse
            vector = first / first[:, :1]
            pull = np.einsum("ni,nij,nj->n", vector, b[:, :p, :p], vector)
            yield ("z_t", case, p), -pull * np.sqrt(first[:, 0] / (vector**2).sum(axis=1))
            if p == 1:
                continue
            yield ("z_alpha", case, p), -rows * pull * first[:, 0]
            yield ("p_u", case, p), rows**2 * first[:, 0]
            yield ("p_z", case, p), rows**2 * (root[:, :p, :p] ** 2).sum(axis=(1, 2))
            corner = white[:, :p, :p]
            yield ("max_eigenvalue", case, p), np.linalg.eigvalsh(corner.mT @ corner)[:, -1]
            yield ("t", case, p), -(first * b[:, :p, 0]).sum(axis=1) / np.sqrt(first[:, 0])
            own = white[:, 0, 0] ** 2
            regressors = (white[:, 1:p, 0] ** 2).sum(axis=1)
            yield ("f_regressors", case, p), regressors / (p - 1)
            for name, others in (("f", regressors), ("f_stationary", stationary[:, p - 2])):
                yield (name, case, p), (own + others) / p
                if power:
                    yield (
                        (name, RESTRICTED[case], p),
                        (own + others + step_on_time[:, power - 1, 0] ** 2) / (p + 1),
                    )


def add_combinations(found: dict[Key, Floats]) -> None:
    def evidence(key: Key) -> Floats:
        return -2 * np.log(stats.rankdata(-found[key]) / (PATHS + 1))

    scaled = [
        found[name, case, 1] / np.quantile(found[name, case, 1], 0.95)
        for case in ("constant", "trend")
        for name in ("z_t", "dfgls")
    ]
    found["union", "constant", 1] = np.max(scaled[:2], axis=0)
    found["union", "trend", 1] = np.max(scaled, axis=0)
    for case in POWERS:
        for p in range(2, MOST_SERIES + 1):
            parts = [evidence((name, case, p)) for name in ("z_t", "max_eigenvalue", "t", "f")]
            found["eg_j", case, p] = np.sum(parts[:2], axis=0)
            found["all", case, p] = np.sum(parts, axis=0)


def quantiles(merged: int) -> dict[Key, Floats]:
    """Return each statistic's quantiles, for paths in which so many steps are merged into one."""
    random = np.random.default_rng(0)
    parts = collections.defaultdict(list)
    for _ in range(PATHS // AT_A_TIME):
        steps = random.normal(size=(AT_A_TIME, STEPS, MOST_SERIES))
        steps = steps.reshape(AT_A_TIME, -1, merged, MOST_SERIES).sum(axis=2) / merged**0.5
        for key, values in (*one_series(steps[..., 0]), *systems(steps, random)):
            parts[key].append(values)
    found = {key: np.concatenate(parts.pop(key)) for key in list(parts)}
    add_combinations(found)
    return {key: np.quantile(values, 1 - np.array(PROBABILITIES)) for key, values in found.items()}


def main() -> None:
    fine = quantiles(1)
    coarse = quantiles(2)
    table = {"probabilities": PROBABILITIES}
    for key in sorted(fine):
        table[" ".join(map(str, key))] = [float(f"{x:.4g}") for x in 2 * fine[key] - coarse[key]]
    lines = (f"{json.dumps(key)}:{json.dumps(x, separators=(',', ':'))}" for key, x in table.items())
    path = Path(__file__).parents[1] / "jaxcoint/_methods/equation/laws.json"
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
