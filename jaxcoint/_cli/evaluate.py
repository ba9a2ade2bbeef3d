"""`jaxcoint evaluate`."""

import argparse
from argparse import Namespace
from typing import Any

from jaxcoint._base import Default
from jaxcoint._cli.band_flags import add_band_flags, band_options
from jaxcoint._cli.command import Command, add_option, picked
from jaxcoint._cli.data_flags import read_data
from jaxcoint._cli.model_flags import add_model_flags, fitted


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_model_flags(parser)
    add_option(parser, "steps", Default.steps)
    add_option(parser, "origins", type=int)
    add_option(parser, "window", type=int, help="Estimate on only this many rows up to each origin.")
    add_band_flags(parser)


def _run(options: Namespace) -> Any:
    model = fitted(options, *read_data(options))
    return model.evaluate_forecasts(
        **picked(options, "steps", "origins", "window", "level"), **band_options(options)
    )


EVALUATE = Command("evaluate", "judge forecasts from earlier dates against simple rivals", _add_flags, _run)
