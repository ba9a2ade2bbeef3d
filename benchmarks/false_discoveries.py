"""How often a default screen finds what is not there, and how much it finds of what is.

    python benchmarks/false_discoveries.py [WORD] [--panels N] [--many-draws] [--seed S]

Each market has 40 stocks, and so 780 pairs. It takes about half an hour.
"""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from market import STATIONARY, log_prices, planted
from scipy.stats import false_discovery_control
from tables import table

import jaxcoint as jc

SERIES = 40
MANY_DRAWS = jc.Bootstrap(draws=99_999)


def without_relations(rows: int, seed: int) -> dict[str, float]:
    found = jc.screen(log_prices(SERIES, rows, seed), seed=seed)
    return {
        "markets with a discovery": found["discovery"].any(),
        "the same by asymptotic p-values": (
            false_discovery_control(found["asymptotic_pvalue"]) <= 0.05
        ).any(),
        "p-values at or below 0.05": (found["pvalue"] <= 0.05).mean(),
        "p-values at or below 0.001": (found["pvalue"] <= 0.001).mean(),
        "pairs marked as stationary alone": found["stationary_alone"].mean(),
        "series named for a jump": len(found.attrs["jumps"]) / SERIES,
    }


def with_many_draws(prices: pd.DataFrame, found: pd.DataFrame, seed: int) -> set[str]:
    """Return the discoveries with a fixed number of draws. Pairs that are far from one keep their p-value."""
    pvalues = found["pvalue"].mask(found["stationary_alone"], 1)
    close = pvalues <= 0.02
    again = jc.screen(prices, systems=found["system"][close], bootstrap=MANY_DRAWS, seed=seed)
    pvalues[close] = again["pvalue"].to_numpy()
    return set(found["system"][false_discovery_control(pvalues) <= 0.05])


def with_relations(rows: int, roots: tuple[float, ...], compare: bool, seed: int) -> dict[str, float]:
    prices = log_prices(SERIES, rows, seed, roots, stationary=True)
    prices.iloc[rows // 3 :, -2] -= np.log(2)
    true = planted(len(roots))
    found = jc.screen(prices, seed=seed)
    offered = set(found["system"][found["discovery"]])
    return {
        "false share of the discoveries": len(offered - true) / max(len(offered), 1),
        "planted pairs found": len(offered & true) / len(true),
        **(
            {"the same with 99,999 draws": len(with_many_draws(prices, found, seed) & true) / len(true)}
            if compare
            else {}
        ),
        "planted pairs marked as stationary alone": found["stationary_alone"][
            found["system"].isin(true)
        ].mean(),
        "markets that offer the stationary series": any(STATIONARY in x for x in offered),
        "splits named": prices.columns[-2] in found.attrs["jumps"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("word", nargs="?", default="", help="picks kinds of market by name")
    parser.add_argument("--panels", type=int, default=150, help="markets of each kind (default: 150)")
    parser.add_argument("--many-draws", action="store_true", help="compare with 99,999 draws, slowly")
    parser.add_argument("--seed", type=int, default=10_000, help="of the first market")
    options = parser.parse_args()
    studies = {
        "No relation, 250 rows": partial(without_relations, 250),
        "No relation, 750 rows": partial(without_relations, 750),
        "Six spreads with roots from 0.75 to 0.92, 500 rows": partial(
            with_relations, 500, (0.75, 0.8, 0.85, 0.88, 0.9, 0.92), options.many_draws
        ),
        "Five spreads with a root of 0.75, 750 rows": partial(
            with_relations, 750, (0.75,) * 5, options.many_draws
        ),
    }
    for i, (name, study) in enumerate(studies.items()):
        if options.word in name:
            seeds = options.seed + i * options.panels + np.arange(options.panels)
            rates = 100 * pd.DataFrame([study(seed) for seed in seeds.tolist()], dtype=float)
            cells = ([figure, f"{x.mean():.2f}", f"{x.sem():.2f}"] for figure, x in rates.items())
            table(name, ["", "Percent", "Standard error"], cells)


if __name__ == "__main__":
    main()
