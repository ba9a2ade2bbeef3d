"""Simulate the limits of the I(2) rank statistics, and write their means and variances to `laws.json`.

Run `python tools/make_i2_laws.py`; it takes a minute. Of n common trends, let m be I(2), with the walks V,
and let W be the other walks. The limit is the sum of two trace statistics with a known variance:

- all n steps on (W, the integral of V, t), given (V, 1);
- the steps of V on (V, 1).

Without deterministic terms, t and 1 drop out. Each path is evaluated with T and T/2 steps, and the moments
are extrapolated.
"""

import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MOST = 8
STEPS = 400
PATHS = 40_000
AT_A_TIME = 1000
CELLS = [
    (case, n, m) for case in ("restricted_trend", "none") for n in range(1, MOST + 1) for m in range(1, n + 1)
]


def statistics(steps: Floats) -> Floats:
    """Return the (cells, paths) statistics of (paths, rows, trends) steps."""
    paths, rows, _ = steps.shape
    walks = steps.cumsum(axis=1) - steps
    time = np.broadcast_to(np.vander(np.arange(rows) / rows, 2, increasing=True), (paths, rows, 2))
    regressors = np.concatenate([walks, walks.cumsum(axis=1) / rows, time], axis=2)
    moments = regressors.mT @ regressors
    products = regressors.mT @ steps
    found = []
    for case, n, m in CELLS:
        constant, trend = ([], []) if case == "none" else ([2 * MOST], [2 * MOST + 1])
        given = [*range(m), *constant]
        order = np.array([*given, *range(m, n), *range(MOST, MOST + m), *trend])
        scores = (
            np.linalg.solve(np.linalg.cholesky(moments[:, order[:, None], order]), products[:, order, :n])
            ** 2
        )
        found.append(scores[:, len(given) :].sum(axis=(1, 2)) + scores[:, : len(given), :m].sum(axis=(1, 2)))
    return np.array(found)


if __name__ == "__main__":
    random = np.random.default_rng(0)
    parts = []
    for _ in range(PATHS // AT_A_TIME):
        fine = random.standard_normal((AT_A_TIME, STEPS, MOST))
        parts.append([statistics(fine), statistics((fine[:, ::2] + fine[:, 1::2]) / np.sqrt(2))])
    values = np.concatenate(parts, axis=2)
    many, half = np.stack([values.mean(axis=2), values.var(axis=2)], axis=2)
    lines = (
        f'"{case} {n} {m}": {json.dumps(x.round(2).tolist())}'
        for (case, n, m), x in zip(CELLS, 2 * many - half, strict=True)
    )
    (Path(__file__).parents[1] / "jaxcoint/_methods/i2/laws.json").write_text(
        "{\n" + ",\n".join(lines) + "\n}\n"
    )
