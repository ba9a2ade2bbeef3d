"""The commands of the tests that search."""

from typing import Literal

from jaxcoint._base import (
    EQUATION_BOOTSTRAP,
    I2_BOOTSTRAP,
    SEARCH_HELP,
    Default,
    I2Statistic,
    ShiftModel,
    ShiftStatistic,
    ThresholdNull,
)
from jaxcoint._cli.equations import function_command

_LAGS = {"default": Default.searching_lags}
_SEASONS = {"type": int}


def _weights(text: str) -> list[float]:
    return [float(x) for x in text.split(",")]


GREGORY_HANSEN = function_command(
    "gregory-hansen",
    "test for a relation that shifts at an unknown date",
    "gregory_hansen_test",
    SEARCH_HELP["gregory_hansen"],
    {
        "model": {"default": "level", "choices": ShiftModel},
        "statistic": {"default": "adf", "choices": ShiftStatistic},
        "lags": _LAGS,
        "trim": {"default": Default.trim},
        "seasons": _SEASONS,
    },
)
THRESHOLD = function_command(
    "threshold",
    "test whether two series adjust only when their spread is wide",
    "threshold_test",
    SEARCH_HELP["threshold"],
    {
        "null": {"default": "linear", "choices": ThresholdNull},
        "beta": {
            "type": _weights,
            "metavar": "A,B",
            "help": "The spread's weights, such as 1,-1. Default: estimated.",
        },
        "lags": _LAGS,
        "trim": {"default": Default.threshold_trim},
    },
    EQUATION_BOOTSTRAP,
)
I2_RANK = function_command(
    "i2-rank",
    "test for trends whose changes wander too",
    "i2_rank_test",
    SEARCH_HELP["i2"],
    {
        "lags": _LAGS,
        "statistic": {"default": "lr", "choices": I2Statistic},
        "deterministic": {"default": "restricted_trend", "choices": Literal["restricted_trend", "none"]},
        "seasons": _SEASONS,
    },
    I2_BOOTSTRAP,
)
