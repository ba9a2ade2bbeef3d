"""One test on many systems at once."""

from jaxcoint._studies.screens.function import screen
from jaxcoint._studies.screens.plots import plot_screen
from jaxcoint._studies.screens.report import ScreenReport

__all__ = ["ScreenReport", "plot_screen", "screen"]
