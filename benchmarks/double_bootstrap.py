"""Does the fast double bootstrap (Davidson and MacKinnon, 2007) improve the test of a restriction?

    python benchmarks/double_bootstrap.py [SAMPLES]

A plain NumPy version tests that beta is the true one, at the true order, with 99 draws on each level.
"""

import sys
from typing import NamedTuple

import numpy as np
from designs import GROUPS, Design
from lag_choice import label, percent, samples
from peers import regression
from tables import table

DRAWS = 99


class Fit(NamedTuple):
    statistic: np.ndarray
    coefficients: np.ndarray  # of (1, lagged differences, lagged levels, t), under the restriction
    residuals: np.ndarray


def fit(x: np.ndarray, lags: int, beta: np.ndarray) -> Fit:
    """Fit (samples, rows, p) data at rank 1, with and without the restriction."""
    p, design = x.shape[2], regression(x, lags, np)
    given, space = 1 + p * (lags - 1), np.block([[beta, np.zeros((p, 1))], [0, 1]])
    losses = []
    for basis in (np.eye(p + 1), space):
        columns = [design[..., :given], design[..., given:-p] @ basis, design[..., -p:]]
        upper = np.linalg.qr(np.concatenate(columns, axis=2), mode="r")
        levels, changes = upper[:, given:-p, given:-p], upper[:, given:, -p:]
        vectors, cosines, _ = np.linalg.svd(np.linalg.qr(changes)[0][:, :-p])
        losses.append(np.log1p(-(cosines[:, 0] ** 2)))
    long = np.linalg.solve(levels, vectors[..., :1]) @ vectors[..., :1].mT @ changes[:, :-p]
    short = np.linalg.solve(
        upper[:, :given, :given], upper[:, :given, -p:] - upper[:, :given, given:-p] @ long
    )
    coefficients = np.concatenate([short, space @ long], axis=1)
    residuals = design[..., -p:] - design[..., :-p] @ coefficients
    return Fit(design.shape[1] * (losses[1] - losses[0]), coefficients, residuals)


def draw(rng: np.random.Generator, x: np.ndarray, lags: int, model: Fit, rademacher: bool) -> np.ndarray:
    """Return one wild bootstrap sample of each sample."""
    x, weights = x.copy(), rng.normal(size=(*model.residuals.shape[:2], 1))
    shocks = model.residuals * (np.sign(weights) if rademacher else weights)
    trend, one = regression(x[:1], lags, np)[0, :, -x.shape[2] - 1], np.ones((len(x), 1))
    for t in range(lags, x.shape[1]):
        changes = [x[:, t - a] - x[:, t - a - 1] for a in range(1, lags)]
        row = np.hstack([one, *changes, x[:, t - 1], trend[t - lags] * one])
        x[:, t] = x[:, t - 1] + np.einsum("nr,nrp->np", row, model.coefficients) + shocks[:, t - lags]
    return x


def sizes(design: Design, count: int, rademacher: bool) -> list[float]:
    """Return the rejection rates of the single and the fast double bootstrap."""
    rng, data, options = np.random.default_rng(0), samples(design, count), (design.lags, design.process.beta)
    observed, first, second = fit(data, *options), [], []
    for _ in range(DRAWS):
        once = draw(rng, data, design.lags, observed, rademacher)
        refit = fit(once, *options)
        first.append(refit.statistic)
        second.append(fit(draw(rng, once, design.lags, refit, rademacher), *options).statistic)
    exceeding = (np.array(first) >= observed.statistic).sum(axis=0)
    critical = np.sort(second, axis=0)[np.maximum(DRAWS - 1 - exceeding, 0), np.arange(count)]
    return [
        ((1 + x) / (DRAWS + 1) <= 0.05).mean() for x in (exceeding, (np.array(first) > critical).sum(axis=0))
    ]


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    designs = [x for make in GROUPS.values() for x in make() if x.rank == 1 and x.rows <= 70 and x.lags <= 2]
    found = [[*sizes(x, count, False), *sizes(x, count, True)] for x in designs]
    rows = [[*label(x), *map(percent, row)] for x, row in zip(designs, found, strict=True)]
    rows += [
        [name, "", "", *map(percent, f(found, axis=0))]
        for name, f in (("Mean", np.mean), ("Largest", np.max))
    ]
    kinds = [f"{law}, {kind}" for law in ("Gaussian", "Rademacher") for kind in ("single", "double")]
    table("Size in percent", ["design", "series", "rows", *kinds], rows)


if __name__ == "__main__":
    main()
