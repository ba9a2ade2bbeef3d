"""`jaxcoint history`."""

import argparse
from argparse import Namespace
from typing import Any

from jaxcoint._cli.band_flags import add_shock_flags, shocks_of
from jaxcoint._cli.command import Command
from jaxcoint._cli.data_flags import read_data
from jaxcoint._cli.model_flags import add_model_flags, fitted
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_model_flags(parser)
    add_shock_flags(parser, horizon=False)
    add_output_flags(parser, plot=True, runs=False)


def _run(options: Namespace) -> Any:
    return fitted(options, *read_data(options)).historical_decomposition(shocks=shocks_of(options))


HISTORY = Command("history", "divide each series' past among the shocks", _add_flags, _run)
