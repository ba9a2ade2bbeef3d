"""A command's `--help`: examples first, then the common flags explained, and the others by name."""

import argparse
import textwrap
from collections.abc import Iterator

_WIDTH = 100
_DENMARK = "--example denmark"
_MODEL = f"{_DENMARK} --rank 1 --lags 2"
_US = "--example us_macro --columns realgdp,realcons,realinv --log"
EXAMPLES = {
    "report": ("data.csv --out report.html", f"{_US} --start 1984 --end 2007 --out report.html"),
    "rank": (
        f"{_DENMARK} --seasons 4",
        f"{_US} --start 1984",
        "data.csv --level-shifts unknown --plot rank.png",
    ),
    "restrict": (f'{_MODEL} --beta "lrm + lry = 0"', f"{_MODEL} --each-series"),
    "deterministic": (f"{_MODEL} --deterministic constant",),
    "fit": (f"{_MODEL} --intervals",),
    "responses": (f"{_MODEL} --coverage 0.68 --plot responses.png",),
    "decomposition": (f"{_MODEL} --horizon 12",),
    "history": (f"{_MODEL} --plot history.png",),
    "persistence": (_MODEL,),
    "forecast": (f"{_US} --rank 1 --original-units", f"{_MODEL} --origin 1985Q4 --given ibo=0.1"),
    "evaluate": (f"{_MODEL} --steps 4 --plot record.png",),
    "price-discovery": (f"{_DENMARK} --columns ibo,ide",),
    "causality": (f"{_DENMARK} --caused lrm --causing ide",),
    "constancy": (_MODEL,),
    "large-system": ("prices.csv --log",),
    "custom": ("data.csv --statistic mine.py:ratio",),
    "diagnose": (f"{_DENMARK} --lags 2 --plot residuals.png",),
    "orders": (_DENMARK,),
    "unit-root": (f"{_DENMARK} --statistic adf",),
    "engle-granger": (_DENMARK,),
    "phillips-ouliaris": (_DENMARK,),
    "bounds": (_DENMARK,),
    "combined": (_DENMARK,),
    "long-run": (f"{_DENMARK} --method fmols",),
    "gregory-hansen": (f"{_DENMARK} --plot search.png",),
    "threshold": (f"{_DENMARK} --columns ibo,ide --beta 1,-1 --plot adjustment.png",),
    "i2-rank": (_DENMARK,),
    "screen": ("prices.csv --log --plot pairs.png",),
    "simulate": ("study.toml --out results",),
    "reproduce": ("crt2012 --replications 100",),
    "check-device": ("--device gpu",),
}
# Flags that most users never need
_RARE = {
    *("sheet", "separator", "decimal", "encoding", "header", "dayfirst", "ignore_time", "time", "names_from"),
    *(
        "drop_missing",
        "log_columns",
        "max_lags",
        "restricted_exog",
        "step",
        "restricted_step",
        "trend_breaks",
    ),
    *(
        "exog",
        "impulse",
        "level_shifts",
        "detrend",
        "weakly_exogenous",
        "adaptive",
        "bandwidth",
        "bartlett",
        "ranks",
    ),
    *("resample", "weights", "estimates", "recursion", "bias_correction", "bias_draws", "correct_alpha"),
    *("solver", "precision", "backend", "cures", "block_length", "interval", "estimator", "double", "known"),
    *("device", "cores", "quiet", "no_cache", "distributed", "coordinator", "processes", "process_id"),
    *("help", "help_all"),
}


def _names(action: argparse.Action) -> Iterator[str]:
    for flag in action.option_strings:
        if flag.startswith("--"):
            yield f"{flag}\0{{{','.join(action.choices)}}}" if action.choices else flag


class _AllHelp(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:  # type: ignore[override]
        print(argparse.ArgumentParser.format_help(parser), end="")
        parser.exit()


class CommandParser(argparse.ArgumentParser):
    """A parser whose `--help` is short, and whose `--help-all` explains every flag."""

    def add_help_all(self) -> None:
        self.add_argument(
            "--help-all", action=_AllHelp, nargs=0, default=argparse.SUPPRESS, help="explain every flag"
        )

    def format_help(self) -> str:
        examples = (f"  {self.prog} {x}" for x in EXAMPLES[self.prog.split()[-1]])
        actions = [x for group in self._action_groups for x in group._group_actions]
        common = argparse.HelpFormatter(self.prog, width=_WIDTH)
        common.start_section("common flags")
        common.add_arguments([x for x in actions if x.dest not in _RARE])
        common.end_section()
        others = ", ".join(name for x in actions if x.dest in _RARE for name in _names(x))
        listing = textwrap.fill(
            others,
            _WIDTH,
            initial_indent="  ",
            subsequent_indent="  ",
            break_on_hyphens=False,
            break_long_words=False,
        )
        parts = [
            f"usage: {self.usage}\n\n{self.description}",
            "\n".join(["examples:", *examples]),
            common.format_help().rstrip(),
            "other flags, which --help-all explains:\n" + listing.replace("\0", " "),
        ]
        return "\n\n".join(parts) + "\n"
