"""Check a device's answers against NumPy's, and time it."""

import math
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._arrays import Array, jax, own_settings
from jaxcoint._base import (
    MAX_DRAWS,
    MAX_KEPT_DRAWS,
    BackendName,
    Bands,
    Bootstrap,
    Default,
    Device,
    documented,
)
from jaxcoint._bootstrap.backends import Backend, choose_backend
from jaxcoint._engine import Observed, Samples, Tester
from jaxcoint._methods.fitting import fit
from jaxcoint._methods.rank import RankTest, rank_test
from jaxcoint._methods.restrictions import beta_test
from jaxcoint._runtime import progress_bar, stoppable
from jaxcoint._studies.custom_process import CustomProcess
from jaxcoint._studies.device_result import DeviceCheck, software
from jaxcoint._studies.process import Process
from jaxcoint._studies.screens import screen

_DRAWS = 999  # that are compared
_SORTED_DRAWS = 10_000  # from which an accelerator finds the ends of bands itself
# These take an accelerator's widest block, and are too many to be kept, so the host has no work on them.
_MANY_DRAWS = 2**21
_STAND_IN_DRAWS = 2**14  # the CPU would need minutes, and 20 GB, for a card's widest block
_TIMED_SECONDS = 0.5  # beside which the host's one fit counts for nothing
# Of a p-value. Backends round Gaussian weights differently, so one draw may fall on the other side.
_TOLERANCE = {"float64": 0.0011, "float32": 0.0021}
_CHECKS = ["program", "precision", "difference", "agrees", "seconds", "error"]


def _walks(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=shape).cumsum(axis=-2)


def _wild(device: Device, draws: int = _DRAWS, **options: Any) -> np.ndarray:
    bootstrap = Bootstrap(draws=draws, bias_correction="none", **options)
    return rank_test(_walks(102, 4), lags=2, ranks=[1], bootstrap=bootstrap, device=device).pvalues


def _widest(device: Device, **options: Any) -> np.ndarray:
    """The sample is short, so that the block fits a small card. NumPy is too slow, so the CPU compiles."""
    options["backend"] = "jax"
    bootstrap = Bootstrap(draws=_MANY_DRAWS, bias_correction="none", **options)
    return rank_test(_walks(17, 2), lags=1, ranks=[0], bootstrap=bootstrap, device=device).pvalues


def _corrected(device: Device, **options: Any) -> np.ndarray:
    bootstrap = Bootstrap(draws=_DRAWS, resample="iid", **options)
    return rank_test(_walks(42, 2), lags=2, bootstrap=bootstrap, device=device).pvalues


def _detrended(device: Device, **options: Any) -> np.ndarray:
    bootstrap = Bootstrap(draws=_DRAWS, bias_correction="none", **options)
    return rank_test(_walks(42, 2), lags=1, detrend="gls", bootstrap=bootstrap, device=device).pvalues


def _restricted(device: Device, **options: Any) -> np.ndarray:
    bootstrap = Bootstrap(draws=_DRAWS, bias_correction="none", solver="qr", **options)
    found = beta_test(
        _walks(42, 2), rank=1, lags=1, restrictions="y2 = 0", bootstrap=bootstrap, device=device
    )
    return np.array([found.pvalue])


def _bands(device: Device, draws: int = _DRAWS, **options: Any) -> np.ndarray:
    """Return the ends, for shocks of about 1."""
    bands = Bands(draws=draws, bias_correction="none", **options)
    found = fit(_walks(42, 2), rank=1, lags=1).responses(4, bands=bands, device=device)
    return np.array([found.lower, found.upper])


def _samples(device: Device, **options: Any) -> np.ndarray:
    bootstrap = Bootstrap(draws=_DRAWS, bias_correction="none", **options)
    return np.asarray(screen(_walks(8, 42, 2), lags=1, bootstrap=bootstrap, device=device)["pvalue"])


