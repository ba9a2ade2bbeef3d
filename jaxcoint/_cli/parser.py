"""The commands and their flags."""

import argparse
from typing import Any, get_args

import jaxcoint
from jaxcoint import _options as choices
from jaxcoint._options import RANK_BOOTSTRAP, RESTRICTION_BOOTSTRAP, Bootstrap

_NAMES: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}


def _choice(group: Any, flag: str, literal: Any, default: str | None, text: str) -> None:
    values = get_args(literal)
    shown = text if default is None else f"{text} (default: {default})"
    # Accept restricted-trend for restricted_trend, as the flags themselves are spelled.
    group.add_argument(flag, choices=values, default=default, type=lambda x: x.replace("-", "_"), help=shown)


def _lags(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdecimal() else text.lower()


def _data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="a CSV, TSV, whitespace, .xlsx, .dta or Parquet file"
    )
    group = parser.add_argument_group("data")
    _choice(group, "--example", choices.Example, None, "use a data set that ships with jaxcoint")
    group.add_argument(
        "--columns", **_NAMES, help="the series to use, apart by spaces or commas (default: all)"
    )
    group.add_argument("--start", metavar="DATE", help="the first date, or row number, to use")
    group.add_argument("--end", metavar="DATE", help="the last date, or row number, to use")
    group.add_argument("--log", action="store_true", help="take logarithms of all series")
    group.add_argument("--log-columns", **_NAMES, help="take logarithms of these columns")
    group = parser.add_argument_group("file layout (detected unless given)")
    group.add_argument("--sheet", help="the workbook's sheet")
    group.add_argument("--separator", help="one character, 'tab' or 'space'")
    group.add_argument(
        "--decimal", choices=get_args(choices.Decimal), metavar="MARK", help="the decimal mark, . or ,"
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
    group = parser.add_argument_group("model")
    group.add_argument(
        "--lags",
        type=_lags,
        default="bic",
        help="VAR order in levels, at least 1, or aic, bic, hq (default: bic)",
    )
    group.add_argument("--max-lags", type=int, help="the highest order that a criterion may choose")
    _choice(
        group,
        "--deterministic",
        choices.Deterministic,
        "restricted_trend",
        "'restricted' is inside the relations",
    )
    group.add_argument("--seasons", type=int, help="add centred dummies for this many seasons")
    group.add_argument("--exog", **_NAMES, help="columns that are fixed regressors outside the relations")
    group.add_argument(
        "--restricted-exog", **_NAMES, help="columns that are fixed regressors inside the relations"
    )
    dates: dict[str, Any] = _NAMES | {"metavar": "DATE", "default": []}
    group.add_argument("--impulse", **dates, help="a dummy that is 1 at this date")
    group.add_argument("--step", **dates, help="a dummy that is 1 from this date on, outside the relations")
    group.add_argument(
        "--restricted-step", **dates, help="the same inside the relations: a shift in their level"
    )


def _bootstrap(parser: argparse.ArgumentParser, default: Bootstrap) -> None:
    group = parser.add_argument_group("inference")
    group.add_argument("--level", type=float, default=0.05, help="the significance level (default: 0.05)")
    group.add_argument("--no-bootstrap", action="store_true", help="asymptotic inference only")
    group.add_argument(
        "--draws", type=int, default=default.draws, help="bootstrap samples (default: %(default)s)"
    )
    _choice(group, "--resample", choices.Resample, default.resample, "wild allows for heteroskedasticity")
    _choice(group, "--weights", choices.Weights, default.weights, "the law of the wild weights")
    _choice(group, "--estimates", choices.Estimates, default.estimates, "unrestricted is Swensen's scheme")
    _choice(group, "--recursion", choices.Recursion, default.recursion, "zero drops the start and the drift")
    _choice(
        group,
        "--bias-correction",
        choices.BiasCorrection,
        default.bias_correction,
        "bab is bootstrap-after-bootstrap",
    )
    group.add_argument(
        "--bias-draws",
        type=int,
        default=default.bias_draws,
        help="samples that estimate the bias (default: %(default)s)",
    )
    group.add_argument("--correct-alpha", action="store_true", help="correct the bias of alpha too")
    _choice(group, "--solver", choices.Solver, default.solver, "qr solves every draw by QR")
    _choice(group, "--precision", choices.Precision, default.precision, "of the draws")
    group.add_argument("--seed", type=int, default=0, help="fixes the draws (default: 0)")


def _rank(parser: argparse.ArgumentParser, ranks: str) -> None:
    group = parser.add_argument_group("test")
    _choice(group, "--statistic", choices.Statistic, "trace", "the rank statistic")
    _choice(group, "--detrend", choices.Detrend, "ols", "gls is the Saikkonen-Luetkepohl test")
    group.add_argument("--bartlett", action="store_true", help="add Johansen's small-sample correction")
    group.add_argument(
        "--ranks", nargs="+", metavar="RANK", help=f"the null ranks to test, or 'all' (default: {ranks})"
    )
    _bootstrap(parser, RANK_BOOTSTRAP)


def _output(parser: argparse.ArgumentParser, *, plot: bool = False, runs: bool = True) -> None:
    group = parser.add_argument_group("output and running")
    group.add_argument(
        "--format", choices=("text", "json", "csv", "latex", "html"), default="text", help="(default: text)"
    )
    if plot:
        group.add_argument("--plot", metavar="FILE", help="also save plots, as .png, .pdf or .svg")
    if runs:
        _choice(group, "--device", choices.Device, "auto", "falls back to the CPU")
        group.add_argument("--quiet", action="store_true", help="show no progress bar")
        group.add_argument(
            "--no-cache", action="store_true", help="do not keep compiled programs in the user's cache folder"
        )
        group.add_argument(
            "--distributed", action="store_true", help="join the processes of a Slurm or MPI job"
        )
        group.add_argument(
            "--coordinator", metavar="HOST:PORT", help="join processes by hand: the address of process 0"
        )
        group.add_argument("--processes", type=int, help="with --coordinator: how many there are")
        group.add_argument("--process-id", type=int, help="with --coordinator: this one's number, from 0")


def _restrict(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("hypothesis")
    group.add_argument("--rank", type=int, required=True, help="the cointegration rank")
    equations: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "EQUATION"}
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
        "--each-series",
        action="store_true",
        help="test every series for exclusion, stationarity and weak exogeneity",
    )
    _choice(group, "--estimator", choices.Estimator, "auto", "iterative skips the closed form")
    _bootstrap(parser, RESTRICTION_BOOTSTRAP)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every command."""
    parser = argparse.ArgumentParser(
        prog="jaxcoint",
        description="Bootstrap cointegration tests.",
        epilog="Try: jaxcoint rank --example denmark",
    )
    parser.add_argument("--version", action="version", version=f"jaxcoint {jaxcoint.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, usage: str = "(FILE | --example NAME)") -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name,
            help=text,
            description=f"{text.capitalize()}.",
            usage=f"jaxcoint {name} {usage} [options]",
            allow_abbrev=False,
        )
        if usage.startswith("(FILE"):
            _data(sub)
        return sub

    sub = command("rank", "test how many cointegrating relations there are")
    _rank(sub, "all")
    _output(sub, plot=True)
    sub = command("restrict", "test restrictions on the relations or on the adjustment to them")
    _restrict(sub)
    _output(sub, plot=True)
    sub = command("fit", "estimate the error-correction model")
    sub.add_argument("--rank", type=int, required=True, help="the cointegration rank")
    _output(sub, plot=True, runs=False)
    sub = command("diagnose", "compare lag orders and test the residuals")
    sub.add_argument("--rank", type=int, help="the cointegration rank (default: the full VAR)")
    sub.add_argument("--order", type=int, help="residual lags in the autocorrelation and ARCH tests")
    _output(sub, plot=True, runs=False)
    sub = command("screen", "test every pair or group of columns, or rolling windows")
    sub.add_argument("--size", type=int, help="columns per system (default: 2, or all with --window)")
    sub.add_argument("--window", type=int, help="rows per rolling window")
    sub.add_argument("--window-step", type=int, default=1, help="rows between windows (default: 1)")
    _choice(sub, "--fdr", choices.FalseDiscovery, "bh", "Benjamini-Hochberg or Benjamini-Yekutieli")
    _rank(sub, "0")
    _output(sub)
    sub = command("simulate", "run a grid of simulation studies from a file", "STUDY.toml --out DIR")
    sub.add_argument("file", metavar="STUDY.toml", help="the study file")
    sub.add_argument(
        "--out",
        metavar="DIR",
        required=True,
        help="the folder for checkpoints and results.csv; run again to resume",
    )
    sub.add_argument("--replications", type=int, help="instead of the file's number")
    _output(sub)
    sub = command("reproduce", "rerun the published simulation tables", "[PAPER]")
    sub.add_argument(
        "paper", nargs="?", choices=get_args(choices.Paper), help="(default: all five, which takes hours)"
    )
    sub.add_argument("--table", metavar="N", help="one table, such as 1 or 6.2")
    sub.add_argument("--replications", type=int, help="(default: as published)")
    sub.add_argument("--out", metavar="DIR", help="a folder for checkpoints; run again to resume")
    _output(sub)
    return parser
