"""Simulate the rank statistics' null distributions and write `limit_laws.json`.

Run `python tools/make_limit_laws.py`; it takes a few minutes. The file holds,
for 1 to 50 common trends,

* the mean, variance and skewness of each limit distribution, and
* a response surface for the finite-sample mean of the trace statistic over its limit,
  which is the factor ``a`` of Johansen's (2002) correction.

A random walk of T steps misses the limit by O(n/T). Each path is therefore evaluated with
T, T/2 and T/4 steps, and the moments are extrapolated to an infinite number of steps.
"""

import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MOST_TRENDS = 50
# (numbers of common trends, steps, paths)
TIERS = [
    ((1, 2, 3), 400, 400_000),
    ((4, 5, 6, 8), 480, 100_000),
    ((10, 12, 16), 800, 30_000),
    ((20, 25, 30, 40, 50), 2000, 6_000),
]
EXTRAPOLATION = np.array([8.0, -6.0, 1.0]) / 3
# Case: (powers of time partialled out, power of time among the regressors, trends it replaces)
CASES = {
    "none": (0, None, 0),
    "restricted_constant": (0, 0, 0),
    "constant": (1, 1, 1),
    "restricted_trend": (1, 1, 0),
    "trend": (2, 2, 1),
    "gls_trend": (0, None, 0),
}
SURFACE_POWERS = [(i, j) for i in (1, 2, 3, 4) for j in (0, 1, 2)]


def _gram(steps: Floats) -> Floats:
    """Return the moments of (1, t, t^2, lagged walk, step) for each path."""
    paths, length, _ = steps.shape
    time = np.vander(np.arange(length) / length, 3, increasing=True)
    walk = np.cumsum(steps, axis=1) - steps
    design = np.concatenate([np.broadcast_to(time, (paths, length, 3)), walk, steps], axis=2)
    return design.mT @ design


def _bridge(gram: Floats, width: int) -> Floats:
    """Turn the moments of a walk and its steps into those of the bridge and its steps."""
    change = np.tile(np.eye(gram.shape[1]), (len(gram), 1, 1))
    total = gram[:, 0, 3 + width :]
    change[:, 1, 3 : 3 + width] = -total
    change[:, 0, 3 + width :] = -total / gram[:, :1, 0]
    return change.mT @ gram @ change


def _columns(case: str, trends: int) -> list[int]:
    free, inside, replaced = CASES[case]
    return [*range(free), *([] if inside is None else [inside]), *range(3, 3 + trends - replaced)]


def _limit_statistics(steps: Floats, trends: tuple[int, ...]) -> Floats:
    """Return the statistics with axes (case, trace or maximum, trends, path)."""
    width = steps.shape[2]
    plain = _gram(steps)
    out = np.empty((len(CASES), 2, len(trends), len(steps)))
    for c, case in enumerate(CASES):
        gram = _bridge(plain, width) if case == "gls_trend" else plain
        rows = gram[:, _columns(case, width)]
        root = np.linalg.cholesky(rows[:, :, _columns(case, width)])
        scores = np.linalg.solve(root, rows[:, :, 3 + width :])
        for i, n in enumerate(trends):
            block = scores[:, CASES[case][0] : len(_columns(case, n)), :n]
            values = np.linalg.eigvalsh(block.mT @ block)
            out[c, :, i] = values.sum(axis=1), values[:, -1]
    return out


