"""Each default's error rate where it is weakest, with and without its cure.

    python benchmarks/cures.py [WORD] [--samples N] [--csv FILE]

No constant was chosen on these seeds, nor on the designs that are held out. Options are at their defaults but
the draws: 39 for a test with 19 for its bias, 79 for an interval, and 199 with 49 for bands. A word picks
studies by name.
"""

import argparse
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import designs
import numpy as np
import pandas as pd
from band_coverage import covered
from simulated import BURN_IN, Truth, in_parallel
from tables import percentages

import jaxcoint as jc
from jaxcoint._engine import Samples, Specification, Tester

TEST = jc.Bootstrap(draws=39, bias_draws=19, backend="numpy")
PLAIN = replace(TEST, bias_correction="none")
SIGNS = replace(PLAIN, weights="rademacher")
BANDS = jc.Bands(draws=199, bias_draws=49, backend="numpy")
STEPS = 8


@dataclass(frozen=True)
class Design:
    """Series i is pulled to the last, for each i below the rank. Errors have a correlation of 0.2."""

    series: int
    rows: int
    rank: int = 0
    gamma: float = 0.0
    pull: float = 0.35
    ma: Any = 0.0
    change: tuple[float, Any] | None = None  # of the errors: from this share of the rows, this factor
    garch: bool = False
    deterministic: str = "restricted_trend"

    def __str__(self) -> str:
        words = [f"{self.series} series", f"{self.rows:,} rows", f"rank {self.rank}"]
        words += [f"{name} {value}" for name, value in (("gamma", self.gamma), ("MA", self.ma)) if value]
        if self.change:
            words.append(f"errors times {self.change[1]} from {self.change[0]:.0%}")
        if self.garch:
            words.append("GARCH")
        if self.deterministic != "restricted_trend":
            words.append(self.deterministic)
        return ", ".join(words)

    @property
    def truth(self) -> Truth:
        own = np.eye(self.rank, self.series)
        spreads = own - np.eye(1, self.series, self.series - 1)
        return Truth.of(-self.pull * own, spreads, [self.gamma] if self.gamma else [], 0.2)

    def samples(self, count: int, more: int = 0) -> np.ndarray:
        random = np.random.default_rng([2027, zlib.crc32(str(self).encode())])
        errors = random.normal(size=(1 + BURN_IN + self.rows + more, self.series, count))
        variance = 1.0
        for row in errors if self.garch else ():
            row *= np.sqrt(variance)
            variance = 0.05 + 0.1 * row**2 + 0.85 * variance
        if self.change:
            errors[1 + BURN_IN + round(self.change[0] * self.rows) :] *= np.reshape(self.change[1], (-1, 1))
        errors = self.truth.root @ (errors[1:] + np.reshape(self.ma, (-1, 1)) * errors[:-1])
        return self.truth.path(errors)[BURN_IN:].transpose(2, 0, 1)


class Rates(NamedTuple):
    without: float
    cured: float
    acted: float = np.nan  # the share of samples
    width: float = np.nan  # over that without the cure
    warned: float = np.nan  # the share of rejections


