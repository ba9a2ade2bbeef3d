"""`jaxcoint bounds`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import BOUNDS_BOOTSTRAP, EQUATION_HELP, split_items
from jaxcoint._cli.command import MANY, Command, add_option
from jaxcoint._cli.data_flags import add_data_flags, lag_rule, read_data
from jaxcoint._cli.inference_flags import add_inference_flags, inference_options
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    meanings = EQUATION_HELP["bounds"]
    add_data_flags(parser, breaks=False, deterministic="constant", meanings=meanings)
    add_option(parser, "orders", **MANY, metavar="K", help="Each series' order in levels, such as 3,1,3,2.")
    add_inference_flags(parser, BOUNDS_BOOTSTRAP)
    add_output_flags(parser, plot=True)


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    orders = [lag_rule(x) for x in split_items(options.orders)] if options.orders else None
    return jc.bounds_test(data, orders=orders, **model, **inference_options(options))


BOUNDS = Command(
    "bounds", "test for a long-run relation with regressors that may be stationary", _add_flags, _run
)
