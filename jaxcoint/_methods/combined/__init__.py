"""Bayer and Hanck's combination of four tests for cointegration."""

from jaxcoint._methods.combined.function import combined_test
from jaxcoint._methods.combined.method import CombinedTest
from jaxcoint._methods.combined.result import CombinedResult

__all__ = ["CombinedResult", "CombinedTest", "combined_test"]
