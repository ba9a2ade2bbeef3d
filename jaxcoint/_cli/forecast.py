"""`jaxcoint forecast`."""

import argparse
import functools
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import Default, InputError
from jaxcoint._cli.band_flags import add_band_flags, band_options
from jaxcoint._cli.command import MANY, Command, add_option, picked
from jaxcoint._cli.data_flags import logged_columns, read_data
from jaxcoint._cli.model_flags import add_model_flags, fitted

_REGRESSORS = ("exog", "restricted_exog")


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_model_flags(parser)
    add_option(parser, "steps", Default.steps)
    add_option(parser, "origin", metavar="DATE")
    parser.add_argument(
        "--given",
        **MANY,
        metavar="NAME=VALUES",
        help="assume a path in the file's units, such as ibo=0.12,0.13; one value holds for every step, and "
        "an empty one is free",
    )
    parser.add_argument(
        "--original-units", action="store_true", help="undo the logarithms that --log or --log-columns took"
    )
    parser.add_argument(
        "--future", metavar="FILE", help="the regressors of the periods to come; dummies go on by themselves"
    )
    add_band_flags(parser)


def _future(options: Namespace, model: dict[str, Any]) -> dict[str, Any]:
    """Read the regressors to come."""
    from jaxcoint._data import logged, match_names, split_names

    if not options.future:
        return {}
    kinds = {x: match_names(getattr(options, x), list(model[x])) for x in _REGRESSORS if getattr(options, x)}
    if not (names := [x for each in kinds.values() for x in each]):
        raise InputError(
            "--future gives the regressors to come, and the model has none. Name them with --exog."
        )
    layout = picked(options, "separator", "decimal", "encoding", "dayfirst", "ignore_time")
    frame = jc.read_table(options.future, names, **layout).set_axis(names, axis=1)
    in_logs = {x.casefold() for x in split_names(options.log_columns or (), names)}
    frame = logged(frame, [x for x in names if x.casefold() in in_logs])
    return {kind: frame[each] for kind, each in kinds.items()}


def _given(items: list[str] | None) -> dict[str, Any] | None:
    paths = {}
    for item in items or ():
        name, _, text = item.rpartition("=")
        try:
            values = [float(x or "nan") for x in text.split(",")]
        except ValueError:
            name = ""
        if not name or name in paths:
            raise InputError(
                f"Write --given once for a series, as its name and values: ibo=0.12,0.13. Not {item!r}."
            )
        paths[name] = values[0] if len(values) == 1 else values
    return paths or None


def _in_logs(forecast: Any, given: dict[str, Any], logs: list[str], series: list[str]) -> dict[str, Any]:
    """Take the paths' logarithms. They are checked in the file's units, so that a refusal quotes those."""
    import numpy as np

    from jaxcoint._data import match_names

    paths = dict(zip(match_names(list(given), series), given.values(), strict=True))
    forecast(given=paths, original_units=[x for x in logs if x in paths], bands=None)
    return {name: np.log(x) if name in logs else x for name, x in paths.items()}


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    future = _future(options, model)
    names = [*data, *(name for kind in _REGRESSORS if model[kind] is not None for name in model[kind])]
    logs = [x for x in logged_columns(options, names, list(data)) if x in data]
    if options.original_units and not logs:
        raise InputError("--original-units undoes --log or --log-columns. Give one of them too.")
    given = _given(options.given)
    forecast = functools.partial(
        fitted(options, data, model).forecast, **picked(options, "steps", "origin", "level"), **future
    )
    if given and logs and not options.original_units:
        given = _in_logs(forecast, given, logs, list(data))
    return forecast(
        given=given, original_units=logs if options.original_units else (), **band_options(options)
    )


FORECAST = Command("forecast", "forecast the series, with intervals", _add_flags, _run)
