"""`jaxcoint rank`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._cli.command import Command
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.inference_flags import add_rank_flags, rank_options
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    add_rank_flags(parser, "all")
    add_output_flags(parser, plot=True)


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    return jc.rank_test(data, **model, **rank_options(options))


RANK = Command("rank", "test how many cointegrating relations there are", _add_flags, _run)
