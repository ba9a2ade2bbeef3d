"""The size and power of the tests that search: for a break, for a threshold, or for the I(2) model.

    python benchmarks/searches.py [sizes | powers | choices] [SAMPLES] [SEED] [WORD]

It prints Markdown. Samples have 100 rows, and the level is 5%. A word picks tests by name. Every option is
the default but the draws: 99, and 49 for the bias.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from simulated import BURN_IN, Truth, in_parallel
from tables import percentages

import jaxcoint as jc

ROWS = 100
DATE = 60  # the rows before a break
Sampler = Callable[[np.random.Generator], np.ndarray]

_AFTER = np.maximum(np.arange(ROWS) - DATE + 1, 0)[:, None]
_WALKS = {p: Truth.of(np.zeros((0, p)), np.zeros((0, p)), [0.3]) for p in (2, 3)}
_PAIR = Truth.of([[-0.3, 0.1]], [[1, -1]], [0.3])
_TRIPLE = Truth.of([[-0.4, 0.1, 0.1]], [[1, -0.5, -0.5]], [0.3])
_MIXING = np.array([[1, 0.5, 0], [1, -0.5, 0.5], [0.5, 1, 1]])


def linear(
    truth: Truth, errors: str = "Gaussian", shift: float = 0, bend: float = 0, growth: float = 0.3
) -> Sampler:
    """The first series shifts by `shift`, or its slope changes by `bend`, in errors' standard deviations."""
    added = (
        growth * np.arange(ROWS)[:, None]
        + (shift * (_AFTER > 0) + bend * _AFTER) * np.eye(len(truth.root))[0]
    )
    return lambda rng: truth.sample(rng, ROWS, errors) + added


def regimes(pull: Callable[[float], float]) -> Sampler:
    """Two series, of which the first changes by `pull` of the last spread."""

    def sample(rng: np.random.Generator) -> np.ndarray:
        x = rng.normal(size=(BURN_IN + ROWS, 2)) @ _PAIR.root.T
        for t in range(1, len(x)):
            x[t] += x[t - 1] + [pull(x[t - 1, 0] - x[t - 1, 1]), 0]
        return x[BURN_IN:]

    return sample


def twice(*orders: int, errors: str = "Gaussian") -> Sampler:
    """Mixtures of series of these orders. An I(0) one follows the growth of the first."""
    p = len(orders)
    loadings = -0.5 * np.eye(p)[np.equal(orders, 0)]
    gamma = np.diag([{0: 0, 1: 0.3, 2: 1}[x] for x in orders]) + 0.5 * np.outer(
        np.equal(orders, 0), np.eye(p)[0]
    )
    truth = Truth.of(loadings, -2 * loadings, [gamma])
    return lambda rng: truth.sample(rng, ROWS, errors) @ _MIXING[:p, :p].T


def _with_breaks(option: str, **change: float) -> dict[str, tuple[Any, Sampler]]:
    none, one = (jc.RankTest(ranks=[rank], **{option: "unknown"}) for rank in (0, 1))
    small = {name: x / 3 for name, x in change.items()}
    return {
        "2 series, no break": (none, linear(_WALKS[2])),
        "2 series, a small break": (none, linear(_WALKS[2], **small)),
        "2 series, a break": (none, linear(_WALKS[2], **change)),
        "2 series, a break and GARCH": (none, linear(_WALKS[2], "GARCH", **change)),
        "3 series, rank 1, no break": (one, linear(_TRIPLE)),
        "3 series, rank 1, a break": (one, linear(_TRIPLE, **change)),
    }


