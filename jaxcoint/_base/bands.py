"""The settings of bootstrap bands."""

import math
import numbers
from dataclasses import dataclass, fields
from typing import Any

from jaxcoint._base.choices import (
    MAX_KEPT_DRAWS,
    MAX_ROWS,
    BackendName,
    BandResample,
    BiasCorrection,
    Default,
    Interval,
    Precision,
    Solver,
    Weights,
)
from jaxcoint._base.errors import InputError, check_choice, check_whole
from jaxcoint._base.help import documented_with
from jaxcoint._base.options import Bootstrap

BAND_HELP = {
    "draws": "Bootstrap samples, each of which is estimated anew.",
    "level": "The chance that a band covers the true value, at each horizon by itself.",
    "resample": (
        '`"block"` draws runs of consecutive residuals, which keeps ARCH effects. `"iid"` draws single '
        'ones. `"wild"` is valid only for plain responses and forecasts.'
    ),
    "bias_correction": (
        "As for `Bootstrap`. It corrects the model that makes the draws and then each draw, as in Kilian "
        "(1998), and the residuals' variance too."
    ),
}


def check_coverage(level: Any) -> float:
    """Return the level of an interval as a `float`."""
    if not isinstance(level, numbers.Real) or not 0.5 <= float(level) < 1:
        raise InputError(
            f"The level of a band is its coverage, at least 0.5 and below 1 (0.9 for 90%), not {level!r}."
        )
    return float(level)


@documented_with(BAND_HELP)
@dataclass(frozen=True, kw_only=True)
class Bands:
    """How the bands of responses, decompositions, forecasts and shares are made.

    Parameters
    ----------

    Raises
    ------
    InputError
        If a value is not one of its choices, or there are too few draws for the level.

    References
    ----------
    Kilian (1998); Cavaliere, Taylor and Trenkler (2013); Brueggemann, Jentsch and Trenkler (2016).

    Examples
    --------
    >>> jc.Bands(level=0.68).resample
    'block'
    """

    draws: int = 1999
    level: float = Default.coverage
    resample: BandResample = "block"
    block_length: int | None = None
    interval: Interval = "percentile"
    weights: Weights = "gaussian"
    bias_correction: BiasCorrection = "root_correction"
    bias_draws: int = 999
    correct_alpha: bool = True
    solver: Solver = "auto"
    precision: Precision = "float64"
    backend: BackendName = "auto"
    cures: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "draws", check_whole("draws", self.draws, 1, MAX_KEPT_DRAWS))
        object.__setattr__(self, "level", check_coverage(self.level))
        check_choice("resample", self.resample, BandResample)
        check_choice("interval", self.interval, Interval)
        self._bootstrap()
        if self.block_length is not None:
            object.__setattr__(
                self, "block_length", check_whole("block_length", self.block_length, 1, MAX_ROWS)
            )
            if self.resample != "block":
                raise InputError(
                    f"block_length goes with resample='block', not {self.resample!r}. Leave one out."
                )
        if not self._tail(self.draws):
            raise InputError(
                f"A band of level {self.level:g} needs at least "
                f"{math.ceil(2 / (1 - self.level) - 1 - 1e-6):,} draws."
            )

    def __repr__(self) -> str:
        shown = (x.name for x in fields(self) if x.name != "cures" or not self.cures)
        return f"Bands({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def _tail(self, draws: int, level: float | None = None) -> int:
        """Return the place of a band's end among so many sorted draws, counted from 1."""
        return math.floor((draws + 1) * (1 - (level or self.level)) / 2 + 1e-9)

    def _bootstrap(self) -> Bootstrap:
        """Return the settings in the form that the pipeline takes. Blocks are picked as single rows are."""
        shared = {x.name: getattr(self, x.name) for x in fields(Bootstrap) if hasattr(self, x.name)}
        shared |= {"resample": "wild" if self.resample == "wild" else "iid", "recursion": "full"}
        shared["correct_alpha"] = self.bias_correction != "none" and self.correct_alpha
        return Bootstrap(**shared)


BANDS = Bands()


def check_bands(bands: object) -> None:
    """Refuse anything but `Bands` or None."""
    if bands is not None and not isinstance(bands, Bands):
        raise InputError(
            f"bands must be jc.Bands(...), such as jc.Bands(level=0.95), or None, not {bands!r}."
        )
