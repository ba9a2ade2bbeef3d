"""Granger causality, by the lag-augmented Wald test."""

from jaxcoint._methods.causality.function import causality_test
from jaxcoint._methods.causality.method import CausalityTest
from jaxcoint._methods.causality.result import CausalityResult

__all__ = ["CausalityResult", "CausalityTest", "causality_test"]
