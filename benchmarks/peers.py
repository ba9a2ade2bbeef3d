"""Other implementations of the same bootstrap: the trace test of rank 1 with a restricted trend.

Each makes draws from the restricted model, started at the data and with its drift, and returns
a ``Run``. ``run.py`` calls them in a fresh process each.
"""

import functools
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Job(NamedTuple):
    series: int
    lags: int
    nobs: int
    resample: str = "iid"

    def __str__(self) -> str:
        return f"p={self.series} k={self.lags} T={self.nobs} {self.resample}"

    def data(self) -> np.ndarray:
        """Return a sample with one relation, the same for every implementation."""
        x = np.random.default_rng(0).normal(size=(self.nobs + self.lags, self.series))
        return np.column_stack([x[:, 0] + x[:, 1].cumsum(), x[:, 1:].cumsum(axis=0)])


class Run(NamedTuple):
    statistic: float
    mean: float  # of the draws
    deviation: float
    seconds: float | None = None  # of the bootstrap alone, if that is a part of another process


Implementation = Callable[[Job, int], Run]


class UnavailableError(Exception):
    """The peer is not installed, or cannot do this job."""


def summarised(statistic: Any, draws: Any) -> Run:
    return Run(float(statistic), float(np.mean(draws)), float(np.std(draws)))


def _design(x: Any, lags: int, xp: Any) -> Any:
    """Return (1, lagged differences | lagged levels, t | differences), for (..., rows, p) samples."""
    change, rows = x[..., 1:, :] - x[..., :-1, :], x.shape[-2]
    ones = xp.ones((*x.shape[:-2], rows - lags, 1))
    lagged = [change[..., lags - 1 - i : rows - 1 - i, :] for i in range(1, lags)]
    return xp.concatenate(
        [
            ones,
            *lagged,
            x[..., lags - 1 : -1, :],
            ones * xp.arange(lags, rows)[:, None],
            change[..., lags - 1 :, :],
        ],
        axis=-1,
    )


def _trace(x: Any, lags: int, xp: Any) -> Any:
    p = x.shape[-1]
    r = xp.linalg.qr(_design(x, lags, xp), mode="r")[..., -2 * p - 1 :, -p:]
    s00, explained = r.mT @ r, r[..., :-p, :].mT @ r[..., :-p, :]
    root = xp.linalg.inv(xp.linalg.cholesky(s00))
    return -(x.shape[-2] - lags) * xp.log1p(-xp.linalg.eigvalsh(root @ explained @ root.mT)[..., :-1]).sum(
        axis=-1
    )


def _generator(job: Job) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the coefficients of the last rows of levels, oldest first; the drift; and the residuals."""
    p, k, z = job.series, job.lags, _design(job.data(), job.lags, np)
    a, r = 1 + p * (k - 1), np.linalg.qr(z, mode="r")
    beta = np.linalg.solve(r[a:-p, a:-p], np.linalg.svd(r[a:-p, -p:] @ np.linalg.inv(r[-p:, -p:]))[0][:, :1])
    regressors = np.hstack([z[:, :a], z[:, a:-p] @ beta])
    fitted = np.linalg.lstsq(regressors, z[:, -p:])[0]
    long, residuals = beta @ fitted[a:], z[:, -p:] - regressors @ fitted
    padded = np.vstack([-np.eye(p) - long[:p], fitted[1:a], np.zeros((p, p))])
    levels = (padded[p:] - padded[:-p]).reshape(k, p, p)[::-1].reshape(k * p, p)
    return levels, fitted[0] + z[:, [-p - 1]] * long[p], residuals - residuals.mean(axis=0)


def _numpy_samples(job: Job, draws: int, batch: int) -> Any:
    (levels, drift, residuals), rng, k = _generator(job), np.random.default_rng(1), job.lags
    start = job.data()[:k]
    for first in range(0, draws, batch):
        shape = (min(batch, draws - first), job.nobs)
        x = np.empty((shape[0], k + job.nobs, job.series))
        shocks = (
            residuals[rng.integers(job.nobs, size=shape)]
            if job.resample == "iid"
            else residuals * rng.normal(size=(*shape, 1))
        )
        x[:, :k], x[:, k:] = start, shocks + drift
        for t in range(job.nobs):
            x[:, t + k] += x[:, t : t + k].reshape(len(x), -1) @ levels
        yield x


def _batch(job: Job) -> int:
    return int(np.clip(2**24 // (job.nobs * job.series * (job.lags + 1)), 1, 256))


def numpy_batched(job: Job, draws: int) -> Run:
    values = [_trace(x, job.lags, np) for x in _numpy_samples(job, draws, _batch(job))]
    return summarised(_trace(job.data(), job.lags, np), np.concatenate(values))


def statsmodels_loop(job: Job, draws: int) -> Run:
    """``coint_johansen`` has no restricted trend, so this uses the steps of ``VECM.fit``."""
    try:
        from statsmodels.tsa.vector_ar.vecm import _endog_matrices, _sij
    except ImportError:
        raise UnavailableError("statsmodels is not installed") from None

    def trace(x: np.ndarray) -> float:
        _, changes, levels, lagged = _endog_matrices(x.T, None, None, job.lags - 1, "coli")
        return float(-job.nobs * np.log1p(-np.real(_sij(lagged, changes, levels)[5][1 : job.series])).sum())

    if job.nobs > 2000:
        raise UnavailableError("it builds a T by T matrix")
    return summarised(
        trace(job.data()), [trace(x) for batch in _numpy_samples(job, draws, _batch(job)) for x in batch]
    )


@functools.cache
def _jax_program(job: Job) -> Any:
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    levels, drift, residuals = map(jnp.asarray, _generator(job))
    start = job.data()[: job.lags]

    def draw(key: Any) -> Any:
        if job.resample == "iid":
            shocks = residuals[jax.random.randint(key, (job.nobs,), 0, job.nobs)]
        else:
            shocks = residuals * jax.random.normal(key, (job.nobs, 1))

        def step(window: Any, shock: Any) -> tuple[Any, Any]:
            new = window.ravel() @ levels + shock
            return jnp.vstack([window[1:], new]), new

        return _trace(jnp.vstack([start, jax.lax.scan(step, start, shocks + drift)[1]]), job.lags, jnp)

    return jax.jit(lambda number: jax.vmap(draw)(jax.random.split(jax.random.key(number), _batch(job))))


def jax_vmap(job: Job, draws: int) -> Run:
    """Whole batches only, so the time is scaled to the draws asked for."""
    program, batches = _jax_program(job), -(-draws // _batch(job))
    started = time.perf_counter()
    values = np.concatenate([np.asarray(program(i)) for i in range(batches)])
    seconds = (time.perf_counter() - started) * draws / len(values)
    return summarised(_trace(job.data(), job.lags, np), values)._replace(seconds=seconds)


def external(job: Job, command: list[str], script: str) -> Run:
    """Run a script beside data.csv. It prints ``RESULT statistic mean deviation seconds``."""
    if not shutil.which(command[0]):
        raise UnavailableError(f"{command[0]} is not installed")
    with tempfile.TemporaryDirectory() as folder:
        names = ",".join(f"y{i}" for i in range(job.series))
        np.savetxt(Path(folder, "data.csv"), job.data(), delimiter=",", header=names, comments="")
        Path(folder, "script.inp").write_text(script)
        try:
            arguments = [*command, str(Path(folder, "script.inp"))]
            done = subprocess.run(arguments, cwd=folder, capture_output=True, text=True, timeout=40)
        except subprocess.TimeoutExpired:
            raise UnavailableError("it took more than 40 seconds") from None
    for line in done.stdout.splitlines():
        if line.startswith("RESULT"):
            return Run(*map(float, line.split()[1:]))
    output = (done.stderr + done.stdout).splitlines()
    raise UnavailableError(next((line for line in output if "error" in line.lower()), "it gave no result"))


def gretl_loop(job: Job, draws: int) -> Run:
    p, k = job.series, job.lags
    shocks = "resample(E)" if job.resample == "iid" else "E .* mnormal(rows(E), 1)"
    script = f"""
