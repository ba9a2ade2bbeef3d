"""`jaxcoint persistence`."""

import argparse
from argparse import Namespace
from typing import Any

from jaxcoint._base import Default
from jaxcoint._cli.band_flags import add_band_flags, band_options
from jaxcoint._cli.command import Command, add_option
from jaxcoint._cli.data_flags import read_data
from jaxcoint._cli.model_flags import add_model_flags, fitted


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_model_flags(parser)
    add_option(parser, "horizon", Default.horizon)
    add_band_flags(parser)


def _run(options: Namespace) -> Any:
    model = fitted(options, *read_data(options))
    return model.persistence_profiles(options.horizon, **band_options(options))


PERSISTENCE = Command("persistence", "show how fast each relation returns after a shock", _add_flags, _run)
