"""Describe a study that was given in Python, so that another can be told from it."""

import dataclasses
import dis
import functools
import hashlib
import inspect
import numbers
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from jaxcoint._base import Bootstrap

_MOST_LISTED = 100  # numbers of an array; more are hashed
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def _digest(parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def described(value: Any, on_function: Callable[[Any], object] = id) -> Any:
    """Return options as JSON. Those left at their defaults are left out, so new options change nothing."""
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith("jaxcoint."):
        found = {}
        for x in dataclasses.fields(value):
            own = described(getattr(value, x.name), on_function)
            if x.default is dataclasses.MISSING or own != described(x.default):
                found[x.name] = own
        return {type(value).__name__: found}
    if isinstance(value, Mapping):
        return [[str(key), described(item, on_function)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [described(item, on_function) for item in value]
    if isinstance(value, np.generic):
        return described(value.item())
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, numbers.Real):
        return float(f"{value:.12g}")  # an estimate may differ in its last bits on another machine
    if callable(value):
        on_function(value)
        return "a function"
    if hasattr(value, "__array__"):
        items = described(np.asarray(value).tolist())
        return items if np.size(value) <= _MOST_LISTED else _digest(items)
    return str(value)


def as_begun(test: Any, stored: Any) -> Any:
    """Return a test with the bootstrap that its folder was begun with, given the test's `stored` description.

    A description leaves out what equals `Bootstrap`'s own default. A folder may have been begun with that
    value for an option that the user did not set, where the test has another default.
    """
    try:
        options = stored[type(test).__name__]["bootstrap"]["Bootstrap"]
    except (KeyError, TypeError):  # it has the test's own bootstrap or none, or it is another test
        return test
    unset = test.bootstrap._unset if test.bootstrap else []
    usual = {x: getattr(Bootstrap, x) for x in unset if x not in options}
    changed = {name: x for name, x in usual.items() if x != getattr(test.bootstrap, name)}
    kept = {name: int(x) if name == "draws" else str(x) for name, x in changed.items()}  # as if they were set
    return dataclasses.replace(test, bootstrap=dataclasses.replace(test.bootstrap, **kept)) if kept else test


def _blocks(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _blocks(constant)


def _steps(function: types.FunctionType, seen: set[int]) -> list[Any]:
    """Return a function's instructions, with the values of the outside names that it only reads."""
    steps = [x for block in _blocks(function.__code__) for x in dis.get_instructions(block)]
    written = {x.argval for x in steps if x.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    outside = {x.argval: function.__globals__.get(x.argval) for x in steps if x.opname == "LOAD_GLOBAL"}
    outside |= inspect.getclosurevars(function).nonlocals
    own = [(x.opname, _marks(x.argval, seen)) for x in steps]
    read = [(name, _marks(value, seen)) for name, value in outside.items() if name not in written]
    return [own, read, _marks((function.__defaults__, *(function.__kwdefaults__ or {}).values()), seen)]


def _marks(value: Any, seen: set[int]) -> Any:
    """Return what tells a value from others. Lists and other objects can change in a run, so give nothing."""
    if value is None or isinstance(value, str | bytes | numbers.Number):
        return repr(value)
    if isinstance(value, tuple):
        return [_marks(item, seen) for item in value]
    if isinstance(value, frozenset):
        return sorted(repr(_marks(item, seen)) for item in value)
    if hasattr(value, "__array__") and hasattr(value, "dtype") and not callable(value):
        return described(np.asarray(value))
    if not callable(value) or id(value) in seen:
        return None
    seen.add(id(value))
    if isinstance(value, functools.partial):
        return _marks((value.func, value.args, tuple(value.keywords.items())), seen)
    inner = inspect.unwrap(getattr(value, "__func__", value))
    if not isinstance(inner, types.FunctionType):
        inner = inspect.getattr_static(type(inner), "__call__", None)
    if isinstance(inner, types.FunctionType) and not inner.__code__.co_filename.startswith(_LIBRARIES):
        return _steps(inner, seen)
    return getattr(value, "__name__", type(value).__name__)


def code_marks(functions: list[Any]) -> dict[str, str]:
    """Return a digest of some functions' code and constants, under the Python that it holds for."""
    version = f"{sys.implementation.name} {sys.version_info.major}.{sys.version_info.minor}"
    return {version: _digest([_marks(function, set()) for function in functions])}
