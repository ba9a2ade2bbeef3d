"""`jaxcoint check-device`."""

from argparse import Namespace
from typing import Any

import jaxcoint as jc
from jaxcoint._cli.command import Command
from jaxcoint._cli.output import add_output_flags, running_options


def _run(options: Namespace) -> Any:
    return jc.check_device(**running_options(options))


CHECK_DEVICE = Command(
    "check-device",
    "check and time an accelerator",
    add_output_flags,
    _run,
    "",
    lambda found: int(not found.ok),
)
