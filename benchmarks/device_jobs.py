"""The jobs that `on_device.py` times: what each is, its size, and how much of it is run beside the device."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import peers

Answer = dict[str, Any]  # "answer" is for the table, and "pvalue" is compared among those who do the job
Call = Callable[[], Answer]

_VMAP_VALUES = 2**27  # of the regressors of a batch, which are then 1 GB
_VMAP_DRAWS = 2**15  # in a batch, at most
_VMAP_BATCHES = 4


class Task(NamedTuple):
    """A job of some `size`, of which the CPU does `on_cpu`."""

    title: str  # with a place for the size
    prepare: Callable[[int, str], Call]  # takes a size and a device
    size: int
    on_cpu: int
    work: Callable[[int], int] = int  # of a size, which the time is taken to grow with
    shape: peers.Job | None = None  # if the plain version can do it


def _backend(device: str) -> dict[str, str]:
    """The whole job would be compiled, so the CPU's part of it must be."""
    return {"backend": "jax"} if device == "cpu" else {}


def _danish(draws: int, device: str, **options: Any) -> Call:
    import jaxcoint as jc

    def call() -> Answer:
        bootstrap = jc.Bootstrap(draws=draws, **_backend(device))
        found = jc.rank_test(jc.datasets.denmark(), bootstrap=bootstrap, device=device, **options)
        pvalues = ", ".join(f"{x:.5f}" for x in found.pvalues)
        return {"answer": f"rank {found.rank}; p = {pvalues}", "pvalue": float(found.pvalues[0])}

    return call


def _draws(shape: peers.Job, draws: int, device: str) -> Call:
    import jaxcoint as jc

    def call() -> Answer:
        bootstrap = jc.Bootstrap(
            draws=draws, resample=shape.resample, recursion="full", bias_correction="none", backend="jax"
        )
        found = jc.rank_test(shape.data(), lags=shape.lags, ranks=[1], bootstrap=bootstrap, device=device)
        return {"answer": f"p = {found.pvalues[0]:.5f}", "pvalue": float(found.pvalues[0])}

    return call


def _study(replications: int, device: str, series: int = 4, draws: int | None = None, **options: Any) -> Call:
    import jaxcoint as jc

    def call() -> Answer:
        fewer = {"bootstrap": jc.Bootstrap(draws=draws, bias_correction="none")} if draws else {}
        tests = {"rank": jc.RankTest(**options, **fewer)}
        found = jc.monte_carlo(
            jc.Process(series=series), tests=tests, nobs=100, replications=replications, device=device
        )
        return {"answer": f"{np.mean(found.ranks['rank'] == 0):.2%} choose the true rank"}

    return call


def _paper(replications: int, device: str) -> Call:
    import jaxcoint as jc

    def call() -> Answer:
        (row,) = jc.reproduce(
            "ctt2013", table=5, replications=replications, device=device
        ).tables.itertuples()
        return {"answer": f"{row.within_3_se:.0%} of {row.cells} figures within 3 standard errors"}

    return call


def _paper_cell(replications: int, device: str) -> Call:
    """Rerun one test in one cell of that table, since the others would each compile."""
    from jaxcoint._studies.papers import reproduction

    figures = reproduction._published("ctt2013", 5)
    first = (figures[["cell", "test"]] == figures[["cell", "test"]].iloc[0]).all(axis=1)
    reproduction._published = lambda *_: figures[first]
    return _paper(replications, device)


def _market(stocks: int, device: str, rows: int = 750, **options: Any) -> Call:
    from market import log_prices, planted

    import jaxcoint as jc

    prices = log_prices(500, rows, 2024, (0.75,) * 5, stationary=True).iloc[:, :stocks]

    def call() -> Answer:
        found = jc.screen(prices, device=device, **options)
        offered = set(found["system"][found["discovery"]])
        present = planted(min(5, stocks // 2))
        others = len(offered - present)
        return {"answer": f"{len(offered & present)} of {len(present)} planted pairs, and {others} others"}

    return call


def _pairs(stocks: int) -> int:
    return math.comb(stocks, 2)


def _of_shape(series: int, lags: int, nobs: int, draws: int, on_cpu: int) -> Task:
    shape = peers.Job(series, lags, nobs, "wild")
    title = f"{{:,}} draws at p={series}, k={lags}, T={nobs}"
    return Task(title, partial(_draws, shape), draws, on_cpu, shape=shape)


FULL = {
    "danish": Task("The default rank test of the Danish data, {:,} draws", _danish, 10**8, 2 * 10**6),
    "narrow": _of_shape(4, 2, 100, 10**8, 5 * 10**6),
    "middle": _of_shape(8, 2, 200, 25 * 10**6, 1_250_000),
    "wide": _of_shape(10, 4, 500, 5 * 10**6, 10**5),
    "study": Task("A default study, {:,} replications", _study, 10**5, 2000),
    "paper": Task("Table 5 of ctt2013, {:,} replications", _paper, 5000, 1000),
    "market": Task("The default screen of {:,} stocks", _market, 500, 250, _pairs),
}
# Few series and one lag order make few and small programs, and compiling is nearly all of the time here.
SMALL = {
    "danish": Task(
        "The rank test of the Danish data with 1 lag, {:,} draws", partial(_danish, lags=1), 4000, 2000
    ),
    "narrow": _of_shape(2, 1, 50, 20_000, 10_000),
    "middle": _of_shape(2, 2, 100, 10_000, 5000),
    "wide": _of_shape(3, 1, 200, 4000, 2000),
    "study": Task(
        "A study with 99 draws and 1 lag, {:,} replications",
        partial(_study, series=2, draws=99, max_lags=1),
        64,
        32,
    ),
    "paper": Task("One cell of table 5 of ctt2013, {:,} replications", _paper_cell, 4, 2),
    "market": Task(
        "A screen of {:,} stocks with 1 lag", partial(_market, rows=120, max_lags=1), 3, 2, _pairs
    ),
}


def plain_vmap(task: Task, on_device: Callable[[Any], Any]) -> tuple[Call, int]:
    """Return the plain version's part of a job, and its draws. `on_device` wraps the compiled program.

    The batches of `peers` suit a CPU's cache. A user would fill a device, so many of them run side by side.
    """
    import jax

    shape = task.shape
    values = shape.nobs * (shape.series * (shape.lags + 1) + 2)
    wanted = min(_VMAP_VALUES // values, _VMAP_DRAWS, task.on_cpu // _VMAP_BATCHES)
    together = max(wanted // peers._batch(shape), 1)
    numbers = np.arange(_VMAP_BATCHES * together).reshape(_VMAP_BATCHES, together)
    program = on_device(jax.jit(jax.vmap(peers._jax_program(shape))).lower(numbers[0]).compile())

    def call() -> Answer:
        draws = np.concatenate([np.asarray(program(x)) for x in numbers])
        if not np.isfinite(draws).all():
            raise ArithmeticError("Some of the plain version's draws are not finite.")
        return {"pvalue": float(np.mean(draws >= peers._trace(shape.data(), shape.lags, np)))}

    return call, numbers.size * peers._batch(shape)
