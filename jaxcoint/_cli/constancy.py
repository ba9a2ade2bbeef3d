"""`jaxcoint constancy`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import CONSTANCY_BOOTSTRAP, HELP, Default
from jaxcoint._cli.command import Command, add_option
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.inference_flags import add_inference_flags, inference_options
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser, breaks=False)
    add_option(parser, "rank", type=int, required=True)
    add_option(parser, "first_share", Default.start, help=HELP["start"])
    add_inference_flags(parser, CONSTANCY_BOOTSTRAP)
    add_output_flags(parser, plot=True)


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    return jc.constancy_test(
        data, rank=options.rank, start=options.first_share, **model, **inference_options(options)
    )


CONSTANCY = Command("constancy", "test whether the relations are constant over time", _add_flags, _run)
