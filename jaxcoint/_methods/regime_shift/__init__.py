"""The test of Gregory and Hansen (1996): no cointegration, against a relation that may shift once."""

from jaxcoint._methods.regime_shift.function import gregory_hansen_test
from jaxcoint._methods.regime_shift.method import GregoryHansenTest
from jaxcoint._methods.regime_shift.result import GregoryHansenResult

__all__ = ["GregoryHansenResult", "GregoryHansenTest", "gregory_hansen_test"]
