"""Benchmark jaxcoint beside every peer that is installed. Run it on an idle machine.

    python benchmarks/run.py [SECTION ...] [--plot FILE]

It prints Markdown. Times mean something only beside the others of the same run.
"""

import argparse
import os
import platform
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from answers import answers, specifications
from bands import bands
from equation_times import equations
from market import market
from measure import in_fresh_process, measure
from peers import IMPLEMENTATIONS, Job
from reading import reading
from release import release
from studies import studies
from tables import figure, table

SMALL = Job(4, 2, 100)
HEADLINE = [SMALL, Job(4, 2, 100, "wild"), Job(10, 4, 500)]
SCALING = {
    "nobs": [Job(4, 2, nobs) for nobs in (100, 1000, 10_000, 100_000)],
    "series": [Job(series, 2, 500) for series in (2, 10, 30)],
    "lags": [Job(4, lags, 500) for lags in (1, 4, 12)],
}
LARGEST = Job(30, 12, 2000)
VARIANTS = [
    "tests",
    "screening",
    "growth",
    "memory_of_draws",
    "memory_of_studies",
    "arithmetic",
    "harder_data",
    "searches",
]
Results = dict[str, dict[str, Any]]


def hardware() -> str:
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    name = next(
        (line.partition(":")[2].strip() for line in info.splitlines() if line.startswith("model name")),
        platform.processor(),
    )
    devices = subprocess.check_output(
        [sys.executable, "-c", "import jax; print(jax.devices())"], text=True
    ).strip()
    versions = ", ".join(f"{package} {metadata.version(package)}" for package in ("jaxcoint", "jax", "numpy"))
    name += ", AVX-512" * ("avx512f" in info)
    return f"{name}, {os.cpu_count()} cores; JAX devices {devices}; {versions}"


def compared(job: Job, seconds: float, repeats: int) -> Results:
    """Measure every implementation, and check that each computes what jaxcoint does."""
    results = {}
    for name in IMPLEMENTATIONS:
        result = measure(name, job, seconds, repeats)
        if "skipped" in result:
            print(f"\nSkipped {name} for {job}: {result['skipped']}")
            continue
        results[name], ours = result, results.get("jaxcoint", result)
        if abs(result["statistic"] / ours["statistic"] - 1) > 1e-6:
            raise SystemExit(
                f"{name} gives the statistic {result['statistic']} for {job}, and jaxcoint "
                f"{ours['statistic']}."
            )
        error = ours["deviation"] * (1 / result["draws"] + 1 / ours["draws"]) ** 0.5
        result["gap"] = (result["mean"] - ours["mean"]) / error
        if abs(result["gap"]) > 4:
            print(f"\nFor {job}, {name}'s mean draw is {result['gap']:.1f} standard errors from ours.")
    return results


def peers(_: argparse.Namespace) -> None:
    for job in HEADLINE:
        results = compared(job, 0.7, 3)
        ours, rows = results["jaxcoint"], []
        for name, x in results.items():
            saved = (x["microseconds"] - ours["microseconds"]) / 1e6
            wins = (
                ""
                if x is ours
                else figure(max(ours["start"] - x["start"], 0) / saved)
                if saved > 0
                else "never"
            )
            numbers = (
                x["microseconds"],
                x["microseconds"] / ours["microseconds"],
                x["start"],
                round(x["cores"], 1),
                x["megabytes"],
                round(x["gap"], 1),
            )
            rows.append([name, *map(figure, numbers), wins])
        header = [
            str(job),
            "µs per draw",
            "Ratio",
            "Start-up and compilation, s",
            "Cores",
            "Peak MB",
            "Mean of draws, s.e. from ours",
            "jaxcoint wins from draws",
        ]
        table("Peers", header, rows)


def scaling(options: argparse.Namespace) -> None:
    jobs = [*(job for group in SCALING.values() for job in group), LARGEST]
    results = {job: compared(job, 0.15, 1) for job in jobs}
    rows = (
        [
            str(job),
            *(figure(found[name]["microseconds"]) if name in found else "-" for name in IMPLEMENTATIONS),
        ]
        for job, found in results.items()
    )
    table("Scaling, in µs per draw", ["Job", *IMPLEMENTATIONS], rows)
    counts = [10**3, 10**4, 10**5, 10**6]
    totals = [measure("jaxcoint", SMALL, 0, 3, draws)["microseconds"] * draws / 1e6 for draws in counts]
    table(
        f"Scaling in draws, {SMALL}",
        ["Draws", "Seconds"],
        ([f"{n:,}", figure(x)] for n, x in zip(counts, totals, strict=True)),
    )
    if not options.plot:
        return
    from matplotlib.figure import Figure

    drawing = Figure(figsize=(10, 7.5), layout="constrained")
    first, *others = drawing.subplots(2, 2).flat
    for i, name in enumerate(IMPLEMENTATIONS):
        if name == "jaxcoint":
            first.loglog(counts, totals, "o-", color=f"C{i}", label=name)
        elif name in results[SMALL]:
            first.loglog(
                counts,
                [n * results[SMALL][name]["microseconds"] / 1e6 for n in counts],
                "--",
                color=f"C{i}",
                label=name,
            )
        for axes, (field, group) in zip(others, SCALING.items(), strict=True):
            found = [job for job in group if name in results[job]]
            axes.loglog(
                [getattr(job, field) for job in found],
                [results[job][name]["microseconds"] for job in found],
                "o-",
                color=f"C{i}",
            )
    first.set(title="p=4, k=2, T=100 (dashed: at the measured rate)", xlabel="draws", ylabel="seconds")
    drawing.legend(loc="outside upper center", ncols=7, fontsize="small")
    for axes, (field, group), title in zip(
        others, SCALING.items(), ("p=4, k=2", "k=2, T=500", "p=4, T=500"), strict=True
    ):
        axes.set(title=title, xlabel=field, ylabel="µs per draw")
        ticks = [getattr(job, field) for job in group]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.set_xticks([], minor=True)
    drawing.savefig(options.plot, dpi=90)


def variant(name: str) -> None:
    found = in_fresh_process(str(Path(__file__).with_name("variants.py")), name)
    base = next(iter(found.values()))
    table(
        name,
        ["Job", "Figure", "Ratio to the first"],
        ([label, figure(x), figure(x / base) if base else "-"] for label, x in found.items()),
    )


def main() -> None:
    sections = {
        "peers": peers,
        "scaling": scaling,
        "answers": answers,
        "specifications": specifications,
        "release": release,
        "studies": studies,
        "market": market,
        "reading": reading,
        "bands": bands,
        "equations": equations,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "sections", nargs="*", help=f"any of {', '.join([*sections, *VARIANTS])} (default: all)"
    )
    parser.add_argument(
        "--plot", default="scaling.png", help="where the scaling plot goes (default: %(default)s)"
    )
    parser.add_argument(
        "--release", default="1fdcdd6", help="the commit that `release`, `studies` and `market` compare with"
    )
    parser.add_argument(
        "--turns", type=int, default=3, help="of each job in `release` and `studies` (default: 3)"
    )
    options = parser.parse_args()
    if unknown := set(options.sections) - {*sections, *VARIANTS}:
        parser.error(f"unknown section {min(unknown)}")
    print(hardware())
    for name in options.sections or [*sections, *VARIANTS]:
        if name in sections:
            sections[name](options)
        else:
            variant(name)


if __name__ == "__main__":
    main()
