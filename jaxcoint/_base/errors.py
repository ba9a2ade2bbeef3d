"""The package's error, and checks of single values that raise it."""

import importlib
import numbers
from collections.abc import Iterable
from types import ModuleType
from typing import Any, get_args

MANY_SERIES = "For many series there is large_system_test (jaxcoint large-system)."


class InputError(ValueError):
    """The data or the options cannot give a valid answer. The message names the remedy.

    Examples
    --------
    >>> try:
    ...     jc.Bootstrap(draws=0)
    ... except jc.InputError as error:
    ...     print(error)
    draws must be a whole number from 1 to 1,000,000,000, not 0. Or give 'auto'.
    """


class FunctionError(InputError):
    """A function of the user's failed, or gave something other than finite numbers of the right shape.

    Parameters
    ----------
    message
        What went wrong, and where.
    sample
        The array that a statistic failed on, or that a process made. It is None if there is none.

    Examples
    --------
    >>> try:
    ...     jc.run_test(jc.datasets.denmark(), jc.CustomTest(statistic=lambda y: float("nan")))
    ... except jc.FunctionError as error:
    ...     print(error.sample.shape)
    (55, 4)
    """

    def __init__(self, message: str, sample: Any = None) -> None:
        super().__init__(message)
        self.sample = sample


class DeviceError(OSError):
    """An accelerator gave other numbers than the CPU when a program first ran on it, so it is not used.

    Examples
    --------
    >>> try:
    ...     result = jc.rank_test(jc.datasets.denmark(), lags=2, ranks=[0])
    ... except jc.DeviceError:
    ...     result = jc.rank_test(jc.datasets.denmark(), lags=2, ranks=[0], device="cpu")
    """


def listed(items: Iterable[object]) -> str:
    """Quote and join items for a message."""
    return ", ".join(map(repr, items))


def check_choice(name: str, value: object, literal: Any) -> None:
    """Refuse a value that is not one of a `Literal`'s choices."""
    if not isinstance(value, str) or value not in get_args(literal):
        raise InputError(f"Unknown {name} {value!r}. Choose from {listed(get_args(literal))}.")


def check_whole(name: str, value: Any, least: int, most: int, advice: str = "") -> int:
    """Return a whole number within its limits as an `int`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(
            f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}. {advice}".rstrip()
        )
    return int(value)


def check_flag(name: str, value: Any) -> bool:
    """Refuse anything but True and False: the string "no" would count as true."""
    if isinstance(value, str) or value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_level(value: Any) -> float:
    """Return a significance level as a `float`."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise InputError(f"level must lie strictly between 0 and 1 (0.05 for 5%), not {value!r}.")
    return float(value)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or name the extra that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package}. Install the extra jaxcoint[{extra}], or run: pip install {package}"
        ) from None
