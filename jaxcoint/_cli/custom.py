"""`jaxcoint custom`."""

import argparse
import os
import runpy
import sys
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import RANK_BOOTSTRAP, InputError, Tail
from jaxcoint._cli.command import Command, add_option, picked
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.inference_flags import add_inference_flags, inference_options
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    group = parser.add_argument_group("test")
    add_option(
        group,
        "statistic",
        metavar="FILE.py:NAME",
        required=True,
        help="A Python file, which is run, and its function of one (rows, series) array.",
    )
    add_option(group, "rank", 0, help="The cointegration rank under the null.")
    add_option(group, "tail", "upper", choices=Tail, help="Which values speak against the null.")
    add_inference_flags(parser, RANK_BOOTSTRAP)
    add_output_flags(parser, plot=True)


def _function(given: str) -> Any:
    from jaxcoint._runtime import blamed, on_the_host

    path, _, name = given.rpartition(":")
    if not os.path.isfile(path):
        raise InputError(f"--statistic needs a file that exists and a name, as in mine.py:f, not {given!r}.")
    sys.path.append(os.path.dirname(os.path.abspath(path)))  # for the modules beside it
    with on_the_host(), blamed(f"file {path}", "When it was run"):
        names = runpy.run_path(path)
    if not callable(names.get(name)):
        raise InputError(f"{path} defines no function {name!r}. Name one after the colon.")
    return names[name]


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    running = inference_options(options)
    inference = {name: running.pop(name) for name in ("level", "bootstrap")}
    own = picked(options, "rank", "tail") | {"statistic": _function(options.statistic)}
    return jc.run_test(data, jc.CustomTest(**own, **model, **inference), **running)


CUSTOM = Command("custom", "bootstrap a statistic of your own under a null rank", _add_flags, _run)
