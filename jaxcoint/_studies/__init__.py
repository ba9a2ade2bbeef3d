"""Tests on many samples: processes, Monte Carlo studies and screens."""

from jaxcoint._studies.calibration import calibrate, replicate
from jaxcoint._studies.calibration_result import Calibration
from jaxcoint._studies.comparison import Comparison, compare_studies, power_curve
from jaxcoint._studies.coverage import Coverage, band_coverage
from jaxcoint._studies.custom_process import CustomProcess
from jaxcoint._studies.device_check import check_device
from jaxcoint._studies.device_result import DeviceCheck
from jaxcoint._studies.functions import monte_carlo
from jaxcoint._studies.power_plot import plot_power
from jaxcoint._studies.process import Process
from jaxcoint._studies.screens import ScreenReport, plot_screen, screen
from jaxcoint._studies.single import run_test
from jaxcoint._studies.study import Study

__all__ = [
    "Calibration",
    "Comparison",
    "Coverage",
    "CustomProcess",
    "DeviceCheck",
    "Process",
    "ScreenReport",
    "Study",
    "band_coverage",
    "calibrate",
    "check_device",
    "compare_studies",
    "monte_carlo",
    "plot_power",
    "plot_screen",
    "power_curve",
    "replicate",
    "run_test",
    "screen",
]