_SHIFTING, _LINEAR, _BAND = (
    jc.GregoryHansenTest(),
    jc.ThresholdTest(),
    jc.ThresholdTest(null="no_cointegration"),
)
NULLS: dict[str, dict[str, tuple[Any, Sampler]]] = {
    "Level shift": _with_breaks("level_shifts", shift=9),
    "Trend break": _with_breaks("trend_breaks", bend=1.5),
    "Gregory-Hansen": {
        "2 series": (_SHIFTING, linear(_WALKS[2], growth=0)),
        "3 series, growth": (_SHIFTING, linear(_WALKS[3])),
        "2 series, GARCH": (_SHIFTING, linear(_WALKS[2], "GARCH", growth=0)),
        "2 series, a small break": (_SHIFTING, linear(_WALKS[2], shift=3, growth=0)),
        "2 series, a break": (_SHIFTING, linear(_WALKS[2], shift=9, growth=0)),
    },
    "Hansen-Seo": {
        "no growth": (_LINEAR, linear(_PAIR, growth=0)),
        "growth": (_LINEAR, linear(_PAIR)),
        "GARCH": (_LINEAR, linear(_PAIR, "GARCH", growth=0)),
    },
    "Seo": {
        "no growth": (_BAND, linear(_WALKS[2], growth=0)),
        "growth": (_BAND, linear(_WALKS[2])),
        "GARCH": (_BAND, linear(_WALKS[2], "GARCH", growth=0)),
    },
    "I(2)": {
        "2 series, r = 0, s = 1": (jc.I2RankTest(rank=0, i1_trends=1), twice(2, 1)),
        "2 series, r = 1, s = 0": (jc.I2RankTest(rank=1, i1_trends=0), twice(2, 0)),
        "3 series, r = 1, s = 1": (jc.I2RankTest(rank=1, i1_trends=1), twice(2, 1, 0)),
        "the same with GARCH": (jc.I2RankTest(rank=1, i1_trends=1), twice(2, 1, 0, errors="GARCH")),
    },
}
_PLAIN = jc.RankTest(ranks=[0])
# A test, what it is meant to find, and a test that does not search
ALTERNATIVES: dict[str, tuple[Any, Sampler, Any]] = {
    "Level shift": (replace(_PLAIN, level_shifts="unknown"), linear(_PAIR, shift=9), _PLAIN),
    "Level shift, where there is none": (replace(_PLAIN, level_shifts="unknown"), linear(_PAIR), _PLAIN),
    "Trend break": (replace(_PLAIN, trend_breaks="unknown"), linear(_PAIR, bend=1.5), _PLAIN),
    "Trend break, where there is none": (replace(_PLAIN, trend_breaks="unknown"), linear(_PAIR), _PLAIN),
    "Gregory-Hansen": (_SHIFTING, linear(_PAIR, shift=9, growth=0), jc.EngleGrangerTest()),
    "Hansen-Seo": (_LINEAR, regimes(lambda x: 0.5 - 0.1 * x if x < 1 else -0.8 * x - 1), None),
    "Seo": (_BAND, regimes(lambda x: -0.8 * x * (abs(x) > 3)), jc.EngleGrangerTest()),
    "I(2), on I(1) series": (jc.I2RankTest(rank=0, i1_trends=1), twice(1, 1), None),
    "I(2), a relation": (jc.I2RankTest(rank=0, i1_trends=2), twice(2, 1, 0), None),
}
CHOICES = {(1, 1): (2, 1, 0), (0, 2): (2, 1, 1), (1, 2): (1, 1, 0)}


def _few(bootstrap: jc.Bootstrap) -> jc.Bootstrap:
    return replace(bootstrap, draws=99, bias_draws=49, backend="numpy")


def _results(test: Any, sampler: Sampler, samples: int, seed: int) -> list[Any]:
    rng = np.random.default_rng(seed)
    test = replace(test, bootstrap=_few(test.bootstrap))
    return [jc.run_test(sampler(rng), test, seed=i) for i in range(samples)]


def _rejected(results: list[Any], name: str = "pvalue") -> float:
    pvalues = [getattr(x, name, None) for x in results]
    return np.nan if pvalues[0] is None else float(np.mean(np.ravel(pvalues) <= 0.05))


def size(test: str, design: str, samples: int, seed: int) -> dict[str, float]:
    found = _results(*NULLS[test][design], samples, seed)
    return {"Bootstrap": _rejected(found), "Asymptotic": _rejected(found, "asymptotic_pvalues")}


def power(name: str, samples: int, seed: int) -> dict[str, float]:
    test, sampler, rival = ALTERNATIVES[name]
    others = np.nan if rival is None else _rejected(_results(rival, sampler, samples, seed))
    return {"Found": _rejected(_results(test, sampler, samples, seed)), "Without a search": others}


def choice(truth: tuple[int, int], samples: int, seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    run = partial(jc.i2_rank_test, bootstrap=_few(jc.I2RankTest.bootstrap))
    found = [run(twice(*CHOICES[truth])(rng), seed=i) for i in range(samples)]
    return {"Right": np.mean([(x.rank, x.i1_trends) == truth for x in found])}


def main(part: str = "sizes", samples: str = "1000", seed: str = "2", word: str = "") -> None:
    cells: list[Any] = {
        "sizes": [(test, design) for test in NULLS for design in NULLS[test] if word in test],
        "powers": [(name,) for name in ALTERNATIVES if word in name],
        "choices": [(truth,) for truth in CHOICES],
    }[part]
    function = {"sizes": size, "powers": power, "choices": choice}[part]
    found = in_parallel(function, [(*cell, int(samples), int(seed)) for cell in cells])
    percentages(
        f"The {part}, of {samples} samples", pd.DataFrame(found, [": ".join(map(str, x)) for x in cells])
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
