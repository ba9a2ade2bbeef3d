"""Tests on many samples: processes, Monte Carlo studies and screens."""

from jaxcoint._studies.calibration import calibrate, replicate
from jaxcoint._studies.calibration_result import Calibration
from jaxcoint._studies.functions import monte_carlo
from jaxcoint._studies.power_plot import plot_power
from jaxcoint._studies.process import Process
from jaxcoint._studies.screen_report import ScreenReport
from jaxcoint._studies.screening import screen
from jaxcoint._studies.study import Study

__all__ = [
    "Calibration",
    "Process",
    "ScreenReport",
    "Study",
    "calibrate",
    "monte_carlo",
    "plot_power",
    "replicate",
    "screen",
]
