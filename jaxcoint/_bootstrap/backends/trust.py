"""An accelerator's program gives no number until a few of its results have matched the host's."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._base import DeviceError

PROBES = 16  # draws or samples, spread over the block
# Far above rounding, which Gaussian weights in float32 dominate, and far below a draw's own spread.
_TOLERANCE = {"float64": 1e-3, "float32": 3e-2}
# Rounding can tip a lag order or a search in a few of them. A wrong program is wrong in many.
_MOST_APART = 1 / 4

_trusted: set[Hashable] = set()


class Trial(NamedTuple):
    """Some results of a program, and the host's for the same input."""

    found: Float[np.ndarray, "probes ..."]
    expected: Float[np.ndarray, "probes ..."]
    precision: str = "float64"
    redone: bool = False  # what the device fails to find is found elsewhere


def spread(count: int) -> np.ndarray:
    """Return the places to probe among so many, the first and last included."""
    return np.linspace(0, count - 1, PROBES).astype(np.int32)


def _errors(trial: Trial) -> Float[np.ndarray, " comparable"]:
    """Return each probe's largest error, relative to its largest value or, if more, to a typical one."""
    found, expected = (np.asarray(x, float).reshape(len(x), -1) for x in trial[:2])
    comparable = np.isfinite(expected).all(axis=1)
    if trial.redone:
        comparable &= np.isfinite(found).all(axis=1)
    if not comparable.any():
        return np.zeros(0)
    size = abs(expected[comparable]).max(axis=1)
    errors = abs(found[comparable] - expected[comparable]).max(axis=1)
    return np.nan_to_num(errors, nan=np.inf, posinf=np.inf) / np.maximum(size, max(np.median(size), 1e-6))


def vouch(device: str, program: Hashable, subject: str, trial: Callable[[], Trial]) -> None:
    """Make the trial of a program that has not passed one yet."""
    if program in _trusted:
        return
    with np.errstate(all="ignore"):  # failed draws are among them
        outcome = trial()
        errors = _errors(outcome)
    probes = len(outcome.found)
    apart = errors > _TOLERANCE[outcome.precision]
    if apart.sum() > _MOST_APART * probes:
        worst = f"by up to {errors.max():.2%}" if np.isfinite(errors.max()) else "or are not finite"
        raise DeviceError(
            f"The {device} gave other {subject} than the CPU: {apart.sum()} of the {probes} that were "
            f"compared differ {worst}. So no result is given. Use device='cpu' (--device cpu), and report "
            "this with the output of jaxcoint check-device."
        )
    if 2 * len(errors) > probes:  # or too few could be compared, and the next use is tried too
        _trusted.add(program)
