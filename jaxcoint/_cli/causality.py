"""`jaxcoint causality`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import RESTRICTION_BOOTSTRAP
from jaxcoint._cli.command import MANY, Command, add_option
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.inference_flags import add_inference_flags, inference_options
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    group = parser.add_argument_group("hypothesis")
    add_option(group, "caused", **MANY, metavar="NAME", required=True)
    add_option(group, "causing", **MANY, metavar="NAME")
    add_inference_flags(parser, RESTRICTION_BOOTSTRAP)
    add_output_flags(parser, plot=True)


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    return jc.causality_test(
        data, caused=options.caused, causing=options.causing, **model, **inference_options(options)
    )


CAUSALITY = Command("causality", "test whether some series help to predict others", _add_flags, _run)