def _lag_orders(device: Device, **options: Any) -> np.ndarray:
    """Return the orders of samples that go from no second lag to a strong one, with many close calls."""
    count = 128
    changes = np.diff(_walks(count, 44, 2), axis=1)
    data = np.cumsum(changes[:, 1:] + np.linspace(0, 1, count)[:, None, None] * changes[:, :-1], axis=1)
    test = RankTest(max_lags=3, bootstrap=Bootstrap(**options))
    specification = Observed.of(data[0], test).specification
    tester = Tester(test._hypotheses(specification), specification, device, [test.level])
    unforced = np.zeros((count, 2), bool)
    # A screen would go on to compile a test for each order.
    return tester._orders(
        Samples(data.__getitem__, np.zeros((count, 2), np.uint32), unforced, unforced[:, 0])
    )


def _simulated(device: Device, **_: Any) -> np.ndarray:
    process = Process(alpha=[-0.4, 0], beta=[1, -1], gammas=[0.5])
    return np.asarray(process.simulate(40, replications=8, device=device))


def _own_walks(key: Array, rows: int) -> Array:
    return jax.random.normal(key, (rows, 2)).cumsum(axis=0)


def _own_process(device: Device, **_: Any) -> np.ndarray:
    return np.asarray(CustomProcess(_own_walks, series=2).simulate(40, replications=8, device=device))


def _pure(device: Device, backend: BackendName, precision: str = "float64") -> np.ndarray:
    """Return the p-values and the errors' covariances of two samples, under the caller's `jit` and `vmap`."""
    from jaxcoint import core  # which imports JAX

    data = _walks(2, 42, 2)
    bootstrap = Bootstrap(draws=_DRAWS, bias_correction="none", backend=backend)
    test: dict[str, Any] = {"ranks": [0], "bootstrap": bootstrap}
    if backend == "numpy":
        return np.array(
            [np.append(rank_test(x, lags=1, **test).pvalues, fit(x, rank=1, lags=1).omega) for x in data]
        )

    def one(sample: Array) -> Array:
        pvalues = core.rank_test(sample, jax.random.key(Default.seed), lags=1, **test).pvalues
        return jax.numpy.append(pvalues, core.fit(sample, rank=1, lags=1).omega)

    with own_settings(precision == "float64", choose_backend(device).own_device):
        return np.asarray(jax.jit(jax.vmap(one))(data.astype(precision)))


class _Program(NamedTuple):
    """A job that takes a device, a `backend` and perhaps a `precision`, and returns numbers of about 1."""

    run: Callable[..., np.ndarray]
    on: tuple[str, ...] = ("cpu", "gpu", "tpu")  # where it has a program, and something else to agree with
    only_float64: bool = False


_PROGRAMS = {
    "rank test, wild draws": _Program(_wild),
    "rank test, the widest block": _Program(_widest, ("gpu", "tpu")),
    "rank test, i.i.d. draws with bias correction": _Program(_corrected),
    "rank test, GLS": _Program(_detrended),
    "restriction test, by QR": _Program(_restricted),
    "bands": _Program(_bands),
    "band ends": _Program(partial(_bands, draws=_SORTED_DRAWS), ("gpu", "tpu")),
    "many samples": _Program(_samples),
    "lag choice": _Program(_lag_orders, ("cpu", "gpu"), only_float64=True),
    "simulation": _Program(_simulated, ("gpu",), only_float64=True),
    "simulation of your own process": _Program(_own_process, ("gpu",), only_float64=True),
    "jc.core": _Program(_pure),
}


def _described(failure: Exception) -> str:
    return f"{type(failure).__name__}: {str(failure).strip()[:500]}"


def _row(name: str, precision: str, difference: float, seconds: float, error: str) -> dict[str, Any]:
    agrees = difference <= _TOLERANCE[precision]
    return dict(zip(_CHECKS, (name, precision, difference, agrees, seconds, error), strict=True))


