"""The bounds test in an autoregressive distributed lag model."""

from jaxcoint._methods.bounds.function import bounds_test
from jaxcoint._methods.bounds.method import BoundsTest
from jaxcoint._methods.bounds.result import BoundsResult

__all__ = ["BoundsResult", "BoundsTest", "bounds_test"]
