"""The flags of a model of a given rank: its restrictions and its normalisation."""

import argparse
import re
from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._base import InputError
from jaxcoint._cli.command import MANY, add_option
from jaxcoint._cli.data_flags import add_data_flags


def add_restriction_flags(group: Any) -> None:
    """Add the flags that `restriction_options` reads."""
    equations: dict[str, Any] = MANY | {"metavar": "EQUATION"}
    group.add_argument(
        "--beta",
        "--restrictions",
        **equations,
        help="equations that every vector obeys, such as 'lrm + lry = 0'",
    )
    group.add_argument(
        "--vector",
        nargs="*",
        action="append",
        metavar="EQUATION",
        help="one vector's equations; repeat for each restricted vector",
    )
    group.add_argument(
        "--known",
        action="append",
        metavar="NUMBERS",
        help="a known vector, such as 1,-1,0,0; may be repeated",
    )
    group.add_argument(
        "--alpha", **equations, help="equations that every column of alpha obeys, such as 'ide = 0'"
    )
    group.add_argument(
        "--alpha-column",
        nargs="*",
        action="append",
        metavar="EQUATION",
        help="the equations of one column of alpha; repeat for each restricted column",
    )


def _known(texts: list[str]) -> list[tuple[float, ...]]:
    try:
        return list(
            zip(*([float(x) for x in re.split(r"[,\s]+", text.strip())] for text in texts), strict=True)
        )
    except ValueError:
        raise InputError(
            "Each --known must be numbers apart by commas, one per series, such as 1,-1,0,0."
        ) from None


def restriction_options(options: Namespace, series: int) -> dict[str, Any]:
    if sum(bool(x) for x in (options.beta, options.vector, options.known)) > 1:
        raise InputError("Give one of --beta, --vector and --known. Any of them goes with --alpha.")
    if options.alpha and options.alpha_column:
        raise InputError(
            "Give --alpha or --alpha-column. An equation for all columns goes in each of the latter."
        )
    vectors, columns = (
        x and x + [[]] * min(options.rank - len(x), series) for x in (options.vector, options.alpha_column)
    )
    return {
        "restrictions": options.beta or vectors,
        "known": options.known and _known(options.known),
        "alpha_restrictions": options.alpha or columns,
    }


def add_model_flags(parser: argparse.ArgumentParser, *, rank_required: bool = True) -> None:
    """Add the flags of the data, and those that `fitted` reads."""
    add_data_flags(parser)
    group = parser.add_argument_group("rank and restrictions")
    add_option(group, "rank", type=int, required=rank_required)
    add_option(group, "normalize", **MANY, metavar="NAME")
    add_restriction_flags(group)


def fitted(options: Namespace, data: Any, model: dict[str, Any]) -> "jc.VECM":
    """Fit what `read_data` returns."""
    return jc.fit(
        data,
        rank=options.rank,
        normalize=options.normalize,
        **restriction_options(options, data.shape[1]),
        **model,
    )
