"""Tests of restrictions on alpha and beta."""

from jaxcoint._methods.restrictions.functions import alpha_test, beta_test, series_tests
from jaxcoint._methods.restrictions.method import RestrictionTest, restriction_bootstrap
from jaxcoint._methods.restrictions.null import RestrictionNull
from jaxcoint._methods.restrictions.restricted_fit import restricted_fit
from jaxcoint._methods.restrictions.restriction import leaves_terms_free
from jaxcoint._methods.restrictions.result import RestrictionResult
from jaxcoint._methods.restrictions.series_result import SeriesTests

__all__ = [
    "RestrictionNull",
    "RestrictionResult",
    "RestrictionTest",
    "SeriesTests",
    "alpha_test",
    "beta_test",
    "leaves_terms_free",
    "restricted_fit",
    "restriction_bootstrap",
    "series_tests",
]
