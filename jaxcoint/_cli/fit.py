"""`jaxcoint fit`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._cli.command import Command, add_option
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    add_option(parser, "rank", type=int, required=True)
    add_output_flags(parser, plot=True, runs=False)


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    return jc.fit(data, rank=options.rank, **model)


FIT = Command("fit", "estimate the error-correction model", _add_flags, _run)
