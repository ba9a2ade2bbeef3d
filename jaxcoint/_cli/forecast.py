"""`jaxcoint forecast`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import MAX_HORIZON, Default, InputError, check_whole
from jaxcoint._cli.band_flags import add_band_flags, band_options
from jaxcoint._cli.command import Command, add_option, picked
from jaxcoint._cli.data_flags import read_data
from jaxcoint._cli.model_flags import add_model_flags, fitted


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_model_flags(parser)
    add_option(parser, "steps", Default.steps)
    parser.add_argument(
        "--future", metavar="FILE", help="the regressors of the periods to come; dummies go on by themselves"
    )
    add_band_flags(parser)


def _future(options: Namespace, data: Any, model: dict[str, Any]) -> dict[str, Any]:
    """Read the regressors to come. A step stays at 1, and an impulse at 0."""
    import pandas as pd

    from jaxcoint._data import as_table, following, future_regressors, logged, split_dates, split_names

    dummies = {f"impulse_{x}": 0.0 for x in split_dates(options.impulse)}
    dummies |= {f"step_{x}": 1.0 for x in split_dates(options.step + options.restricted_step)}
    kinds = {what: list(model[what]) for what in ("exog", "restricted_exog") if model[what] is not None}
    names, frame = [x for each in kinds.values() for x in each if x not in dummies], None
    if options.future:
        if not names:
            raise InputError(
                "--future gives the regressors to come, and the model has none. Name them with --exog."
            )
        frame = jc.read_table(
            options.future,
            names,
            **picked(options, "separator", "decimal", "encoding", "dayfirst", "ignore_time"),
        )
        in_logs = {x.casefold() for x in split_names(options.log_columns or (), names)}
        frame = logged(frame, [x for x in names if x.casefold() in in_logs])
    table = as_table(data)
    dates = following(table, check_whole("steps", options.steps, 1, MAX_HORIZON))
    future = pd.DataFrame(future_regressors(frame, "exog", names, dates, table), dates, names).assign(
        **dummies
    )
    return {what: future[each] for what, each in kinds.items()}


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    future = _future(options, data, model)
    return fitted(options, data, model).forecast(
        options.steps, level=options.level, **future, **band_options(options)
    )


FORECAST = Command("forecast", "forecast the series, with intervals", _add_flags, _run)
