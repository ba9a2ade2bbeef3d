"""Lag orders, residual tests and warnings."""

from jaxcoint._methods.diagnostics.checks import longer_order, unit_root_statistics
from jaxcoint._methods.diagnostics.functions import diagnose, lag_order
from jaxcoint._methods.diagnostics.residual_tests import constant_variance_test
from jaxcoint._methods.diagnostics.result import Diagnostics, variance_profile
from jaxcoint._methods.diagnostics.warnings import (
    WARNING_LEVEL,
    data_warnings,
    heteroskedastic_series,
    model_warnings,
    seasonal_series,
    seasonal_warnings,
    stationarity_warnings,
)

__all__ = [
    "WARNING_LEVEL",
    "Diagnostics",
    "constant_variance_test",
    "data_warnings",
    "diagnose",
    "heteroskedastic_series",
    "lag_order",
    "longer_order",
    "model_warnings",
    "seasonal_series",
    "seasonal_warnings",
    "stationarity_warnings",
    "unit_root_statistics",
    "variance_profile",
]
