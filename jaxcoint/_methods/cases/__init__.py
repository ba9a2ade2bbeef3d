"""The test of one deterministic case against the next larger one."""

from jaxcoint._methods.cases.function import deterministic_test
from jaxcoint._methods.cases.method import DeterministicTest
from jaxcoint._methods.cases.result import DeterministicResult

__all__ = ["DeterministicResult", "DeterministicTest", "deterministic_test"]
