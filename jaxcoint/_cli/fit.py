"""`jaxcoint fit`."""

import argparse
from argparse import Namespace
from dataclasses import replace
from typing import Any

from jaxcoint._base import INTERVAL_BOOTSTRAP, Default
from jaxcoint._cli.command import COVERAGE, Command, add_option
from jaxcoint._cli.data_flags import read_data
from jaxcoint._cli.model_flags import add_model_flags, fitted
from jaxcoint._cli.output import add_output_flags, running_options


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_model_flags(parser)
    group = parser.add_argument_group("intervals")
    add_option(group, "intervals", False, help="Add bootstrap intervals for beta and alpha.")
    add_option(group, "level", Default.confidence, help="The coverage of each interval.", **COVERAGE)
    add_option(group, "draws", INTERVAL_BOOTSTRAP.draws, help="Their bootstrap samples.")
    add_option(group, "seed", Default.seed)
    add_output_flags(parser, plot=True)


def _run(options: Namespace) -> Any:
    model = fitted(options, *read_data(options))
    if not options.intervals:
        return model
    bootstrap = replace(INTERVAL_BOOTSTRAP, draws=options.draws)
    intervals = model.intervals(options.level, options.seed, bootstrap=bootstrap, **running_options(options))
    return model._showing(intervals)


FIT = Command("fit", "estimate the error-correction model", _add_flags, _run)
