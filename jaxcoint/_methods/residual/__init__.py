"""The tests of Engle and Granger, and of Phillips and Ouliaris."""

from jaxcoint._methods.residual.functions import engle_granger_test, phillips_ouliaris_test
from jaxcoint._methods.residual.method import EngleGrangerTest, PhillipsOuliarisTest
from jaxcoint._methods.residual.result import ResidualResult

__all__ = [
    "EngleGrangerTest",
    "PhillipsOuliarisTest",
    "ResidualResult",
    "engle_granger_test",
    "phillips_ouliaris_test",
]
