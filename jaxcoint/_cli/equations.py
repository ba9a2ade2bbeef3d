"""The commands of the unit root and single-equation methods, which differ in a flag or two."""

import argparse
from argparse import Namespace
from collections.abc import Mapping
from typing import Any, Literal

import jaxcoint as jc
from jaxcoint._base import (
    EQUATION_BOOTSTRAP,
    EQUATION_HELP,
    HELP,
    PHILLIPS_BOOTSTRAP,
    Bootstrap,
    Combination,
    Default,
    LongRunMethod,
    Powers,
    ResidualStatistic,
    UnitRootStatistic,
)
from jaxcoint._cli.command import MANY, Command, add_option, picked
from jaxcoint._cli.data_flags import add_file_flags, lag_rule, read_columns
from jaxcoint._cli.inference_flags import add_inference_flags, inference_options
from jaxcoint._cli.output import add_output_flags

_Flags = Mapping[str, Mapping[str, Any]]  # what `add_option` takes, by the option's name
_WHOLE = {"type": int}
_SAMPLE: _Flags = {"max_lags": _WHOLE, "seasons": _WHOLE}
_USUAL: _Flags = {
    "deterministic": {"default": "constant", "choices": Powers},
    "lags": {"default": Default.lags, "type": lag_rule},
    **_SAMPLE,
}


def function_command(
    name: str,
    summary: str,
    function: str,
    own_help: Mapping[str, str],
    flags: _Flags,
    bootstrap: Bootstrap = EQUATION_BOOTSTRAP,
    *,
    each_series: bool = False,
) -> Command:
    """Return the command that gives a public function a file's series, and some flags as its options.

    A function that tests `each_series` alone gets every row that a series has.
    """
    meanings = HELP | dict(own_help)

    def add_flags(parser: argparse.ArgumentParser) -> None:
        add_file_flags(parser)
        group = parser.add_argument_group("model")
        for option, settings in flags.items():
            add_option(group, option, **{"help": meanings[option], **settings})
        add_inference_flags(parser, bootstrap)
        add_output_flags(parser, plot=True)

    def run(options: Namespace) -> Any:
        given = {name: x for name, x in picked(options, *flags).items() if x is not None}
        data = read_columns(options, keep_missing=each_series and not options.drop_missing)
        return getattr(jc, function)(data, **given, **inference_options(options))

    return Command(name, summary, add_flags, run)


UNIT_ROOT = function_command(
    "unit-root",
    "test each series for a unit root",
    "unit_root_test",
    EQUATION_HELP["unit_root"],
    {
        "statistic": {"default": "union", "choices": UnitRootStatistic},
        **_USUAL,
        "deterministic": {"default": "trend", "choices": Powers},
        "bandwidth": _WHOLE,
    },
    each_series=True,
)
ORDERS = function_command(
    "orders",
    "find each series' order of integration",
    "integration_orders",
    EQUATION_HELP["unit_root"],
    {
        "deterministic": {"default": "trend", "choices": Literal["constant", "trend"]},
        **_SAMPLE,
        "seasons": _WHOLE
        | {
            "help": "The number of seasons, whose means are taken out, or 1 for none. Default: the "
            "calendar's."
        },
    },
    each_series=True,
)
ENGLE_GRANGER = function_command(
    "engle-granger",
    "test a regression's residuals for a unit root",
    "engle_granger_test",
    EQUATION_HELP["engle_granger"],
    _USUAL,
)
PHILLIPS_OULIARIS = function_command(
    "phillips-ouliaris",
    "test those residuals with a long-run variance in place of lags",
    "phillips_ouliaris_test",
    EQUATION_HELP["phillips_ouliaris"],
    {"statistic": {"default": "z_t", "choices": ResidualStatistic}, "bandwidth": _WHOLE, **_USUAL},
    PHILLIPS_BOOTSTRAP,
)
COMBINED = function_command(
    "combined",
    "give one verdict on cointegration from four tests",
    "combined_test",
    EQUATION_HELP["combined"],
    {"statistic": {"default": "all", "choices": Combination}, **_USUAL},
)
LONG_RUN = function_command(
    "long-run",
    "estimate one relation by dynamic or fully modified least squares",
    "long_run_regression",
    EQUATION_HELP["long_run"],
    {
        "method": {"default": "dols", "choices": LongRunMethod},
        **_USUAL,
        "leads": _WHOLE,
        "bandwidth": _WHOLE,
        "values": MANY | {"type": float, "metavar": "NUMBER"},
        "assume_relation": {"action": "store_true"},
    },
)
