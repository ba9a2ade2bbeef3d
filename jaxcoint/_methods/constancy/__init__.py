"""Recursive tests of constant eigenvalues and a constant beta."""

from jaxcoint._methods.constancy.function import constancy_test
from jaxcoint._methods.constancy.method import ConstancyTest
from jaxcoint._methods.constancy.result import ConstancyResult

__all__ = ["ConstancyResult", "ConstancyTest", "constancy_test"]
