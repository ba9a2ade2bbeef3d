"""The command line. Parsing imports nothing heavy; the commands do."""

import io
import os
import sys
from collections.abc import Sequence

from jaxcoint._cli.parser import build_parser
from jaxcoint._errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 2 for bad input."""
    options = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not cost the result on an old console
    try:
        from jaxcoint._cli import commands

        commands.run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError, MemoryError) as error:
        print(f"jaxcoint: error: {error or 'Out of memory.'}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("jaxcoint: interrupted", file=sys.stderr)
        return 130
    return 0
