"""`jaxcoint reproduce`."""

import argparse
import sys
from argparse import Namespace
from typing import Any, get_args

import jaxcoint as jc
from jaxcoint._base import Paper
from jaxcoint._cli.command import Command, add_option, picked
from jaxcoint._cli.output import add_output_flags, running_options


def _add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paper", nargs="?", choices=get_args(Paper), help="The default is all five, which takes hours."
    )
    add_option(parser, "table", metavar="N", help="One table, such as 1 or 6.2.")
    add_option(parser, "replications", type=int, help="In place of the published number.")
    add_option(parser, "out", metavar="DIR")
    add_output_flags(parser)


def _run(options: Namespace) -> Any:
    from jaxcoint._runtime import is_first_process

    result = jc.reproduce(
        options.paper, **picked(options, "table", "replications", "out"), **running_options(options)
    )
    if not options.quiet and is_first_process():
        for (paper, table), seconds in sorted(result.seconds.items()):
            print(f"{paper} table {table}: {seconds:.0f} s", file=sys.stderr)
    return result


REPRODUCE = Command("reproduce", "rerun the published simulation tables", _add_flags, _run, "[PAPER]")
