"""The size and power of the default tests, as a user meets them, on the processes of `designs.py`.

    python benchmarks/lag_choice.py [rank] [weights] [restrictions] [calibration] [--samples N]

It prints Markdown. There are 99 draws and 49 for the bias, and no cures. All else is at its default.
"""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np
from designs import GROUPS, Design
from tables import table

import jaxcoint as jc
from jaxcoint._engine import Specification, Tester
from jaxcoint._studies import replicate

FEW = jc.Bootstrap(draws=99, bias_draws=49, cures=False)


def samples(design: Design, count: int) -> np.ndarray:
    return design.process.simulate(design.rows, replications=count, seed=design.seed)[:, -design.rows :]


def rejections(data: np.ndarray, test: Any) -> np.ndarray:
    """Return how often each null is rejected. Unlike `monte_carlo`, this adds no rows for lags."""
    specification = Specification(test, tuple(f"y{i + 1}" for i in range(data.shape[2])), data.shape[1])
    hypotheses = replace(test._hypotheses(specification), sequential=False)
    tester = Tester(hypotheses, specification, "auto", [test.level])
    pvalues, _ = replicate(tester, data.__getitem__, hypotheses.asked, np.uint32([0, 1]), len(data))
    return (pvalues[:, list(hypotheses.asked)] <= test.level).mean(axis=0)


def size_and_power(design: Design, data: np.ndarray, **options: Any) -> tuple[float, float]:
    """Return the rejection rates of the true rank, and of rank 0 if that is false."""
    rates = rejections(data, jc.RankTest(ranks=sorted({0, design.rank}), **{"bootstrap": FEW} | options))
    return rates[-1], rates[0] if design.rank else np.nan


def percent(rate: float) -> str:
    return "-" if np.isnan(rate) else f"{100 * rate:.1f}"


def label(design: Design) -> list[str]:
    return [design.name, str(design.process.series), str(design.rows)]


def rank(count: int) -> None:
    rows, totals = [], []
    for group, make in GROUPS.items():
        designs, found = make(), []
        for design in designs:
            data = samples(design, count)
            found.append([size_and_power(design, data, lags=x) for x in ("auto", "bic", design.lags)])
            rows.append([group, *label(design), *map(percent, np.transpose(found[-1]).ravel())])
        sizes, powers = np.transpose(found)
        finite = sizes[:, [design.finite for design in designs]]
        for i, name in enumerate(("auto", "BIC", "true order")):
            figures = sizes[i].mean(), finite[i].max(), np.nanmean(powers[i])
            totals.append([f"{group} ({len(designs)})", name, *map(percent, figures)])
    table(
        "Summary, in percent",
        ["Designs", "Lags", "Mean size", "Largest size, finite order", "Mean power"],
        totals,
    )
    rules = [f"{what}, {rule}" for what in ("size", "power") for rule in ("auto", "BIC", "true order")]
    table("By design", ["group", "design", "series", "rows", *rules], rows)


def weights(count: int) -> None:
    designs = [x for make in GROUPS.values() for x in make() if x.rows <= 100 and x.finite]
    found = np.array(
        [
            [
                size_and_power(design, samples(design, count), bootstrap=replace(FEW, weights=name))
                for name in ("gaussian", "rademacher")
            ]
            for design in designs
        ]
    )
    breaks, short = np.transpose([("break" in x.name, x.rows <= 75) for x in designs])
    rows = []
    for name, chosen in {
        "50 to 75 rows": short & ~breaks,
        "100 rows": ~short & ~breaks,
        "Variance break": breaks,
    }.items():
        for law, (sizes, powers) in zip(
            ("Gaussian", "Rademacher"), found[chosen].transpose(1, 2, 0), strict=True
        ):
            rows.append(
                [
                    f"{name} ({chosen.sum()})",
                    law,
                    *map(percent, (sizes.mean(), sizes.max(), np.nanmean(powers))),
                ]
            )
    table("Wild weights, in percent", ["Designs", "Weights", "Mean size", "Largest size", "Mean power"], rows)


def true_restriction(design: Design) -> dict[str, Any]:
    """Return the hypothesis that beta is the true one."""
    return {"rank": design.rank, "H": design.process.beta}


def restrictions(count: int) -> None:
    corrected = replace(FEW, backend="numpy")  # so many shapes would take longer to compile
    plain = replace(corrected, bias_correction="none")
    variants: dict[str, dict[str, Any]] = {
        "Asymptotic": {"bootstrap": None},
        "Bootstrap": {"bootstrap": plain},
        "Bias correction": {"bootstrap": corrected},
        "Double": {"bootstrap": plain, "double": True},
    }
    designs = [x for make in GROUPS.values() for x in make() if x.rank == 1 and x.process.series <= 4]
    rows = []
    for design in designs:
        data, hypothesis = samples(design, count), true_restriction(design)
        rows.append([rejections(data, jc.RestrictionTest(**hypothesis, **x))[0] for x in variants.values()])
    cells = [[*label(design), *map(percent, row)] for design, row in zip(designs, rows, strict=True)]
    cells += [
        [name, "", "", *map(percent, f(rows, axis=0))] for name, f in (("Mean", np.mean), ("Largest", np.max))
    ]
    table("Size of the test that beta is the true one", ["design", "series", "rows", *variants], cells)


def calibration(count: int) -> None:
    design = next(x for x in GROUPS["core"]() if x.name == "gamma -0.3")
    data, rows = samples(design, 21), []
    for rule in ("bic", "auto"):
        sizes = [jc.calibrate(x, lags=rule, replications=count // 4, bootstrap=FEW).sizes[0] for x in data]
        truth = size_and_power(design, samples(design, count), lags=rule)[0]
        rows.append([rule, *map(percent, (truth, *np.quantile(sizes, [0.25, 0.5, 0.75])))])
    table(
        "Size of rank 0 by calibrate, on 21 samples",
        ["Lags", "True size", "Lower quartile", "Median", "Upper quartile"],
        rows,
    )


def main() -> None:
    sections = {f.__name__: f for f in (rank, weights, restrictions, calibration)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sections", nargs="*", default=list(sections))
    parser.add_argument("--samples", type=int, default=1000)
    options = parser.parse_args()
    jc.enable_compilation_cache()
    for name in options.sections:
        sections[name](options.samples)


if __name__ == "__main__":
    main()
