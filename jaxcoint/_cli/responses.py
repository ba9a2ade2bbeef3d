"""`jaxcoint responses`."""

import argparse
from argparse import Namespace
from typing import Any

from jaxcoint._cli.band_flags import add_band_flags, add_shock_flags, band_options, shocks_of
from jaxcoint._cli.command import Command, add_option
from jaxcoint._cli.data_flags import read_data
from jaxcoint._cli.model_flags import add_model_flags, fitted


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_model_flags(parser)
    add_shock_flags(parser)
    add_option(parser, "cumulative", False)
    add_band_flags(parser)


def _run(options: Namespace) -> Any:
    model = fitted(options, *read_data(options))
    return model.responses(
        options.horizon, shocks=shocks_of(options), cumulative=options.cumulative, **band_options(options)
    )


RESPONSES = Command("responses", "trace impulse responses, with bands", _add_flags, _run)
