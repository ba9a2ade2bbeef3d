"""Dynamic and fully modified least squares."""

from jaxcoint._methods.long_run.function import long_run_regression
from jaxcoint._methods.long_run.method import LongRunTest
from jaxcoint._methods.long_run.result import LongRunResult

__all__ = ["LongRunResult", "LongRunTest", "long_run_regression"]
