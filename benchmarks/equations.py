"""The size and power of the unit root and single-equation tests, beside the rank test.

    python benchmarks/equations.py [sizes | bounds | powers | orders | intervals | warnings] [--samples N]

Samples have 100 rows, or 55 for the orders. Options are at their defaults but the draws: 39 for a size, 99
for a power and 199 for the orders. No size is measured on a seed that its test was designed on.
"""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from simulated import in_parallel
from tables import percentages

import jaxcoint as jc

SEED = 2612
# The draws of these two tests were designed on SEED, so their sizes are measured on another.
OTHER_SEEDS = {"Union": 2613, "Bounds, F": 2613}
ERRORS: dict[str, dict[str, Any]] = {
    "Gaussian": {},
    "GARCH": {"shocks": jc.shocks.GARCH(arch=0.12, garch=0.85)},
    "Rise": {"shocks": jc.shocks.VarianceBreak(0.75, 3)},
    "Fall": {"shocks": jc.shocks.VarianceBreak(0.25, 1 / 3)},
    "Drift": {"slope": 0.5},
    "MA": {"ma": [-0.5], "gammas": []},
}
TESTS = {
    "Union": jc.UnitRootTest(),
    "ADF": jc.UnitRootTest(statistic="adf"),
    "DF-GLS": jc.UnitRootTest(statistic="dfgls"),
    "KPSS": jc.UnitRootTest(statistic="kpss"),
    "Engle-Granger": jc.EngleGrangerTest(),
    "Phillips-Ouliaris": jc.PhillipsOuliarisTest(),
    "Bounds, F": jc.BoundsTest(),
    "Combined": jc.CombinedTest(),
}
RIVALS = {"Rank": jc.RankTest(ranks=[0], deterministic="restricted_constant")} | dict(list(TESTS.items())[4:])


def system(correlation: float = 0.3, **options: Any) -> jc.Process:
    """Return three series whose growth has an autocorrelation of 0.4."""
    usual = {"series": 3, "gammas": [0.4], "omega": correlation + (1 - correlation) * np.eye(3)}
    return jc.Process(**usual | options)


def _pulled(alpha: list[float], beta: tuple[float, ...] = (1, -1, -1), **options: Any) -> jc.Process:
    return system(alpha=alpha, beta=list(beta), burn_in=50, **options)


RELATIONS = {
    "Only the first series adjusts": _pulled([-0.12, 0, 0]),
    "All adjust": _pulled([-0.05, 0.05, 0.05]),
    "Only the last adjusts": _pulled([0, 0, 0.12]),
    "The first is not in the relation": _pulled([0, -0.15, 0], (0, 1, -1)),
}
# The null holds if the first series follows the regressors' levels only as it follows their errors.
_THROUGH_CHANGES = np.vstack([np.full(2, 0.3 / 1.3), np.eye(2)])
NO_RELATION = {
    "I(1) regressors": system(),
    "I(0) regressors": system(alpha=-0.5 * _THROUGH_CHANGES, beta=np.eye(3)[:, 1:], burn_in=50),
    "Cointegrated regressors": _pulled([0, -0.4, 0], (0, 1, -1), correlation=0),
    "The first is stationary alone": _pulled([-0.3, 0, 0], (1, 0, 0), correlation=0),
    "The first does not adjust": _pulled([0.3, -0.5, 0], (0, 1, 0), correlation=0),
}
SERIES = {
    "I(1), a random walk": {},
    "I(1), growth's autocorrelation 0.5": {"gammas": [0.5]},
    "I(1), that and GARCH": {"gammas": [0.5], **ERRORS["GARCH"]},
    "I(1), 0.3 and errors that treble": {"gammas": [0.3], **ERRORS["Rise"]},
    "I(0), a root of 0.5": {"alpha": [-0.5], "beta": [1], "burn_in": 50},
    "I(2)": {"gammas": [1.0]},
}
INTERVALS = {
    "Gaussian": _pulled([-0.25, 0, 0]),
    "All adjust": _pulled([-0.1, 0.1, 0.1]),
    "Slow": _pulled([-0.1, 0, 0]),
    "Rise": _pulled([-0.25, 0, 0], **ERRORS["Rise"]),
}
NOISE = {
    "No relation, a moving average": system(**ERRORS["MA"]),
    "A relation, Gaussian errors": _pulled([-0.12, 0, 0], gammas=[]),
}


def _with_draws(test: Any, draws: int) -> Any:
    return replace(test, bootstrap=replace(test.bootstrap, draws=draws, bias_draws=49, backend="numpy"))


def _study(process: jc.Process, test: Any, draws: int, samples: int, seed: int = SEED) -> jc.Study:
    tests = {"test": _with_draws(test, draws)}
    return jc.monte_carlo(process, tests=tests, nobs=100, replications=samples, seed=seed)


