"""The speed of bands, beside gretl's bootstrap of the same responses."""

import argparse
import itertools
import statistics
import time

from answers import START, import_time, python, seconds
from measure import ENVIRONMENT
from peers import Job, UnavailableError, external
from tables import figure, table

JOB, HORIZON = Job(4, 2, 100), 20
GRETL_DRAWS = 1999
GRETL = f"""
set verbose off
open data.csv --quiet
setobs 1 1 --special-time-series
list Y = dataset
set horizon {HORIZON + 1}
set boot_iters {GRETL_DRAWS}
vecm {JOB.lags} 1 Y --crt --silent
set stopwatch
matrices all = irf(0, 0, 0.1)
scalar seconds = $stopwatch
matrix one = irf(1, 1)
printf "RESULT %.12g %d 0 %g\\n", one[{HORIZON + 1}], nelem(all), seconds
"""


def bands(_: argparse.Namespace) -> None:
    import jaxcoint as jc

    model, seeds = (
        jc.fit(JOB.data(), rank=1, lags=JOB.lags),
        itertools.count(),
    )  # a model keeps its last draws

    def ours(**options: object) -> float:
        settings, started = jc.Bands(**options), time.perf_counter()
        model.responses(HORIZON, bands=settings, seed=next(seeds))
        return 1e6 * (time.perf_counter() - started) / settings.draws

    def gretl() -> float:
        run = external(JOB, ["gretlcli", "-b"], GRETL)
        if abs(run.statistic / model.responses(HORIZON, bands=None).values[-1, 0, 0] - 1) > 1e-6:
            raise SystemExit("gretl's response is not jaxcoint's.")
        return 1e6 * run.seconds / GRETL_DRAWS

    jobs = {
        "Compiled, 99,999 draws, no bias correction": lambda: ours(
            draws=99_999, bias_correction="none", backend="jax"
        ),
        "Compiled, 19,999 draws, no bias correction": lambda: ours(
            draws=19_999, bias_correction="none", backend="jax"
        ),
        "Compiled, 19,999 draws": lambda: ours(draws=19_999, backend="jax"),
        "Compiled, the default draws": lambda: ours(backend="jax"),
        "NumPy, the default draws": lambda: ours(backend="numpy"),
        "gretl, all responses in one call": gretl,
    }
    try:
        turns = [[job() for job in jobs.values()] for _ in range(8)][1:]
    except UnavailableError as reason:
        print(f"\nSkipped the bands: {reason}")
        return
    times = list(map(statistics.median, zip(*turns, strict=True)))
    rows = ([name, figure(x), figure(times[-1] / x)] for name, x in zip(jobs, times, strict=True))
    table(f"Bands for {JOB}, {HORIZON} horizons", ["Job", "µs per draw", "Times gretl's speed"], rows)
    call = python(["-c", START + "print(jc.fit(data, rank=1).responses())"], ENVIRONMENT)
    unit, whole = map(
        statistics.median, zip(*[(import_time(ENVIRONMENT), seconds(call)) for _ in range(3)], strict=True)
    )
    print(f"\nThe default call on the Danish data, whole process: {whole:.2f} s, or {whole / unit:.2f} I.")
