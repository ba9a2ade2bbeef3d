"""`jaxcoint rank`."""

import argparse
import functools
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import jaxcoint as jc
from jaxcoint._base import Default, InputError
from jaxcoint._cli.command import Command, add_option
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.inference_flags import add_rank_flags, rank_options
from jaxcoint._cli.output import add_output_flags, show


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    add_rank_flags(parser, "all")
    group = parser.add_argument_group(
        "checks", "They follow the test, or take its place in JSON and CSV. --plot shows the last one."
    )
    group.add_argument(
        "--calibrate",
        action="store_true",
        help="simulate how often the test would be wrong on data like these",
    )
    group.add_argument(
        "--sensitivity",
        action="store_true",
        help="the chosen rank and p-values by lag order, for both statistics",
    )
    add_option(
        group,
        "replications",
        type=int,
        help=f"With --calibrate, the samples for each true rank. Default: {Default.replications}.",
    )
    add_output_flags(parser, plot=True)


def _run(options: Namespace) -> Any:
    if options.replications is not None and not options.calibrate:
        raise InputError("--replications goes with --calibrate. For the size of the bootstrap, use --draws.")
    one_result = options.format in ("json", "csv")
    if one_result and options.calibrate and options.sensitivity:
        raise InputError(f"--format {options.format} holds one result. Give --calibrate or --sensitivity.")
    data, model = read_data(options)
    settings = model | rank_options(options)
    steps: list[Callable[..., Any]] = [jc.rank_test]
    if options.sensitivity:
        steps.append(jc.sensitivity)
    if options.calibrate:
        count = Default.replications if options.replications is None else options.replications
        steps.append(functools.partial(jc.calibrate, replications=count))
    for step in () if one_result else steps[:-1]:
        show(step(data, **settings), Namespace(format=options.format), end="\n\n")
    return steps[-1](data, **settings)


RANK = Command("rank", "test how many cointegrating relations there are", _add_flags, _run)
