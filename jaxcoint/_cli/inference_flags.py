"""The flags that several tests share."""

import argparse
from argparse import Namespace
from dataclasses import fields
from typing import Any, get_args

from jaxcoint._base import RANK_BOOTSTRAP, Bootstrap, Default, Detrend, Statistic, split_items
from jaxcoint._cli.command import MANY, add_option, picked
from jaxcoint._cli.output import running_options


def _draws(text: str) -> int | str:
    try:
        return text if text == "auto" else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a whole number or auto, not {text!r}") from None


def add_inference_flags(parser: argparse.ArgumentParser, default: Bootstrap) -> None:
    """Add the flags that `inference_options` reads: among them, one for each field of `Bootstrap`."""
    group = parser.add_argument_group("inference")
    add_option(group, "level", Default.level)
    group.add_argument("--no-bootstrap", action="store_true", help="asymptotic inference only")
    for option in fields(Bootstrap):
        if option.name == "draws":
            add_option(group, "draws", default.draws, type=_draws)
            continue
        choices = option.type if get_args(option.type) else None
        add_option(group, option.name, getattr(default, option.name), choices=choices)
    add_option(group, "seed", Default.seed)


def inference_options(options: Namespace) -> dict[str, Any]:
    bootstrap = Bootstrap(**picked(options, *(option.name for option in fields(Bootstrap))))
    chosen = picked(options, "level", "seed") | running_options(options)
    return chosen | {"bootstrap": None if options.no_bootstrap else bootstrap}


def add_rank_flags(parser: argparse.ArgumentParser, ranks: str) -> None:
    """Add the flags that `rank_options` reads."""
    group = parser.add_argument_group("test")
    add_option(group, "statistic", Default.statistic, choices=Statistic)
    add_option(group, "detrend", Default.detrend, choices=Detrend)
    add_option(group, "weakly_exogenous", **MANY, metavar="NAME")
    add_option(group, "adaptive", False)
    add_option(group, "bandwidth", type=float)
    add_option(group, "trim", Default.trim)
    add_option(group, "bartlett", False)
    add_option(
        group, "ranks", nargs="+", metavar="RANK", help=f"The null ranks to test, or all. Default: {ranks}."
    )
    add_inference_flags(parser, RANK_BOOTSTRAP)


def rank_options(options: Namespace) -> dict[str, Any]:
    chosen = picked(
        options, "statistic", "detrend", "adaptive", "bandwidth", "trim", "bartlett"
    ) | inference_options(options)
    chosen["weakly_exogenous"] = options.weakly_exogenous
    if ranks := split_items(options.ranks):
        chosen["ranks"] = None if ranks == ["all"] else [int(x) if x.isdecimal() else x for x in ranks]
    return chosen
