"""Functions that the user hands in: whether they can be compiled, and how their faults are reported."""

import functools
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from jaxcoint._arrays import jax, own_settings
from jaxcoint._base import FunctionError, InputError, inherited_jax
from jaxcoint._runtime.devices import host_device
from jaxcoint._runtime.fingerprint import fingerprint


def name_of(function: Callable[..., Any]) -> str:
    """Return what to call a function in a message."""
    if isinstance(function, functools.partial):
        return name_of(function.func)
    return str(getattr(function, "__name__", type(function).__name__))


def on_the_host() -> Any:
    """Return the context in which the user's code runs: any JAX in it gets float64 and the CPU."""
    return nullcontext() if inherited_jax() else own_settings(device=host_device())


@contextmanager
def blamed(subject: str, where: str, sample: Any = None) -> Iterator[None]:
    """Report whatever the block raises as the fault of the user's function."""
    try:
        yield
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:300]
        verb = cause if isinstance(error, FunctionError) else f"raised {type(error).__name__}: {cause}"
        kept = "" if sample is None else " That sample is this error's `sample`."
        raise FunctionError(f"{where}, your {subject} {verb.rstrip('.')}.{kept}", sample) from error


class Program(NamedTuple):
    """What tracing a function has shown."""

    digest: str = ""  # of its operations and constants; empty if it cannot be compiled
    calls_libraries: bool = False  # such as LAPACK, on a CPU
    obstacle: str = ""  # to compiling

    @classmethod
    def of(cls, function: Callable[[Any], Any], shape: tuple[int, ...], dtype: Any) -> "Program":
        """Trace a function of one array."""

        def described() -> tuple[str, str]:
            # JAX remembers what it has traced, but a global variable may have changed since.
            traced = jax.jit(lambda x: function(x)).trace(jax.ShapeDtypeStruct(shape, dtype))
            text = str(traced.lower(lowering_platforms=("cpu",)).as_text())
            return text, fingerprint(traced, text)

        if inherited_jax():
            return cls(obstacle="JAX cannot run in this forked process")
        try:
            with on_the_host():
                text, digest = described()
                if digest != described()[1]:
                    return cls(obstacle="it is not the same function from one call to the next")
        except Exception as error:
            return cls(obstacle=f"{type(error).__name__}: " + str(error).strip().partition("\n")[0][:200])
        arguments = text.partition("@main(")[2].partition("\n")[0]
        if arguments.count("%arg") == arguments.count("jax.const"):  # as when it catches NumPy's error
            return cls(obstacle="traced by JAX, its result does not depend on its argument")
        return cls(digest, "custom_call @lapack" in text)


@dataclass(frozen=True)
class _LeftBehind:
    __name__: str

    def __call__(self, *_: Any, **__: Any) -> Any:
        raise InputError(
            f"{self.__name__} could not be pickled, so this copy lacks it. Define it with def, at the top "
            "of a module."
        )


def portable(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function if pickle can carry it, and else a stand-in that says so when it is called."""
    try:
        pickle.dumps(function)
    except Exception:
        return _LeftBehind(name_of(function))
    return function


class HoldsFunction:
    """An immutable object with a function of the user's. Pickled, it keeps all else, lambda or not."""

    _function_field = "function"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {self._function_field: portable(getattr(self, self._function_field))}

    def __deepcopy__(self, memo: Any) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class UserFunction(HoldsFunction):
    """A function as a static argument. It shares a program only while its constants stay the same."""

    function: Callable[..., Any]
    program: Program

    def __hash__(self) -> int:
        return hash((id(self.function), self.program))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, UserFunction)
            and self.function is other.function
            and self.program == other.program
        )
