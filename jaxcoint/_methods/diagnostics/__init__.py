"""Lag orders, residual tests and warnings."""

from jaxcoint._methods.diagnostics.functions import diagnose, lag_order
from jaxcoint._methods.diagnostics.result import Diagnostics, variance_profile
from jaxcoint._methods.diagnostics.warnings import model_warnings

__all__ = ["Diagnostics", "diagnose", "lag_order", "model_warnings", "variance_profile"]
