"""The command line. Parsing imports nothing heavy; the commands do."""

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


def _execute(options: Namespace) -> int:
    from jaxcoint._runtime import Terminated, stoppable, together

    try:
        with stoppable(sigterm=True):
            set_up(options)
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
