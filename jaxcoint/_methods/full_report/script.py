"""Run the steps of a report, and write down the code of each. A call is written from its arguments."""

import numbers
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from typing import Any

from jaxcoint._base import Bands, Bootstrap, InputError
from jaxcoint._runtime import Advance, raise_if_stopped, silent

_WIDTH = 88


@dataclass(frozen=True)
class Name:
    """A variable of the script, as an argument."""

    text: str


def _written(value: Any) -> str:
    if isinstance(value, Name):
        return value.text
    if isinstance(value, Bootstrap | Bands):
        own = ((x.name, getattr(value, x.name), x.default) for x in fields(value))
        changed = (f"{name}={_written(x)}" for name, x, default in own if x != default)
        return f"jc.{type(value).__name__}({', '.join(changed)})"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(int(value))
    return repr(value)


def call_text(callee: str, *arguments: Any, **options: Any) -> str:
    """Write a call on one line."""
    return f"{callee}({', '.join(_arguments(arguments, options))})"


def _arguments(arguments: tuple[Any, ...], options: dict[str, Any]) -> Iterator[str]:
    yield from map(_written, arguments)
    yield from (f"{name}={_written(value)}" for name, value in options.items())


@dataclass
class Script:
    """Variables, the code that makes them, and the reasons why others could not be made."""

    values: dict[str, Any] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    advance: Advance = silent  # is told of each call

    def let(self, name: str, code: str, value: Any) -> None:
        """Set a variable to a value, which that code gives."""
        self.values[name] = value
        self.lines.append(f"{name} = {code}")

    def tried(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Return a call's result and write nothing down, as for a trial that only guides a choice."""

        def value(x: Any) -> Any:
            return self.values[x.text] if isinstance(x, Name) else x

        raise_if_stopped()
        return function(*map(value, arguments), **{name: value(x) for name, x in options.items()})

    def call(self, name: str, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Set a variable to the result of one of the package's functions, or of a variable's method.

        If the data do not allow the call, keep the reason and return None.
        """
        owner = getattr(function, "__self__", None)
        home = next((key for key, x in self.values.items() if x is owner), "jc")
        try:
            result = self.tried(function, *arguments, **options)
        except InputError as error:
            self.skipped[name] = str(error)
            return None
        finally:
            self.advance(1)
        callee = f"{home}.{function.__name__}"
        code = call_text(callee, *arguments, **options)
        if len(name + code) > _WIDTH:
            code = "".join([f"{callee}(\n", *(f"    {x},\n" for x in _arguments(arguments, options)), ")"])
        self.let(name, code, result)
        return result

    @property
    def code(self) -> str:
        body = "\n".join(self.lines)
        modules = [
            f"import {module} as {short}"
            for module, short in (("numpy", "np"), ("pandas", "pd"))
            if f"{short}." in body
        ]
        return "\n".join([*modules, "import jaxcoint as jc", "", body])
