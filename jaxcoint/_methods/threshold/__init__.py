"""Threshold cointegration of two series: adjustment that depends on the size of their spread."""

from jaxcoint._methods.threshold.function import threshold_test
from jaxcoint._methods.threshold.method import ThresholdTest
from jaxcoint._methods.threshold.result import ThresholdResult

__all__ = ["ThresholdResult", "ThresholdTest", "threshold_test"]