def size(test: str, errors: str, samples: int) -> dict[str, Any]:
    process = system(**ERRORS[errors])
    if isinstance(TESTS[test], jc.UnitRootTest):
        null = {"alpha": [-0.5], "beta": [1], "burn_in": 50} if test == "KPSS" else {"gammas": [0.4]}
        process = jc.Process(series=1, **null | ERRORS[errors])
    study = _study(process, TESTS[test], 39, samples, OTHER_SEEDS.get(test, SEED))
    kinds = {"bootstrap": test, "asymptotic": f"{test}, asymptotic"}
    return {(name, errors): (study.pvalues_by(x)["test"][:, 0] <= 0.05).mean() for x, name in kinds.items()}


def bounds(design: str, samples: int) -> dict[Any, float]:
    study = _study(NO_RELATION[design], jc.BoundsTest(), 39, samples, OTHER_SEEDS["Bounds, F"])
    rejected = study.pvalues["test"] <= 0.05
    rates = [*rejected.mean(axis=0), rejected.all(axis=1).mean()]
    return {(design, x): y for x, y in zip(("F", "t", "Regressors' F", "All three"), rates, strict=True)}


def power(design: str, test: str, samples: int) -> dict[Any, float]:
    pvalues = _study(RELATIONS[design], RIVALS[test], 99, samples // 2).pvalues["test"]
    return {(design, test.removesuffix(", F")): (pvalues <= 0.05).all(axis=1).mean()}


def orders(design: str, samples: int) -> dict[Any, float]:
    data = jc.Process(series=1, **SERIES[design]).simulate(55, replications=samples, seed=SEED)[:, -55:]
    bootstrap = _with_draws(TESTS["Union"], 199).bootstrap
    found = [jc.integration_orders(x, bootstrap=bootstrap, seed=i).orders.item() for i, x in enumerate(data)]
    return {(design, f"Called I({x})"): np.mean(np.array(found) == x) for x in range(3)}


def intervals(design: str, method: str, samples: int) -> dict[Any, float]:
    """Return the misses of 95% intervals for the first regressor, and their median width over the usual."""
    bootstrap = _with_draws(jc.LongRunTest(), 79).bootstrap
    rows = []
    for seed, x in enumerate(INTERVALS[design].simulate(100, replications=samples, seed=SEED)):
        found = jc.long_run_regression(x, method=method, assume_relation=True, bootstrap=bootstrap, seed=seed)
        row = found.table.iloc[0]
        usual = 1.96 * row["standard_error"]
        missed = not row["lower"] <= 1 <= row["upper"]
        rows.append([missed, abs(row["estimate"] - 1) > usual, (row["upper"] - row["estimate"]) / usual])
    figures = *np.mean(rows, axis=0)[:2], np.median(rows, axis=0)[2]
    names = "Bootstrap", "From the standard error", "Width"
    return {(f"{method.upper()}, {design}", x): y for x, y in zip(names, figures, strict=True)}


def warned(design: str, samples: int) -> dict[Any, float]:
    """Return how many of the combined test's rejections are warned of, for changes that reverse."""
    bootstrap = _with_draws(jc.CombinedTest(), 19).bootstrap
    data = NOISE[design].simulate(100, replications=samples // 2, seed=SEED)
    results = (jc.combined_test(x, bootstrap=bootstrap, seed=i) for i, x in enumerate(data))
    return {
        (design, "Warned"): np.mean([" reverse" in " ".join(x.warnings) for x in results if x.pvalue <= 0.05])
    }


SECTIONS: dict[str, tuple[str, Any, list[tuple[str, ...]]]] = {
    "sizes": ("Rejections of a true null", size, [(x, y) for x in TESTS for y in ERRORS]),
    "bounds": ("The bounds test without a relation", bounds, [(x,) for x in NO_RELATION]),
    "powers": ("Relations found", power, [(x, y) for x in RELATIONS for y in RIVALS]),
    "orders": ("Orders of integration", orders, [(x,) for x in SERIES]),
    "intervals": ("Misses", intervals, [(x, y) for y in ("dols", "fmols") for x in INTERVALS]),
    "warnings": ("Rejections with a warning", warned, [(x,) for x in NOISE]),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {list(SECTIONS)} (default: all)")
    parser.add_argument("--samples", type=int, default=1000, help="for each design; a power takes half")
    options = parser.parse_args()
    for section in options.sections or SECTIONS:
        title, function, jobs = SECTIONS[section]
        rows: dict[str, dict[str, float]] = {}
        for cells in in_parallel(function, [(*job, options.samples) for job in jobs]):
            for (row, column), value in cells.items():
                rows.setdefault(row, {})[column] = value
        percentages(title, pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
