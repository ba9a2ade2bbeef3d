"""`jaxcoint restrict`."""

import argparse
import re
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import RESTRICTION_BOOTSTRAP, Default, Estimator, InputError
from jaxcoint._cli.command import MANY, Command, add_option, picked
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.inference_flags import add_inference_flags, inference_options
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    group = parser.add_argument_group("hypothesis")
    add_option(group, "rank", type=int, required=True)
    equations: dict[str, Any] = MANY | {"metavar": "EQUATION"}
    group.add_argument(
        "--beta",
        "--restrictions",
        **equations,
        help="equations that every vector obeys, such as 'lrm + lry = 0'",
    )
    group.add_argument(
        "--vector",
        nargs="*",
        action="append",
        metavar="EQUATION",
        help="one vector's equations; repeat for each restricted vector",
    )
    group.add_argument(
        "--known",
        action="append",
        metavar="NUMBERS",
        help="a known vector, such as 1,-1,0,0; may be repeated",
    )
    group.add_argument(
        "--alpha", **equations, help="equations that every column of alpha obeys, such as 'ide = 0'"
    )
    group.add_argument(
        "--each-series",
        action="store_true",
        help="test every series for exclusion, stationarity and weak exogeneity",
    )
    add_option(group, "estimator", Default.estimator, choices=Estimator)
    add_option(group, "double", False)
    add_inference_flags(parser, RESTRICTION_BOOTSTRAP)
    add_output_flags(parser, plot=True)


def _known(texts: list[str]) -> list[tuple[float, ...]]:
    try:
        return list(
            zip(*([float(x) for x in re.split(r"[,\s]+", text.strip())] for text in texts), strict=True)
        )
    except ValueError:
        raise InputError(
            "Each --known must be numbers apart by commas, one per series, such as 1,-1,0,0."
        ) from None


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    shared = model | inference_options(options) | picked(options, "rank", "estimator", "double")
    given = [f"--{name}" for name in ("beta", "vector", "known", "alpha") if getattr(options, name)]
    if options.each_series == bool(given) or len(set(given) - {"--alpha"}) > 1:
        raise InputError(
            "Give one of --beta, --vector and --known, or --alpha, or one of the three with --alpha; or "
            "--each-series alone."
        )
    if options.each_series:
        return jc.series_tests(data, **shared)
    restrictions = options.beta or (
        options.vector and options.vector + [[]] * min(options.rank - len(options.vector), data.shape[1])
    )
    return jc.beta_test(
        data,
        restrictions=restrictions,
        known=options.known and _known(options.known),
        alpha_restrictions=options.alpha,
        **shared,
    )


RESTRICT = Command(
    "restrict", "test restrictions on the relations or on the adjustment to them", _add_flags, _run
)
