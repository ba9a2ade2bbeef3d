"""A Griffe extension: show docstrings and defaults as `help()` does, with the shared options filled in."""

import inspect
from typing import Any

import griffe

import jaxcoint as jc


def _shown(default: Any) -> str:
    if not isinstance(default, jc.Bootstrap | jc.Bands):
        return repr(default)
    changed = (f"{k}={v!r}" for k, v in vars(default).items() if v != getattr(type(default), k))
    return f"{type(default).__name__}({', '.join(changed)})"


def _update(described: Any, item: Any) -> None:
    described.docstring.value = inspect.getdoc(item)
    actual = {} if item is jc.InputError else inspect.signature(item).parameters
    for parameter in described.parameters:
        if (
            parameter.name in actual
            and (default := actual[parameter.name].default) is not inspect.Parameter.empty
        ):
            parameter.default = _shown(default)


class RuntimeDocstrings(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for module, described in ((jc, pkg), (jc.core, pkg["core"])):
            for name in module.__all__:
                if callable(item := getattr(module, name)):
                    _update(described[name].final_target, item)
        _update(pkg["Process"].final_target["simulate"], jc.Process.simulate)
        for name, method in pkg["_methods.dynamics.analysis.Analysis"].functions.items():
            if not name.startswith("_"):
                _update(method, getattr(jc.VECM, name))
