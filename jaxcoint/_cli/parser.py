"""The list of commands."""

import argparse
from collections.abc import Sequence

import jaxcoint as jc
from jaxcoint._cli.bounds import BOUNDS
from jaxcoint._cli.causality import CAUSALITY
from jaxcoint._cli.check_device import CHECK_DEVICE
from jaxcoint._cli.constancy import CONSTANCY
from jaxcoint._cli.custom import CUSTOM
from jaxcoint._cli.decomposition import DECOMPOSITION
from jaxcoint._cli.deterministic import DETERMINISTIC
from jaxcoint._cli.diagnose import DIAGNOSE
from jaxcoint._cli.equations import COMBINED, ENGLE_GRANGER, LONG_RUN, ORDERS, PHILLIPS_OULIARIS, UNIT_ROOT
from jaxcoint._cli.evaluate import EVALUATE
from jaxcoint._cli.fit import FIT
from jaxcoint._cli.forecast import FORECAST
from jaxcoint._cli.help import CommandParser
from jaxcoint._cli.history import HISTORY
from jaxcoint._cli.large_system import LARGE_SYSTEM
from jaxcoint._cli.persistence import PERSISTENCE
from jaxcoint._cli.price_discovery import PRICE_DISCOVERY
from jaxcoint._cli.rank import RANK
from jaxcoint._cli.report import REPORT
from jaxcoint._cli.reproduce import REPRODUCE
from jaxcoint._cli.responses import RESPONSES
from jaxcoint._cli.restrict import RESTRICT
from jaxcoint._cli.screen import SCREEN
from jaxcoint._cli.searches import GREGORY_HANSEN, I2_RANK, THRESHOLD
from jaxcoint._cli.simulate import SIMULATE

_COMMANDS = (
    REPORT,
    RANK,
    RESTRICT,
    DETERMINISTIC,
    FIT,
    RESPONSES,
    DECOMPOSITION,
    HISTORY,
    PERSISTENCE,
    FORECAST,
    EVALUATE,
    PRICE_DISCOVERY,
    CAUSALITY,
    CONSTANCY,
    LARGE_SYSTEM,
    CUSTOM,
    DIAGNOSE,
    ORDERS,
    UNIT_ROOT,
    ENGLE_GRANGER,
    PHILLIPS_OULIARIS,
    BOUNDS,
    COMBINED,
    LONG_RUN,
    GREGORY_HANSEN,
    THRESHOLD,
    I2_RANK,
    SCREEN,
    SIMULATE,
    REPRODUCE,
    CHECK_DEVICE,
)


def build_parser(arguments: Sequence[str] | None = None) -> argparse.ArgumentParser:
    """Return the parser of every command. Given `arguments`, only a command named in them gets its flags."""
    parser = argparse.ArgumentParser(
        prog="jaxcoint",
        description="Bootstrap cointegration tests.",
        epilog="Start with: jaxcoint report FILE --out report.html. Each command has --help.",
    )
    parser.add_argument("--version", action="version", version=f"jaxcoint {jc.__version__}")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", parser_class=CommandParser
    )
    for command in _COMMANDS:
        own = commands.add_parser(
            command.name,
            help=command.help,
            description=f"{command.help.capitalize()}.",
            usage=" ".join(filter(None, ["jaxcoint", command.name, command.usage, "[options]"])),
            allow_abbrev=False,
        )
        if arguments is None or command.name in arguments:
            own.add_help_all()
            command.add_flags(own)
        own.set_defaults(run=command.run, exit_status=command.status)
    return parser
