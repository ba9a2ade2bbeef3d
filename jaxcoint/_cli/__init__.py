"""The command line. Parsing imports nothing heavy; the commands do."""

import importlib.util
import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from jaxcoint._base import InputError
from jaxcoint._cli.output import set_up, show
from jaxcoint._cli.parser import build_parser

__all__ = ["build_parser", "main"]

_INTERRUPTED, _TERMINATED = 130, 143
_PACKAGES = {"dateutil": "python-dateutil", "PIL": "pillow"}  # where pip's name is not the module's


def _import_advice(error: ImportError) -> str:
    """Say in one line which package could not be imported, and how to install it."""
    # pandas reports a dependency that it lacks as the cause of an error of its own.
    missing = error if isinstance(error, ModuleNotFoundError) else error.__cause__
    if not isinstance(missing, ModuleNotFoundError) or not missing.name:
        return f"A package cannot be imported: {' '.join(str(error).split())}"
    module = missing.name.partition(".")[0]
    package = _PACKAGES.get(module, module)
    return f"The package {package} is missing. Run: pip install {package}"


def _execute(options: Namespace) -> int:
    from jaxcoint._runtime import Terminated, stoppable, together

    try:
        with stoppable(sigterm=True):
            set_up(options)
            # The progress bar imports it late and in a thread of its own, whose errors do not come here.
            if not getattr(options, "quiet", True) and importlib.util.find_spec("tqdm") is None:
                raise ModuleNotFoundError(name="tqdm")
            with together():
                result = options.run(options)
            show(result, options)
            sys.stdout.flush()
    except Terminated:
        print("jaxcoint: terminated", file=sys.stderr)
        return _TERMINATED
    return int(options.exit_status(result))


def _status(arguments: Sequence[str]) -> int:
    options = build_parser(arguments).parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name must not cost the result on an old console
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        return _execute(options)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError, MemoryError) as error:
        print(f"jaxcoint: error: {str(error) or 'Out of memory.'}", file=sys.stderr)
        return 2
    except ImportError as error:
        print(f"jaxcoint: error: {_import_advice(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("jaxcoint: interrupted", file=sys.stderr)
        return _INTERRUPTED


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 2 for bad input, 130 after Ctrl-C and 143 after SIGTERM.

    With the process's own arguments, a signal ends it at once, without waiting for a compiler or a device.
    """
    if arguments is None:  # the process is ours
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which do not touch the values
    status = _status(sys.argv[1:] if arguments is None else arguments)
    if arguments is None and status in (_INTERRUPTED, _TERMINATED):
        sys.stderr.flush()
        os._exit(status)
    return status
