"""How often the warnings about single series fire on sound data, and when their fault is there.

    python benchmarks/data_alarms.py [SAMPLES]

It prints Markdown.
"""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd
from simulated import Truth, in_parallel
from tables import percentages

import jaxcoint as jc

WARNINGS = {"Lone value": "lone value", "Part of a date": "part of a date"}
WALKS = Truth.of(np.zeros((1, 2)), np.zeros((1, 2)))
Maker = Callable[[np.random.Generator, int], np.ndarray]


def _slipped(rng: np.random.Generator, rows: int) -> np.ndarray:
    prices = 100 * np.exp(0.02 * WALKS.sample(rng, rows))
    prices[rng.integers(rows), 0] *= -1
    return prices


def _with_a_part(rng: np.random.Generator, rows: int) -> np.ndarray:
    days = pd.bdate_range(f"2001-{rng.integers(1, 13)}", periods=rows + rows // 25)
    days = days[np.sort(rng.choice(len(days), rows, replace=False))]
    return np.column_stack(
        [WALKS.sample(rng, rows), getattr(days, rng.choice(["month", "day", "day_of_week"]))]
    )


DATA: dict[str, Maker] = {
    "Gaussian walks": WALKS.sample,
    "GARCH": lambda rng, rows: WALKS.sample(rng, rows, "GARCH"),
    "Student's t with 3 degrees of freedom": lambda rng, rows: rng.standard_t(3, (rows, 2)).cumsum(axis=0),
    "Prices that grow a thousandfold": lambda rng, rows: np.exp(
        0.03 * WALKS.sample(rng, rows) + np.linspace(0, 7, rows)[:, None]
    ),
    "Prices in ticks of one standard deviation": lambda rng, rows: WALKS.sample(rng, rows).round(),
    "Prices in ticks of three": lambda rng, rows: (WALKS.sample(rng, rows) / 3).round(),
    "One price with a minus sign": _slipped,
    "A month, day or weekday among the series": _with_a_part,
}


def cell(name: str, rows: int, samples: int) -> dict[str, float]:
    rng, texts = np.random.default_rng(rows), []
    for _ in range(samples):
        try:
            texts.append(" ".join(jc.fit(DATA[name](rng, rows), rank=0, lags=1).warnings))
        except jc.InputError:  # a price in ticks that never moves
            continue
    return {
        f"{x}, {rows:,} rows": np.mean([words in text for text in texts]) for x, words in WARNINGS.items()
    }


def main(samples: str = "500") -> None:
    parts = [in_parallel(cell, [(name, rows, int(samples)) for name in DATA]) for rows in (60, 1000)]
    found = pd.concat([pd.DataFrame(x, list(DATA)) for x in parts], axis=1)
    percentages("Samples with the warning", found.sort_index(axis=1, ascending=False))


if __name__ == "__main__":
    main(*sys.argv[1:])
