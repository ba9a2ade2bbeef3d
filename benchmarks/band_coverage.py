"""How often 90% bands and forecast intervals cover the truth, at 120 rows.

    python benchmarks/band_coverage.py [defaults | methods] [SAMPLES]

It prints Markdown. The rank is given. "methods" changes one option at a time, with fewer draws and no
cures. The width of Cholesky bands is in percent of the true responses' mean size, and that of
forecasts in percent of the analytic interval's.
"""

import functools
import sys
from typing import Any

import numpy as np
import pandas as pd
from simulated import Truth, in_parallel
from tables import percentages

import jaxcoint as jc

ROWS, HORIZON, STEPS = 120, 20, 8
TUNED_ON = 4  # the first processes, on which the defaults were chosen
_DANISH = jc.fit(jc.datasets.denmark(), rank=1, lags=2, deterministic="restricted_constant", seasons=4)
_US_DATA = np.log(jc.datasets.us_macro()[["realcons", "realdpi", "cpi", "m1"]])
_US = jc.fit(_US_DATA - _US_DATA.iloc[0], rank=3, lags=2, deterministic="restricted_constant")
_US_DRIFT = _US.alpha.to_numpy() @ _US.beta.loc["const"].to_numpy()  # a root of 0.997 turns it into growth
_SPREADS = np.eye(3, 4) - np.eye(1, 4, 3)
_MIX = np.array([[1, -0.5, 0.2], [0.3, 1, -0.6], [1, 1, 1]])  # so that no true response or share is zero
PROCESSES = {
    "2 series": Truth.of([[-0.25, 0.1]], [[1, -1]], [0.3]),
    "3 series, slow adjustment": Truth.of([[-0.1, 0.05, 0]], [[1, -0.5, -0.5]], [0.5]),
    "3 series, rank 2, 3 lags": Truth.of(
        [[-0.3, 0.1, 0.1], [0, -0.3, 0.1]], [[1, 0, -1], [0, 1, -1]], [0.4, -0.25]
    ),
    "4 series, as the Danish": Truth.of(
        _DANISH.alpha.T, _DANISH.beta[:4].T, [_DANISH.gammas[0].to_numpy()], _DANISH.omega.to_numpy()
    ),
    "4 series, rank 3": Truth.of(-0.25 * np.eye(3, 4), _SPREADS, [0.3]),
    "4 series, rank 3, a root of 0.97": Truth.of(-np.eye(3, 4) * [[0.3], [0.15], [0.02]], _SPREADS, [0.3]),
    "3 series, full rank, a root of 0.98": Truth.of(
        -np.diag([0.3, 0.1, 0.014]) @ _MIX, np.linalg.inv(_MIX).T, [0.3]
    ),
    "4 series, rank 3, as the US": Truth.of(
        _US.alpha.T, _US.beta[:4].T, [_US.gammas[0].to_numpy()], _US.omega.to_numpy()
    )._replace(drift=_US_DRIFT),
}
METHODS: dict[str, dict[str, Any]] = {
    "None": {},
    "No bias correction": {"bias_correction": "none"},
    "Hall's interval": {"interval": "hall", "bias_correction": "none"},
    "Hall's, from the corrected model": {"interval": "hall"},
    "`correct_alpha=False`": {"correct_alpha": False},
    "Blocks of 5": {"block_length": 5},
    "Blocks of 17, or 5.03 T^¼": {"block_length": 17},
    "i.i.d.": {"resample": "iid"},
}


def covered(out: Any, truth: np.ndarray, which: Any = ...) -> float:
    """Return the share of bands that hold the truth, among those that the model does not fix."""
    lower, upper = (np.asarray(x)[which] for x in (out.lower, out.upper))
    free = upper - lower > 1e-12
    return float(((lower <= truth[which]) & (truth[which] <= upper))[free].mean())


def _shares(responses: np.ndarray) -> np.ndarray:
    sums = (responses**2).cumsum(axis=0)
    return sums / sums.sum(axis=2, keepdims=True)


@functools.cache
def permanent_and_transitory(process: str) -> tuple[Any, np.ndarray]:
    """Return permanent and then transitory shocks, recursive within each group, and their impact."""
    truth = PROCESSES[process]
    (p, r), lasting = truth.alpha.shape, truth.responses(truth.root, 10_000)[-1]
    turn = np.linalg.qr(np.vstack([lasting[: p - r], truth.root[:r]]).T)[0]
    structure = jc.Structure(
        transitory=range(p - r, p),
        long_run_zeros=[(f"y{i + 1}", j) for j in range(p - r) for i in range(j)],
        short_run_zeros=[(f"y{i + 1}", p - r + j) for j in range(r) for i in range(j)],
    )
    return structure, truth.root @ turn * np.sign(np.diagonal(truth.root @ turn))


