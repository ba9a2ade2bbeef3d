"""What follows from a fitted model: responses, decompositions, forecasts and price discovery, with bands."""

from jaxcoint._methods.dynamics.analysis import Analysis
from jaxcoint._methods.dynamics.discovery import PriceDiscovery
from jaxcoint._methods.dynamics.estimates import Refittable, Var
from jaxcoint._methods.dynamics.evaluation import Evaluation
from jaxcoint._methods.dynamics.forecast_result import Forecast
from jaxcoint._methods.dynamics.history import History
from jaxcoint._methods.dynamics.propagation import half_lives
from jaxcoint._methods.dynamics.responses import Responses
from jaxcoint._methods.dynamics.structure import Structure

__all__ = [
    "Analysis",
    "Evaluation",
    "Forecast",
    "History",
    "PriceDiscovery",
    "Refittable",
    "Responses",
    "Structure",
    "Var",
    "half_lives",
]
