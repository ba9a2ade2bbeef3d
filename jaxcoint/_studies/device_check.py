"""Check a device's answers against NumPy's, and time it."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import Bands, Bootstrap, Default, Device, documented
from jaxcoint._bootstrap import bootstrap_pvalue
from jaxcoint._bootstrap.backends import choose_backend
from jaxcoint._methods.fitting import fit
from jaxcoint._methods.rank import rank_test
from jaxcoint._methods.restrictions import beta_test
from jaxcoint._runtime import progress_bar, stoppable
from jaxcoint._studies.device_result import DeviceCheck, software
from jaxcoint._studies.screens import screen

_DRAWS = 999  # that are compared
_TIMED_DRAWS = {"cpu": 200_000, "accelerator": 1_000_000}
# Of a p-value. Backends round Gaussian weights differently, so one draw may fall on the other side.
_TOLERANCE = {"float64": 0.0011, "float32": 0.0021}


def _walks(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=shape).cumsum(axis=-2)


def _wild(device: Device, draws: int = _DRAWS, **options: Any) -> np.ndarray:
    """Return the p-value of the first draws."""
    bootstrap = Bootstrap(draws=draws, bias_correction="none", **options)
    found = rank_test(_walks(102, 4), lags=2, ranks=[1], bootstrap=bootstrap, device=device)
    first = np.asarray(found.draws)[:, :_DRAWS]
    return np.asarray(bootstrap_pvalue((first >= found.statistics[:, None]).sum(axis=1), _DRAWS))


def _corrected(device: Device, **options: Any) -> np.ndarray:
    bootstrap = Bootstrap(draws=_DRAWS, resample="iid", **options)
    return rank_test(_walks(42, 2), lags=2, bootstrap=bootstrap, device=device).pvalues


def _restricted(device: Device, **options: Any) -> np.ndarray:
    bootstrap = Bootstrap(draws=_DRAWS, bias_correction="none", solver="qr", **options)
    found = beta_test(
        _walks(42, 2), rank=1, lags=1, restrictions="y2 = 0", bootstrap=bootstrap, device=device
    )
    return np.array([found.pvalue])


def _bands(device: Device, **options: Any) -> np.ndarray:
    """Return the ends, for shocks of about 1."""
    bands = Bands(draws=_DRAWS, bias_correction="none", **options)
    found = fit(_walks(42, 2), rank=1, lags=1).responses(4, bands=bands, device=device)
    return np.array([found.lower, found.upper])


def _samples(device: Device, **options: Any) -> np.ndarray:
    bootstrap = Bootstrap(draws=_DRAWS, bias_correction="none", **options)
    return np.asarray(screen(_walks(8, 42, 2), lags=1, bootstrap=bootstrap, device=device)["pvalue"])


_PROGRAMS: dict[str, Callable[..., np.ndarray]] = {
    "rank test, wild draws": _wild,
    "rank test, i.i.d. draws with bias correction": _corrected,
    "restriction test, by QR": _restricted,
    "bands": _bands,
    "many samples": _samples,
}


def _compared(run: Callable[[], np.ndarray], expected: np.ndarray, precision: str) -> dict[str, Any]:
    """A program that fails is part of the report."""
    started = time.perf_counter()
    try:
        difference = float(abs(run() - expected).max())
        error = ""
    except Exception as failure:
        difference = np.nan
        error = f"{type(failure).__name__}: {str(failure).strip()[:500]}"
    agrees = difference <= _TOLERANCE[precision]
    return {
        "difference": difference,
        "agrees": agrees,
        "seconds": time.perf_counter() - started,
        "error": error,
    }


def _microseconds(device: Device, precision: str, draws: int) -> float:
    """Return the time of a draw in the quickest of some runs. The first of them may compile."""
    times = []
    for _ in range(3):
        started = time.perf_counter()
        _wild(device, draws, precision=precision, backend="jax")
        times.append(time.perf_counter() - started)
    return 1e6 * min(times) / draws


@documented
def check_device(*, device: Device = Default.device, progress: bool = False) -> DeviceCheck:
    """Compare a GPU's or a TPU's answers with NumPy's, and time it beside the CPU.

    Most of the minute or two goes to compiling. Without such a device, this checks the CPU.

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
    precisions = dict.fromkeys(backend.precision(Bootstrap(precision=x)) for x in ("float64", "float32"))
    is_cpu = backend.description.startswith("CPU")
    draws = _TIMED_DRAWS["cpu" if is_cpu else "accelerator"]
    checks = []
    timings = []
    with stoppable(), progress_bar(len(_PROGRAMS) * len(precisions), "Check", progress) as advance:
        for name, program in _PROGRAMS.items():
            expected = program("cpu", backend="numpy")
            for precision in precisions:
                run = partial(program, device, precision=precision, backend="jax")
                is_timed = program is _wild  # so it is checked with as many draws, and compiled once
                found = _compared(partial(run, draws) if is_timed else run, expected, precision)
                checks.append({"program": name, "precision": precision, **found})
                if is_timed and not found["error"]:
                    timings.append((device, precision, _microseconds(device, precision, draws)))
                advance(1)
        if not is_cpu:
            timings.append(("cpu", "float64", _microseconds("cpu", "float64", _TIMED_DRAWS["cpu"])))
    return DeviceCheck(
        device=backend.description,
        checks=pd.DataFrame(checks),
        timings=pd.DataFrame(timings, columns=["device", "precision", "microseconds"]),
        software=software(),
    )
