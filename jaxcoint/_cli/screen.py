"""`jaxcoint screen`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import HELP, Default, FalseDiscovery
from jaxcoint._cli.command import Command, add_option, picked
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.inference_flags import add_rank_flags, rank_options
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    add_option(parser, "size", type=int)
    add_option(parser, "window", type=int)
    add_option(parser, "window_step", Default.step, help=HELP["step"])
    add_option(parser, "fdr", Default.fdr, choices=FalseDiscovery)
    add_rank_flags(parser, "0")
    add_output_flags(parser, plot=True)


def _run(options: Namespace) -> Any:
    from jaxcoint._engine import backend_words
    from jaxcoint._studies import ScreenReport

    data, model = read_data(options, keep_missing=not options.drop_missing)
    table = jc.screen(
        data,
        step=options.window_step,
        **picked(options, "size", "window", "fdr"),
        **model,
        **rank_options(options),
    )
    given = {name: getattr(options, name) for name in ("level_shifts", "trend_breaks", "weakly_exogenous")}
    variants = [f"{name.replace('_', ' ')} {' and '.join(items)}" for name, items in given.items() if items]
    facts = [
        ("Series", ", ".join(data.columns)),
        (
            "Test",
            ", ".join(
                [*["adaptive"] * options.adaptive, options.statistic, options.deterministic, *variants, ""]
            )
            + ("asymptotic" if options.no_bootstrap else f"{options.draws:,} {options.resample} draws"),
        ),
        ("Computed on", f"{table.attrs['device']}, {backend_words(table.attrs['backend'])}"),
        *(("Notes", note) for note in [" ".join(table.attrs["notes"])] if note),
    ]
    return ScreenReport("Screen for cointegration", facts, table, table.attrs["warnings"], options.level)


SCREEN = Command("screen", "test every pair or group of columns, or rolling windows", _add_flags, _run)