def _others(model: Any, process: str, bands: Any, seed: int) -> dict[str, float]:
    truth = PROCESSES[process]
    (p, r), omega, options = truth.alpha.shape, truth.root @ truth.root.T, {"bands": bands, "seed": seed}
    kinds = {
        "Plain": ("plain", np.eye(p)),
        "Generalised": ("generalised", omega / np.sqrt(np.diagonal(omega))),
        "Structural": permanent_and_transitory(process),
    }
    found = {
        name: covered(model.responses(HORIZON, shocks=shocks, **options), truth.responses(impact, HORIZON))
        for name, (shocks, impact) in kinds.items()
    }
    profiles = ((truth.beta.T @ truth.responses(truth.root, 8)) ** 2).sum(axis=2)
    found["Persistence, to 8"] = covered(model.persistence_profiles(8, **options), profiles / profiles[0])
    if r == p - 1 and np.ptp(np.linalg.svd(truth.beta)[0][:, -1]) < 1e-9:  # prices of one asset
        weights, out = np.linalg.svd(truth.alpha)[0][:, -1], model.price_discovery(**options)
        parts = (weights @ truth.root) ** 2
        shares = np.column_stack([*[parts / parts.sum()] * 4, *[weights / weights.sum()] * 2])
        found["Price discovery"] = covered(out, shares, np.s_[:, [0, 4]])
    return found


def cell(process: str, errors: str, method: str | None, samples: int) -> dict[str, Any]:
    truth, rng, rows = PROCESSES[process], np.random.default_rng(1), []
    settings = {} if method is None else {"draws": 399, "bias_draws": 199, "cures": False, **METHODS[method]}
    bands = jc.Bands(backend="numpy", **settings)
    cholesky = truth.responses(truth.root, HORIZON)
    for seed in range(samples):
        x = truth.sample(rng, ROWS + STEPS, errors, change=ROWS * 4 // 5)
        model = jc.fit(x[:ROWS], rank=truth.alpha.shape[1])
        if errors == "variance break":  # only plain responses and forecasts keep their meaning
            out = model.responses(HORIZON, shocks="plain", bands=bands, seed=seed)
            found = {"Plain": covered(out, truth.responses(np.eye(x.shape[1]), HORIZON))}
        else:
            out = model.responses(HORIZON, bands=bands, seed=seed)
            found = {
                "Cholesky": covered(out, cholesky),
                "on impact": covered(out, cholesky, 0),
                "at 20": covered(out, cholesky, -1),
            }
            found["its width"] = float((out.upper - out.lower).mean() / abs(cholesky).mean())
            found["Decomposition"] = covered(
                model.variance_decomposition(HORIZON, bands=bands, seed=seed), _shares(cholesky)
            )
            found |= _others(model, process, bands, seed) if method is None else {}
        if bands.interval != "hall":
            out = model.forecast(STEPS, bands=bands, seed=seed)
            found["Forecasts"] = covered(out, x[ROWS:])
            widths = (out.upper - out.lower) / (out.analytic_upper - out.analytic_lower)
            found["their width"] = float(widths.to_numpy().mean())
        if method is None:
            found["analytic"] = covered(model.forecast(STEPS, bands=None), x[ROWS:])
        rows.append(found)
    return pd.DataFrame(rows).mean().to_dict()


def main(section: str = "defaults", samples: str = "400") -> None:
    methods = [None] if section == "defaults" else list(METHODS)
    laws = ["Gaussian", "GARCH", *["variance break"] * (section == "defaults")]
    jobs = [
        (process, errors, method, int(samples))
        for method in methods
        for errors in laws
        for process in (PROCESSES if section == "defaults" else list(PROCESSES)[:TUNED_ON])
    ]
    labels = pd.MultiIndex.from_tuples(
        [(*x[:2], str(x[2])) for x in jobs], names=["process", "errors", "method"]
    )
    found = pd.DataFrame(in_parallel(cell, jobs), labels)
    if section == "defaults":
        percentages("Coverage by errors", found.groupby("errors", sort=False).mean().T)
        percentages(
            "By process, without the break",
            found.drop("variance break", level="errors").groupby("process", sort=False).mean().T,
        )
    else:
        percentages("Coverage by method", found.groupby("method", sort=False).mean())


if __name__ == "__main__":
    main(*sys.argv[1:])
