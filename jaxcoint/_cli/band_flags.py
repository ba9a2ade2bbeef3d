"""The flags of bands and of shocks."""

import argparse
import re
from argparse import Namespace
from dataclasses import fields
from typing import Any, Literal, get_origin

import jaxcoint as jc
from jaxcoint._base import BAND_HELP, HELP, Bands, Default, InputError, Shocks, split_items
from jaxcoint._cli.command import COVERAGE, MANY, add_option, picked
from jaxcoint._cli.output import add_output_flags, running_options


def add_band_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `band_options` reads, one for each field of `Bands`, and those of the output."""
    group = parser.add_argument_group("bands")
    group.add_argument("--no-bands", "--no-bootstrap", action="store_true", help="make no draws")
    for option in fields(Bands):
        kind: dict[str, Any] = {"choices": option.type} if get_origin(option.type) is Literal else {}
        kind |= {"type": int} if option.default is None else {}
        kind |= COVERAGE if option.name == "level" else {}
        add_option(group, option.name, option.default, help=BAND_HELP.get(option.name), **kind)
    add_option(group, "seed", Default.seed)
    add_output_flags(parser, plot=True)


def band_options(options: Namespace) -> dict[str, Any]:
    bands = Bands(**picked(options, *(option.name for option in fields(Bands))))
    return {"bands": None if options.no_bands else bands, "seed": options.seed} | running_options(options)


def add_shock_flags(parser: argparse.ArgumentParser, *, horizon: bool = True) -> None:
    """Add the horizon, and the flags that `shocks_of` reads."""
    group = parser.add_argument_group("shocks", "Zeros make the shocks structural. They are numbered from 0.")
    if horizon:
        add_option(group, "horizon", Default.horizon)
    kinds = HELP["shocks"].partition(" A `Structure`")[0]
    add_option(group, "shocks", choices=Shocks, help=f"{kinds} Default: {Default.shocks}.")
    pairs: dict[str, Any] = MANY | {"metavar": "SERIES:SHOCK"}
    group.add_argument("--long-run-zeros", **pairs, help="the shock has no lasting effect on the series")
    group.add_argument("--short-run-zeros", **pairs, help="the shock has no effect on the series at once")
    group.add_argument("--transitory", **MANY, metavar="SHOCK", help="the shock has no lasting effect at all")


def _number(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def shocks_of(options: Namespace) -> Any:
    zeros: dict[str, Any] = {"transitory": [_number(x) for x in split_items(options.transitory)]}
    for name in ("long_run_zeros", "short_run_zeros"):
        # A comma ends an item only after its shock, since a series' name may hold one.
        items = (x for text in getattr(options, name) or () for x in re.findall(r"(.+?:\d+|.+)(?:,|$)", text))
        pairs = [item.strip().replace('"', "").rpartition(":") for item in items]
        if not all(series for series, _, _ in pairs):
            raise InputError("Write each zero as a series, a colon and a shock's number, such as lrm:3.")
        zeros[name] = [(series, _number(shock)) for series, _, shock in pairs]
    if not any(zeros.values()):
        return options.shocks or Default.shocks
    if options.shocks:
        raise InputError("Zeros make the shocks structural, so they do not go with --shocks. Leave it out.")
    return jc.Structure(**zeros)
