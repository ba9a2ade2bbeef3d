"""`jaxcoint screen`."""

import argparse
import csv
import os
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import HELP, MAX_SYSTEMS, Default, FalseDiscovery, InputError, check_whole
from jaxcoint._cli.command import MANY, Command, add_option, picked
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.inference_flags import add_rank_flags, rank_options
from jaxcoint._cli.output import add_output_flags

_MOST_NAMED = 12


def _holdout(text: str) -> float:
    return int(text) if text.isdecimal() else float(text)


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    group = parser.add_argument_group("screen")
    add_option(group, "size", type=int)
    add_option(group, "against", metavar="NAME")
    add_option(
        group,
        "systems",
        **MANY,
        metavar="A,B",
        help="Test only these systems, or those of a text file that has one on each line.",
    )
    add_option(
        group,
        "groups",
        metavar="FILE",
        help="Test only within groups, such as sectors. Each line of the file has a series and its group.",
    )
    add_option(group, "window", type=int)
    add_option(group, "window_step", Default.step, help=HELP["step"])
    add_option(group, "holdout", type=_holdout, metavar="ROWS")
    add_option(group, "fdr", Default.fdr, choices=FalseDiscovery)
    add_option(group, "top", type=int, metavar="N", help="Show the best N systems.")
    add_option(group, "out", metavar="DIR")
    add_rank_flags(parser, "0")
    add_output_flags(parser, plot=True)


def _lines(path: str) -> list[list[str]]:
    """Return the cells of a small text table, apart by tabs, semicolons, commas or spaces."""
    try:
        with open(path, encoding="utf-8-sig") as file:
            lines = [line.strip() for line in file if line.strip()]
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read {path} as text in UTF-8: {error}") from None
    separator = next((x for x in "\t;," if all(x in line for line in lines[:100])), " ")
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in rows]


def _chosen(options: Namespace, names: list[str]) -> dict[str, Any]:
    systems = options.systems
    if systems and len(systems) == 1 and os.path.isfile(systems[0]):
        systems = _lines(systems[0])
        if systems and not {x.casefold() for x in systems[0]} & {x.casefold() for x in names}:  # a header
            del systems[0]
    groups = None
    if options.groups:
        import pandas as pd

        rows = _lines(options.groups)
        if any(len(row) > 2 for row in rows):
            raise InputError(f"Each line of {options.groups} must have two cells: a series and its group.")
        groups = pd.Series(
            [row[1] or None if row[1:] else None for row in rows], [row[0] for row in rows], object
        )
    return {"systems": systems, "groups": groups}


def _test_words(options: Namespace, draws: int | str | None) -> str:
    words = ["adaptive"] if options.adaptive else []
    words += [options.statistic, options.deterministic]
    for name in ("level_shifts", "trend_breaks", "weakly_exogenous"):
        if items := getattr(options, name):
            words.append(f"{name.replace('_', ' ')} {' and '.join(items)}")
    if draws == "auto":
        return ", ".join([*words, f"{options.resample} draws until each decision is made"])
    return ", ".join([*words, "asymptotic" if draws is None else f"{draws:,} {options.resample} draws"])


def _run(options: Namespace) -> Any:
    from jaxcoint._engine import backend_words
    from jaxcoint._studies import ScreenReport

    if options.top is not None:
        check_whole("--top", options.top, 1, MAX_SYSTEMS)
    data, model = read_data(options, keep_missing=not options.drop_missing)
    names = list(data.columns)
    table = jc.screen(
        data,
        step=options.window_step,
        **picked(options, "size", "against", "window", "holdout", "fdr", "out"),
        **_chosen(options, names),
        **model,
        **rank_options(options),
    )
    facts = [
        (
            "Series",
            ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names):,}, {names[0]} to {names[-1]}",
        ),
        ("Test", _test_words(options, table.attrs["draws"])),
        ("Computed on", f"{table.attrs['device']}, {backend_words(table.attrs['backend'])}"),
    ]
    if options.out:
        facts.append(("Results", os.path.join(options.out, "results.csv")))
    if table.attrs["notes"]:
        facts.append(("Notes", " ".join(table.attrs["notes"])))
    return ScreenReport("Screen for cointegration", facts, table, table.attrs["warnings"], options.top)


SCREEN = Command("screen", "test every pair or group of columns, or rolling windows", _add_flags, _run)
