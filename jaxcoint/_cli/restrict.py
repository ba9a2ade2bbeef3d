"""`jaxcoint restrict`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import RESTRICTION_BOOTSTRAP, Default, EstimatorName, InputError
from jaxcoint._cli.command import Command, add_option, picked
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.inference_flags import add_inference_flags, inference_options
from jaxcoint._cli.model_flags import add_restriction_flags, restriction_options
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    group = parser.add_argument_group("hypothesis")
    add_option(group, "rank", type=int, required=True)
    add_restriction_flags(group)
    group.add_argument(
        "--each-series",
        action="store_true",
        help="test every series for exclusion, stationarity and weak exogeneity",
    )
    add_option(group, "estimator", Default.estimator, choices=EstimatorName)
    add_option(group, "double", False)
    add_inference_flags(parser, RESTRICTION_BOOTSTRAP)
    add_output_flags(parser, plot=True)


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    shared = model | inference_options(options) | picked(options, "rank", "estimator", "double")
    given = restriction_options(options, data.shape[1])
    if options.each_series == any(given.values()):
        raise InputError(
            "Give one of --beta, --vector and --known, or --alpha, or one of the three with --alpha; or "
            "--each-series alone."
        )
    return jc.series_tests(data, **shared) if options.each_series else jc.beta_test(data, **given, **shared)


RESTRICT = Command(
    "restrict", "test restrictions on the relations or on the adjustment to them", _add_flags, _run
)