def _tested(data: np.ndarray, test: Any, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first column's rejections, and where the cure acted. Each sample has its own key."""
    names = tuple(f"y{i + 1}" for i in range(data.shape[2]))
    specification = Specification(test, names, data.shape[1], spare_lags=test._kind.spare_lags)
    hypotheses = replace(test._hypotheses(specification), sequential=False)
    keys = np.random.default_rng(2026).integers(2**32, size=(len(data), 2), dtype=np.uint32)[items]
    forced = np.tile(hypotheses.is_asked, (len(items), 1))
    samples = Samples(lambda some: data[items[some]], keys, forced, np.zeros(len(items), bool))
    record, orders = Tester(hypotheses, specification, "auto", [0.05]).run(samples)
    pvalues = next(iter(hypotheses.pvalues(record, data.shape[1] - orders).values()))
    return pvalues[:, hypotheses.asked[0]] <= 0.05, record.cured[:, hypotheses.asked[0]]


def rejections(data: np.ndarray, test: Any) -> tuple[Rates, np.ndarray]:
    rejected, acted = _tested(data, test, np.arange(len(data)))
    plain = replace(test, bootstrap=replace(test.bootstrap, cures=False)) if test.bootstrap else None
    without = rejected.copy()
    if acted.any():  # elsewhere the two are the same
        without[acted] = _tested(data, plain or replace(test, cures=False), np.flatnonzero(acted))[0]
    return Rates(without.mean(), rejected.mean(), acted.mean()), rejected


def rank(design: Design, count: int) -> Rates:
    options = {"ranks": [design.rank], "deterministic": design.deterministic}
    data = design.samples(count)
    rates, rejected = rejections(data, jc.RankTest(bootstrap=TEST, **options))
    results = (jc.rank_test(x, bootstrap=None, level=0.5, **options) for x in data[rejected][:100])
    return rates._replace(warned=np.mean([any("reverse" in x for x in y.warnings) for y in results]))


def _samples(design: designs.Design, count: int) -> np.ndarray:
    return design.process.simulate(design.rows, replications=count, seed=2026)[:, -design.rows :]


def rank_power(design: designs.Design, count: int) -> Rates:
    return rejections(_samples(design, count // 2), jc.RankTest(ranks=[0], bootstrap=TEST))[0]


def weakest(design: designs.Design, count: int, restricted: bool = False) -> Rates:
    """Return the size on a design of `lag_choice.py`."""
    test: Any = jc.RankTest(ranks=[design.rank], bootstrap=TEST)
    if restricted:
        test = jc.RestrictionTest(rank=design.rank, H=design.process.beta, bootstrap=PLAIN)
    return rejections(_samples(design, count), test)[0]


def _named(*wanted: tuple[str, int]) -> list[designs.Design]:
    return [x for make in designs.GROUPS.values() for x in make() if (x.name, x.rows) in wanted]


def causality(design: Design, count: int, false: bool = False) -> Rates:
    names = ["y1", f"y{design.series}"]
    causing, caused = names[::-1] if false else names
    test = jc.CausalityTest(
        caused=caused, causing=causing, deterministic=design.deterministic, bootstrap=PLAIN
    )
    return rejections(design.samples(count), test)[0]


def restriction(design: Design, count: int, false: bool = False) -> Rates:
    beta = design.truth.beta
    beta[-1, 0] *= 0.6 if false else 1
    test = jc.RestrictionTest(rank=design.rank, H=beta, deterministic=design.deterministic, bootstrap=PLAIN)
    return rejections(design.samples(count), test)[0]


def constancy(design: Design, count: int, false: bool = False) -> Rates:
    data = design.samples(count)
    if false:  # from the middle on, the relation wanders
        half = design.rows // 2
        data[:, half:, 0] += np.random.default_rng(2026).normal(size=data[:, half:, 0].shape).cumsum(axis=1)
    options = {"rank": design.rank, "deterministic": design.deterministic}
    return rejections(data, jc.ConstancyTest(statistic="eigenvalues", bootstrap=SIGNS, **options))[0]


def many(design: Design, count: int, lags: int = 1) -> Rates:
    """Without its cure the test takes one set of random walks for all samples, so that has many."""
    data = design.samples(count // 2)
    everything = np.arange(len(data))
    cured, acted = _tested(data, jc.LargeSystemTest(lags=lags, draws=39), everything)
    without = _tested(data, jc.LargeSystemTest(lags=lags, draws=3999, cures=False), everything)[0]
    return Rates(without.mean(), np.where(acted, cured, without).mean(), acted.mean())


def coefficients(design: Design, count: int, name: str) -> Rates:
    """Return the misses of 95% intervals, for the last series' beta or the first series' alpha."""
    place = (design.series - 1 if name == "beta" else 0, 0)
    true = getattr(design.truth, name)[place]
    rows = []
    for seed, x in enumerate(design.samples(count)):
        model = jc.fit(x, rank=design.rank, deterministic=design.deterministic)
        out = model.intervals(seed=seed, bootstrap=replace(SIGNS, draws=79))
        estimate, lower, upper = (getattr(out, name + end).iat[place] for end in ("", "_lower", "_upper"))
        usual = 1.96 * getattr(model, f"{name}_se").iat[place]
        rows.append([abs(estimate - true) > usual, not lower <= true <= upper, 2 * usual, upper - lower])
    without, cured = np.mean(rows, axis=0)[:2]
    usual, drawn = np.median(rows, axis=0)[2:]
    return Rates(without, cured, 1, drawn / usual)


def bands(design: Design, count: int, forecasts: bool) -> Rates:
    """Return the misses of 90% intervals for forecasts of 1 to 8 steps, or for Cholesky impacts."""
    rows = []
    for seed, x in enumerate(design.samples(count // 2, STEPS)):
        model = jc.fit(x[: design.rows], rank=design.rank, deterministic=design.deterministic)
        run = partial(model.forecast, STEPS) if forecasts else partial(model.responses, 0)
        truth = x[design.rows :] if forecasts else design.truth.root[None]
        cured = run(bands=BANDS, seed=seed)
        both = run(bands=replace(BANDS, cures=False), seed=seed) if cured.cured else cured, cured
        widths = [np.mean(np.asarray(y.upper - y.lower)) for y in both]
        rows.append([*(1 - covered(y, truth) for y in both), cured.cured, *widths])
    without, with_cure, acted, narrow, wide = np.mean(rows, axis=0)
    return Rates(without, with_cure, acted, wide / narrow)


CONSTANT = {"deterministic": "restricted_constant"}
MOVING_AVERAGES = [
    Design(2, 50, ma=-0.5, **CONSTANT),
    Design(3, 65, ma=-0.5),
    Design(3, 120, ma=-0.5),
    Design(3, 100, ma=-0.5, deterministic="none"),
    Design(5, 150, ma=-0.5, **CONSTANT),
    Design(3, 120, 1, ma=-0.5, deterministic="constant"),
    Design(4, 150, 2, ma=-0.5),
    Design(5, 200, 3, ma=-0.5, **CONSTANT),
    Design(3, 500, ma=-0.5, garch=True),
    Design(2, 2500, ma=-0.5),
]
BEYOND = [
    Design(3, 120, ma=-0.5, change=(0.75, 3)),
    Design(3, 150, ma=-0.8),
    Design(3, 200, ma=(-0.7, 0, 0)),
]
BREAKS = [
    Design(3, 50, 1, 0.3, change=(0.75, 3), **CONSTANT),
    Design(4, 60, 2, 0.4, change=(0.8, 3)),
    Design(5, 70, 3, 0.2, change=(0.8, 3), deterministic="constant"),
    Design(3, 70, 1, 0.5, change=(0.25, 0.3)),
    Design(2, 120, 1, 0.3, change=(0.85, 4), deterministic="trend"),
    Design(3, 150, 1, 0.3, change=(0.7, (3, 1, 1))),
    Design(2, 2500, 1, 0.3, pull=0.05, change=(0.8, 3)),
]
CALM = [
    Design(3, 60, 1, 0.3, **CONSTANT),
    Design(2, 100, 1, -0.3, pull=0.25),
    Design(4, 120, 2, 0.4),
    Design(5, 150, 3, pull=0.2, deterministic="constant"),
]
CLUSTERED = [replace(x, garch=True) for x in (*CALM, Design(3, 500, 1, 0.3), Design(2, 2500, 1, 0.3))]
COEFFICIENTS = [
    *CALM,
    Design(3, 50, 1, 0.5, pull=0.2),
    *BREAKS[1:5:3],
    CLUSTERED[2],
    Design(2, 2500, 1, pull=0.03),
]
GAUSSIAN = [
    x
    for make in designs.GROUPS.values()
    for x in make()
    if x.rank and x.finite and "break" not in x.name and "GARCH" not in x.name
]
HELD_OUT_AVERAGES = [
    Design(4, 55, ma=-0.5, **CONSTANT),
    Design(2, 80, 1, ma=-0.5, pull=0.5),
    Design(3, 180, 2, ma=-0.5, deterministic="trend"),
    Design(4, 300, 3, ma=-0.5, deterministic="none"),
    Design(3, 1000, ma=-0.5, **CONSTANT),
]
HELD_OUT_BREAKS = [
    Design(2, 55, 1, 0.2, change=(0.7, 3), deterministic="none"),
    Design(3, 90, 2, -0.2, change=(0.8, 3), **CONSTANT),
    Design(4, 140, 3, 0.3, change=(0.8, 3)),
    Design(3, 400, 1, 0.4, pull=0.15, change=(0.6, 2.5), deterministic="constant"),
]
HELD_OUT_CALM = [
    Design(2, 75, 1, 0.2, pull=0.4, deterministic="none"),
    Design(3, 130, 2, 0.1, **CONSTANT),
    Design(4, 250, 3, 0.3, pull=0.25),
]
HELD_OUT_CLUSTERED = [replace(x, garch=True) for x in HELD_OUT_CALM]
HELD_OUT_COEFFICIENTS = [*HELD_OUT_CALM[:2], *HELD_OUT_BREAKS[1:3]]
STUDIES: dict[str, tuple[Callable[[Any, int], Rates], list[Any]]] = {
    "Rank, moving average of -0.5": (rank, MOVING_AVERAGES),
    "Rank, harder moving averages": (rank, BEYOND),
    "Causality, change of variance": (causality, BREAKS),
    "Restrictions on beta, change of variance": (restriction, BREAKS),
    "Constancy of the eigenvalues, change of variance": (constancy, BREAKS[:-1]),
    "Many series, change of variance": (
        many,
        [Design(15, 80, change=(0.7, 2)), Design(25, 150, change=(0.3, 0.4))],
    ),
    "Many series, autocorrelated growth": (many, [Design(15, 100, gamma=0.3), Design(20, 120, gamma=-0.3)]),
    "Many series with 2 lags, autocorrelated growth": (partial(many, lags=2), [Design(15, 80, gamma=0.5)]),
    "95% intervals for beta": (partial(coefficients, name="beta"), COEFFICIENTS),
    "95% intervals for alpha": (partial(coefficients, name="alpha"), COEFFICIENTS),
    "95% intervals for alpha, a relation too weak to find": (
        partial(coefficients, name="alpha"),
        [Design(3, 100, 1, 0.2, pull=0.07)],
    ),
    "90% forecast intervals, change of variance": (partial(bands, forecasts=True), BREAKS),
    "90% impact bands, GARCH": (partial(bands, forecasts=False), CLUSTERED),
    "Weakest in lag_choice.py: rank": (
        weakest,
        _named(
            ("moving average -0.5", 100),
            ("gamma 0.5, break", 75),
            ("gamma -0.3, break", 100),
            ("gammas -0.2 and -0.2", 100),
        ),
    ),
    "Weakest in lag_choice.py: restrictions": (
        partial(weakest, restricted=True),
        _named(
            ("gamma 0.5, one relation, break", 50),
            ("Finnish money, seasonal, rank 1", 50),
            ("gamma 0.6, one relation, break", 70),
        ),
    ),
    "Gaussian: 90% forecast intervals": (partial(bands, forecasts=True), CALM),
    "Gaussian: 90% impact bands": (partial(bands, forecasts=False), CALM),
    "Gaussian: size of the rank test": (rank, CALM),
    "Gaussian: power of the rank test": (rank_power, GAUSSIAN),
    "Gaussian: power of the causality test": (partial(causality, false=True), CALM),
    "Gaussian: power of the restriction test": (partial(restriction, false=True), CALM),
    "Gaussian: power of the constancy test": (partial(constancy, false=True), CALM),
    "Gaussian: power of the test for many series": (many, [Design(15, 100, 1, pull=0.8)]),
    "Held out: rank, moving average of -0.5": (rank, HELD_OUT_AVERAGES),
    "Held out: causality, change of variance": (causality, HELD_OUT_BREAKS),
    "Held out: restrictions on beta, change of variance": (restriction, HELD_OUT_BREAKS),
    "Held out: constancy, change of variance": (constancy, HELD_OUT_BREAKS),
    "Held out: many series": (many, [Design(12, 90, change=(0.8, 3)), Design(18, 110, gamma=0.4)]),
    "Held out: 95% intervals for beta": (partial(coefficients, name="beta"), HELD_OUT_COEFFICIENTS),
    "Held out: 95% intervals for alpha": (partial(coefficients, name="alpha"), HELD_OUT_COEFFICIENTS),
    "Held out: 90% forecast intervals, change of variance": (partial(bands, forecasts=True), HELD_OUT_BREAKS),
    "Held out: 90% impact bands, GARCH": (partial(bands, forecasts=False), HELD_OUT_CLUSTERED),
    "Held out: 90% impact bands, Gaussian": (partial(bands, forecasts=False), HELD_OUT_CALM),
}


def case(study: str, number: int, count: int) -> tuple[Any, ...]:
    measure, each = STUDIES[study]
    design = each[number]
    name = str(design) if isinstance(design, Design) else f"{design.name}, {design.rows} rows"
    return study, name, *measure(design, count)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("word", nargs="?", default="")
    parser.add_argument("--samples", type=int, default=1000, help="for each design; the slow ones take half")
    parser.add_argument("--csv", help="a file for every design's figures")
    options = parser.parse_args()
    jobs = [(x, i, options.samples) for x in STUDIES if options.word in x for i in range(len(STUDIES[x][1]))]
    found = pd.DataFrame(in_parallel(case, jobs), columns=["study", "design", *Rates._fields])
    if options.csv:
        found.round(4).to_csv(options.csv, index=False)
    by_study = found.groupby("study", sort=False)
    percentages("Means of rejections or misses", by_study[list(Rates._fields)].mean())
    worst = found.loc[by_study["cured"].idxmax()]
    percentages("The highest rates", worst.set_index(worst["study"] + ": " + worst["design"]).iloc[:, 2:])


if __name__ == "__main__":
    main()
