"""`jaxcoint fit`."""

import argparse
from argparse import Namespace
from typing import Any

from jaxcoint._cli.command import Command
from jaxcoint._cli.data_flags import read_data
from jaxcoint._cli.model_flags import add_model_flags, fitted
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_model_flags(parser)
    add_output_flags(parser, plot=True, runs=False)


def _run(options: Namespace) -> Any:
    return fitted(options, *read_data(options))


FIT = Command("fit", "estimate the error-correction model", _add_flags, _run)
