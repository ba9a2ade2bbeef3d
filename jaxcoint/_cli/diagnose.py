"""`jaxcoint diagnose`."""

import argparse
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._cli.command import Command, add_option, picked
from jaxcoint._cli.data_flags import add_data_flags, read_data
from jaxcoint._cli.output import add_output_flags


def _add_flags(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    add_option(parser, "rank", type=int, help="The rank of the model. The default is the unrestricted VAR.")
    add_option(parser, "order", type=int)
    add_option(parser, "portmanteau_order", type=int)
    add_output_flags(parser, plot=True, runs=False)


def _run(options: Namespace) -> Any:
    data, model = read_data(options)
    return jc.diagnose(data, **picked(options, "rank", "order", "portmanteau_order"), **model)


DIAGNOSE = Command("diagnose", "compare lag orders and test the residuals", _add_flags, _run)
