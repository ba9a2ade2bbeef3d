"""`jaxcoint price-discovery`."""

import argparse
from argparse import Namespace
from typing import Any

from jaxcoint._cli.band_flags import add_band_flags, band_options
from jaxcoint._cli.command import Command
from jaxcoint._cli.data_flags import read_data
from jaxcoint._cli.model_flags import add_model_flags, fitted


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_model_flags(parser, rank_required=False)
    add_band_flags(parser)


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    options.rank = data.shape[1] - 1 if options.rank is None else options.rank
    return fitted(options, data, model).price_discovery(**band_options(options))


PRICE_DISCOVERY = Command(
    "price-discovery", "divide the common trend of prices among their markets", _add_flags, _run
)
