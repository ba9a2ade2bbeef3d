"""`jaxcoint deterministic`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import CASE_HELP, HELP, RANK_BOOTSTRAP
from jaxcoint._cli.command import Command, add_option
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.inference_flags import add_inference_flags, inference_options
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser, breaks=False, meanings=HELP | CASE_HELP)
    add_option(parser, "rank", type=int, required=True)
    add_inference_flags(parser, RANK_BOOTSTRAP)
    add_output_flags(parser, plot=True)


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    return jc.deterministic_test(data, rank=options.rank, **model, **inference_options(options))


DETERMINISTIC = Command(
    "deterministic", "test whether a constant or a trend can be left out", _add_flags, _run
)
