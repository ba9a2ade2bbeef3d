"""What a command is, and flags that take their help from the Python options."""

import argparse
from argparse import Namespace
from collections.abc import Callable
from typing import Any, NamedTuple, get_args

from jaxcoint._base import HELP

MANY: dict[str, Any] = {"nargs": "+", "action": "extend"}
# A test's --level is its significance, so that of an interval has a name of its own too.
COVERAGE: dict[str, Any] = {"first": ("--coverage",), "metavar": "SHARE"}


class Command(NamedTuple):
    """A subcommand. Its module must import nothing heavy until `run` is called."""

    name: str
    help: str
    add_flags: Callable[[argparse.ArgumentParser], None]
    run: Callable[[Namespace], Any]  # returns a result that can print itself, or a message
    usage: str = "(FILE | --example NAME)"
    status: Callable[[Any], int] = lambda _: 0  # to exit with, given the result


def add_option(
    group: Any,
    name: str,
    default: Any = None,
    *,
    choices: Any = None,
    first: tuple[str, ...] = (),
    **more: Any,
) -> None:
    """Add the flag of a Python option. A boolean default makes a switch, and `choices` is a `Literal`.

    Any other names of the flag come `first`.
    """
    text = (more.pop("help", None) or HELP[name]).replace("`", "").replace('"', "").replace("%", "%%")
    if default is False:
        more["action"] = "store_true"
    elif default is True:
        more["action"] = argparse.BooleanOptionalAction
    elif default is not None:
        text += f" Default: {default}."
        more.setdefault("type", int if isinstance(default, int) else type(default))
    if choices is not None:
        # Accept restricted-trend for restricted_trend, as the flags themselves are spelled.
        # The default stays the same object, by whose type a test can tell that nobody chose it.
        more |= {"choices": get_args(choices), "type": lambda x: x if x is default else x.replace("-", "_")}
    group.add_argument(*first, "--" + name.replace("_", "-"), dest=name, default=default, help=text, **more)


def picked(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}
