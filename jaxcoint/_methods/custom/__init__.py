"""A statistic of the user's own, bootstrapped under a null rank."""

from jaxcoint._methods.custom.method import CustomTest
from jaxcoint._methods.custom.result import CustomResult

__all__ = ["CustomResult", "CustomTest"]