def _tier_moments(rng: np.random.Generator, trends: tuple[int, ...], length: int, paths: int) -> Floats:
    batch = max(1, 200_000 // (length * trends[-1]))
    parts = []
    for _ in range(paths // batch):
        steps = rng.standard_normal((batch, length, trends[-1]))
        levels = []
        for _ in EXTRAPOLATION:
            levels.append(_limit_statistics(steps, trends))
            steps = (steps[:, ::2] + steps[:, 1::2]) / np.sqrt(2)
        parts.append(levels)
    values = np.concatenate(parts, axis=-1)
    mean, variance = values.mean(axis=-1), values.var(axis=-1)
    skewness = ((values - mean[..., None]) ** 3).mean(axis=-1) / variance**1.5
    return np.tensordot(EXTRAPOLATION, np.stack([mean, variance, skewness], axis=-1), 1)


def _smooth(trends: Floats, values: Floats, error: Floats, powers: tuple[float, ...]) -> list[float]:
    """Keep the precise figures for 1 to 3 trends and fit powers of n to the rest."""
    design = trends[2:, None] ** np.array(powers) / error[2:, None]
    fit = np.linalg.lstsq(design, values[2:] / error[2:])[0]
    rest = np.arange(4.0, MOST_TRENDS + 1)[:, None] ** np.array(powers) @ fit
    return [round(float(x), 4) for x in (*values[:3], *rest)]


def limit_moments(rng: np.random.Generator) -> dict[str, dict[str, dict[str, list[float]]]]:
    """Return mean, variance and skewness by case, statistic and number of trends."""
    raw = np.concatenate([_tier_moments(rng, *tier) for tier in TIERS], axis=2)
    trends = np.array([n for tier in TIERS for n in tier[0]], dtype=float)
    noise = np.array([tier[2] ** -0.5 for tier in TIERS for _ in tier[0]])
    powers: dict[str, tuple[tuple[float, ...], ...]] = {
        "trace": ((2, 1, 0, -1), (2, 1, 0), (-1, -2)),
        "max_eigenvalue": ((1, 1 / 3, 0, -1), (2 / 3, 0, -1), (0, -0.5, -1)),
    }
    table: dict[str, dict[str, dict[str, list[float]]]] = {}
    for c, case in enumerate(CASES):
        table[case] = {}
        for s, (statistic, (of_mean, of_variance, of_skewness)) in enumerate(powers.items()):
            mean, variance, skewness = raw[c, s].T
            if CASES[case][2]:  # with one trend, which is deterministic, the limit is chi-squared(1)
                mean[0], variance[0], skewness[0] = 1.0, 2.0, np.sqrt(8.0)
            table[case][statistic] = {
                "mean": _smooth(trends, mean, noise * np.sqrt(variance), of_mean),
                "variance": _smooth(trends, variance, noise * variance, of_variance),
                "skewness": _smooth(trends, skewness, noise, of_skewness),
            }
    return table


def _mean_traces(rng: np.random.Generator, cases: list[str], trends: int, length: int) -> Floats:
    """Return the mean trace statistic of rank 0 for random walks, and its standard error."""
    batch = max(1, 200_000 // (length * trends))
    steps = list(range(3 + trends, 3 + 2 * trends))
    parts = []
    for _ in range(-(-int(400_000 / trends**1.75) // batch)):
        gram = _gram(rng.standard_normal((batch, length, trends)))
        row = []
        for case in cases:
            logdets = []
            for given in (list(range(CASES[case][0])), _columns(case, trends)):
                root = np.linalg.cholesky(gram[:, given + steps][:, :, given + steps])
                logdets.append(2 * np.log(np.einsum("bii->bi", root)[:, -trends:]).sum(axis=1))
            row.append(length * (logdets[0] - logdets[1]))
        parts.append(row)
    values = np.concatenate(parts, axis=1)
    return np.stack([values.mean(axis=1), values.std(axis=1) / np.sqrt(values.shape[1])], axis=1)


def mean_surfaces(rng: np.random.Generator, limits: dict[str, list[float]]) -> dict[str, list[float]]:
    """Fit log a(T, n) = sum of c[i, j] (n/T)^i / n^j for T of at least 3n + 5."""
    grid = [(n, m * n + 5) for n in (1, 2, 3, 4, 6, 8, 12, 20, 30, 50) for m in (3, 4, 6, 9, 15, 40)]
    means = np.array([_mean_traces(rng, list(limits), n, length) for n, length in grid])
    design = np.array([[(n / length) ** i / n**j for i, j in SURFACE_POWERS] for n, length in grid])
    surfaces = {}
    for c, (case, limit) in enumerate(limits.items()):
        target = np.log(means[:, c, 0] / [limit[n - 1] for n, _ in grid])
        error = np.hypot(means[:, c, 1] / means[:, c, 0], 5e-4)
        fit = np.linalg.lstsq(design / error[:, None], target / error)[0]
        print(f"{case}: largest relative error of the surface {np.abs(design @ fit - target).max():.4f}")
        surfaces[case] = [round(float(x), 5) for x in fit]
    return surfaces


def main() -> None:
    """Write the table into the package."""
    rng = np.random.default_rng(0)
    moments = limit_moments(rng)
    corrected = ("none", "restricted_constant", "restricted_trend")
    surfaces = mean_surfaces(rng, {case: moments[case]["trace"]["mean"] for case in corrected})
    table = {"moments": moments, "surface_powers": SURFACE_POWERS, "mean_surfaces": surfaces}
    path = Path(__file__).parents[1] / "jaxcoint/_model/limit_laws.json"
    path.write_text(json.dumps(table).replace("], ", "],\n") + "\n")


if __name__ == "__main__":
    main()