set verbose off
open data.csv --quiet
setobs 1 1 --special-time-series
list Y = dataset
johansen {k} Y --crt --silent
scalar observed = $test[2,1]
vecm {k} 1 Y --crt --silent
matrix A = $compan[1:{p},]
matrix X = {{Y}}
matrix E = cdemean($uhat)
matrix drift = X[{k + 1}:,] - mlag(X, seq(1, {k}))[{k + 1}:,] * A' - $uhat
matrix values = zeros({draws}, 1)
smpl full
set stopwatch
loop b = 1..{draws}
    matrix S = varsimul(A, drift + {shocks}, X[1:{k},])
    {"".join(f"y{i} = S[,{i + 1}]{chr(10)}" for i in range(p))}
    johansen {k} Y --crt --silent
    values[b] = $test[2,1]
endloop
printf "RESULT %.12g %.12g %.12g %g\\n", observed, meanc(values), sdc(values), $stopwatch
"""
    return external(job, ["gretlcli", "-b"], script)


def vartests(job: Job, draws: int) -> Run:
    """R's VARtests, from R's own library path. The time of a call with few draws is taken off."""
    kind = "B" if job.resample == "iid" else "WB"
    script = f"""
library(VARtests)
y <- as.matrix(read.csv("data.csv"))
run <- function(B) cointBootTest(y, r = 1, p = {job.lags}, model = 3, B = B,
    boot_type = "{kind}", WB_dist = "normal", verbose = FALSE)
base <- min(system.time(run(2))[3], system.time(run(2))[3])
seconds <- system.time(out <- run({draws} + 2))[3] - base
cat("RESULT", format(c(out$Q, mean(out${kind}.Q), sd(out${kind}.Q), max(seconds, 0.001)), digits = 12), "\\n")
"""
    return external(job, ["Rscript"], script)


def _jaxcoint(job: Job, draws: int, solver: str = "auto") -> Run:
    import jaxcoint as jc

    bootstrap = jc.Bootstrap(
        draws=draws,
        resample=job.resample,
        recursion="full",
        bias_correction="none",
        solver=solver,
        backend="jax",
    )
    result = jc.rank_test(job.data(), lags=job.lags, ranks=[1], bootstrap=bootstrap)
    return summarised(result.statistics[0], np.nan if result.draws is None else result.draws)


IMPLEMENTATIONS: dict[str, Implementation] = {
    "jaxcoint": _jaxcoint,
    "jaxcoint qr": functools.partial(_jaxcoint, solver="qr"),
    "plain vmap": jax_vmap,
    "batched NumPy": numpy_batched,
    "VARtests": vartests,
    "gretl": gretl_loop,
    "statsmodels": statsmodels_loop,
}
