"""`jaxcoint simulate`."""

import argparse
import os
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._cli.command import Command, add_option
from jaxcoint._cli.output import add_output_flags, running_options


def _add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="STUDY.toml", help="the study file")
    add_option(parser, "out", metavar="DIR", required=True)
    add_option(parser, "replications", type=int, help="In place of the file's number.")
    add_option(parser, "wide", False, help="Show the rejection rates with designs down and tests across.")
    add_output_flags(parser)


def _run(options: Namespace) -> Any:
    from jaxcoint._report import TableReport

    table = jc.simulate(
        options.file, out=options.out, replications=options.replications, **running_options(options)
    )
    if options.wide:
        return jc.Comparison._of_table(table)
    facts = [
        ("Results", os.path.join(options.out, "results.csv")),
        ("Computed on", table.attrs["device"]),
    ]
    return TableReport("Monte Carlo study", facts, table, table.attrs["warnings"])


SIMULATE = Command(
    "simulate", "run a grid of simulation studies from a file", _add_flags, _run, "STUDY.toml --out DIR"
)