def _compared(
    name: str, precision: str, device: Device, expected: Callable[[], np.ndarray]
) -> dict[str, Any]:
    """Return a row of the checks. A program that fails is part of the report."""
    started = time.perf_counter()
    try:
        reference = expected()
        started = time.perf_counter()
        found = _PROGRAMS[name].run(device, precision=precision, backend="jax")
        difference = float(abs(found - reference).max())
        error = ""
    except Exception as failure:
        difference = np.nan
        error = _described(failure)
    return _row(name, precision, difference, time.perf_counter() - started, error)


def _seconds(device: Device, precision: str, draws: int) -> float:
    started = time.perf_counter()
    _wild(device, draws, precision=precision, backend="jax")
    return time.perf_counter() - started


def _microseconds(device: Device, precision: str) -> float:
    """Return the time of a draw in a run that is long enough. The first of two runs may compile."""
    if "stand-in" in choose_backend(device).description:
        return 1e6 * _seconds(device, precision, _STAND_IN_DRAWS) / _STAND_IN_DRAWS
    draws = MAX_KEPT_DRAWS + 1 if device == "cpu" else _MANY_DRAWS
    while True:
        seconds = min(_seconds(device, precision, draws) for _ in range(2))
        if seconds >= _TIMED_SECONDS or 2 * draws > MAX_DRAWS:
            return 1e6 * seconds / draws
        draws *= min(math.ceil(1.5 * _TIMED_SECONDS / seconds), MAX_DRAWS // draws)


def _check(backend: Backend, progress: bool) -> tuple[list[dict[str, Any]], list[tuple[str, str, float]]]:
    """Return the rows of the checks and of the timings."""
    device: Any = backend.platform  # "auto" would leave such small jobs to the CPU
    precisions = list(
        dict.fromkeys(backend.precision(Bootstrap(precision=x)) for x in ("float64", "float32"))
    )
    jobs = [
        (name, precision)
        for name, program in _PROGRAMS.items()
        for precision in precisions
        if device in program.on and (precision == "float64" or not program.only_float64)
    ]
    timed: list[tuple[Device, str]] = [(device, x) for x in precisions]
    if device != "cpu":
        timed.append(("cpu", "float64"))
    expected = {name: cache(partial(x.run, "cpu", backend="numpy")) for name, x in _PROGRAMS.items()}
    checks = []
    timings: list[tuple[str, str, float]] = []
    with stoppable(), progress_bar(len(jobs) + len(timed), "Check", progress) as advance:
        for name, precision in jobs:
            checks.append(_compared(name, precision, device, expected[name]))
            advance(1)
        for where, precision in timed:
            try:
                timings.append((where, precision, _microseconds(where, precision)))
            except Exception as failure:
                name = f"timed draws on the {where.upper()}"
                checks.append(_row(name, precision, np.nan, np.nan, _described(failure)))
            advance(1)
    return checks, timings


@documented
def check_device(*, device: Device = Default.device, progress: bool = False) -> DeviceCheck:
    """Compare a GPU's or a TPU's answers with NumPy's, and time it beside the CPU.

    Most of the minute or two goes to compiling. With `device="auto"` and no such device, this checks the
    CPU. A device that is named and absent fails the check.

    Parameters
    ----------

    Returns
    -------
    DeviceCheck
        What agrees, the times, and which options to use. Its summary can be pasted into a bug report.

    Raises
    ------
    InputError
        If `device` is not one of its choices.

    Examples
    --------
    >>> jc.check_device().ok
    True
    """
    backend = choose_backend(device)
    absent = "" if device in ("auto", backend.platform) else device
    checks, timings = ([], []) if absent else _check(backend, progress)
    return DeviceCheck(
        device=backend.description,
        checks=pd.DataFrame(checks, columns=_CHECKS).astype({"agrees": bool}),
        timings=pd.DataFrame(timings, columns=["device", "precision", "microseconds"]),
        software=software(),
        absent=absent,
    )
