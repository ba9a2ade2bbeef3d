"""The test of no cointegration among many series."""

from jaxcoint._methods.large.function import large_system_test
from jaxcoint._methods.large.method import LargeSystemTest
from jaxcoint._methods.large.result import LargeSystemResult

__all__ = ["LargeSystemResult", "LargeSystemTest", "large_system_test"]
