"""The flags that name the data and the model."""

import argparse
from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import jaxcoint as jc
from jaxcoint._base import HELP, Decimal, Default, Deterministic, Example, InputError
from jaxcoint._cli.command import MANY, add_option, picked

_BREAKS = ("level_shifts", "trend_breaks")
_NAMES: dict[str, Any] = MANY | {"metavar": "NAME"}


def lag_rule(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdecimal() else text.lower()


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `read_columns` reads."""
    parser.add_argument(
        "file",
        nargs="*",
        metavar="FILE",
        help="a text table, a workbook, or a Stata, gretl, JMulTi or Parquet file; several are "
        "joined on their dates",
    )
    group = parser.add_argument_group("data")
    add_option(group, "example", choices=Example, help="use a data set that ships with jaxcoint")
    group.add_argument(
        "--columns", **_NAMES, help="the series to use, apart by spaces or commas (default: all)"
    )
    group.add_argument("--unit", metavar="NAME", help="the one unit of a panel to use, by its name or code")
    group.add_argument("--start", metavar="DATE", help="the first date, or row number, to use")
    group.add_argument("--end", metavar="DATE", help="the last date, or row number, to use")
    group.add_argument("--log", action="store_true", help="take logarithms of all series")
    group.add_argument("--log-columns", **_NAMES, help="take logarithms of these columns")
    group = parser.add_argument_group("file layout (detected unless given)")
    group.add_argument("--sheet", help="the workbook's sheet, or the zip archive's file")
    group.add_argument("--separator", help="one character, 'tab' or 'space'")
    group.add_argument(
        "--decimal", choices=get_args(Decimal), metavar="MARK", help="the decimal mark, . or ,"
    )
    group.add_argument("--encoding", help="such as cp1251")
    group.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="whether a row of names comes first"
    )
    group.add_argument(
        "--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02/2000 is 1 February"
    )
    group.add_argument(
        "--ignore-time", action="store_true", help="take the rows as they stand, equally spaced"
    )
    group.add_argument("--time", metavar="NAME", help="the column that holds time")
    group.add_argument(
        "--names-from", metavar="NAME", help="the column of a long table that names the series"
    )
    group.add_argument(
        "--drop-missing", action="store_true", help="drop the days on which any series is missing"
    )


def add_data_flags(
    parser: argparse.ArgumentParser,
    *,
    breaks: bool = True,
    deterministic: str | None = Default.deterministic,
    meanings: Mapping[str, str] = HELP,
) -> None:
    """Add the flags that `read_data` reads."""
    add_file_flags(parser)
    group = parser.add_argument_group("model")
    add_option(group, "lags", Default.lags, type=lag_rule, help=meanings["lags"])
    add_option(group, "max_lags", type=int)
    add_option(group, "deterministic", deterministic, choices=Deterministic, help=meanings["deterministic"])
    add_option(group, "seasons", type=int)
    add_option(group, "exog", **_NAMES)
    add_option(group, "restricted_exog", **_NAMES)
    dates: dict[str, Any] = MANY | {"metavar": "DATE", "default": []}
    group.add_argument("--impulse", **dates, help="a dummy that is 1 at this date")
    group.add_argument("--step", **dates, help="a dummy that is 1 from this date on, outside the relations")
    group.add_argument(
        "--restricted-step", **dates, help="the same inside the relations: a shift in their level"
    )
    for name in _BREAKS * breaks:
        add_option(group, name, **MANY, metavar="DATE")


def reading(
    options: Namespace, regressors: Sequence[str]
) -> tuple[list[str], list[str] | None, dict[str, Any]]:
    """Return the arguments of `read_table`: the files, the wanted columns, and the options."""
    from importlib import resources

    if bool(options.file) == bool(options.example):
        raise InputError("Give either a data FILE, right after the command, or --example denmark.")
    files = options.file or [str(resources.files("jaxcoint.datasets") / f"{options.example}.csv")]
    layout = picked(options, "unit", "start", "end", "sheet", "separator", "decimal", "encoding")
    layout |= picked(options, "header", "dayfirst", "ignore_time", "time", "names_from", "drop_missing")
    return files, list(dict.fromkeys([*options.columns, *regressors])) if options.columns else None, layout


def logged_columns(options: Namespace, names: Sequence[str], series: Sequence[str]) -> list[str]:
    """Name the columns whose logarithms the flags ask for. --log covers the `series` alone."""
    from jaxcoint._data import match_names, split_names

    named = match_names(dict.fromkeys(split_names(options.log_columns or (), names)), names)
    return list(dict.fromkeys([*(series if options.log else ()), *named]))


def read_columns(options: Namespace, regressors: Sequence[str] = (), *, keep_missing: bool = False) -> Any:
    """Return the series and the named regressors, with any logarithms taken."""
    from jaxcoint._data import logged, match_names, split_names

    files, wanted, layout = reading(options, regressors)
    frame = jc.read_table(files, wanted, keep_missing=keep_missing, **layout)
    names = list(frame.columns)
    fixed = match_names(dict.fromkeys(split_names(regressors, names)), names)
    return logged(frame, logged_columns(options, names, [name for name in names if name not in fixed]))


def read_data(options: Namespace, *, keep_missing: bool = False) -> tuple[Any, dict[str, Any]]:
    """Return the series, and the model's options with its regressors."""
    import pandas as pd

    from jaxcoint._data import match_names, split_dates

    outside = options.exog or []
    inside = options.restricted_exog or []
    frame = read_columns(options, outside + inside, keep_missing=keep_missing)
    outside, inside = (match_names(names, list(frame.columns)) for names in (outside, inside))
    model = picked(options, "lags", "max_lags", "deterministic", "seasons")
    model |= {name: split_dates(getattr(options, name)) for name in _BREAKS if hasattr(options, name)}
    dummies = jc.dummies(frame, steps=split_dates(options.step), impulses=split_dates(options.impulse))
    model["exog"] = pd.concat([frame[outside], dummies], axis=1)
    model["restricted_exog"] = pd.concat(
        [frame[inside], jc.dummies(frame, steps=split_dates(options.restricted_step))], axis=1
    )
    empty = [name for name in ("exog", "restricted_exog") if model[name].empty]
    return frame[[name for name in frame.columns if name not in outside + inside]], model | dict.fromkeys(
        empty
    )
