"""`jaxcoint large-system`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import Default
from jaxcoint._cli.command import Command, add_option, picked
from jaxcoint._cli.data_flags import add_file_flags, read_columns
from jaxcoint._cli.output import add_output_flags, running_options


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_file_flags(parser)
    group = parser.add_argument_group("test")
    add_option(group, "lags", 1, help="The order of the VAR in levels.")
    add_option(group, "rank", 1, help="The most relations under the alternative.")
    add_option(group, "draws", Default.walks, help="The number of simulated random walks.")
    add_option(group, "finite_sample_correction", False)
    add_option(
        group, "cures", True, help="Take the bootstrap where the data are unlike Gaussian random walks."
    )
    add_option(group, "level", Default.level)
    add_option(group, "seed", Default.seed)
    group.add_argument(
        "--bootstrap",
        action="store_true",
        help="make the draws by the wild bootstrap, with Rademacher weights",
    )
    add_output_flags(parser, plot=True)


def _run(options: Namespace) -> Any:
    chosen = picked(options, "lags", "rank", "draws", "finite_sample_correction", "cures", "level", "seed")
    chosen["bootstrap"] = (
        jc.Bootstrap(draws=options.draws, weights="rademacher") if options.bootstrap else None
    )
    return jc.large_system_test(read_columns(options), **running_options(options), **chosen)


LARGE_SYSTEM = Command("large-system", "test for any cointegration among many series", _add_flags, _run)
