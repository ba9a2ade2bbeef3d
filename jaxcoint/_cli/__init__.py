"""The command line. Parsing imports nothing heavy; the commands do."""

import io
import os
import sys
from collections.abc import Sequence

from jaxcoint._base import InputError
from jaxcoint._cli.output import set_up, show
from jaxcoint._cli.parser import build_parser

__all__ = ["build_parser", "main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 2 for bad input."""
    arguments = sys.argv[1:] if arguments is None else arguments
    options = build_parser(arguments).parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not cost the result on an old console
    try:
        set_up(options)
        show(options.run(options), options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError, MemoryError) as error:
        print(f"jaxcoint: error: {str(error) or 'Out of memory.'}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("jaxcoint: interrupted", file=sys.stderr)
        return 130
    return 0
