"""What the unit root and single-equation methods share: regressions, limits, options and results."""

from jaxcoint._methods.equation.ardl import Ardl, Orders, longest_compared
from jaxcoint._methods.equation.dickey_fuller import LagSearch
from jaxcoint._methods.equation.laws import Law
from jaxcoint._methods.equation.long_run_variance import BartlettSums, bandwidths, check_bandwidth
from jaxcoint._methods.equation.method import EquationHypotheses, EquationTest, RelationHypotheses, rows_of
from jaxcoint._methods.equation.null import EquationNull, sizes_of
from jaxcoint._methods.equation.regression import (
    Counts,
    Trend,
    in_lanes,
    inverse,
    less_fit,
    levels_residuals,
    residuals,
    solved,
)
from jaxcoint._methods.equation.relation_result import RELATION_FIELDS, RelationResult
from jaxcoint._methods.equation.result import EQUATION_FIELDS, OneStatistic, SeveralStatistics

__all__ = [
    "EQUATION_FIELDS",
    "RELATION_FIELDS",
    "Ardl",
    "BartlettSums",
    "Counts",
    "EquationHypotheses",
    "EquationNull",
    "EquationTest",
    "LagSearch",
    "Law",
    "OneStatistic",
    "Orders",
    "RelationHypotheses",
    "RelationResult",
    "SeveralStatistics",
    "Trend",
    "bandwidths",
    "check_bandwidth",
    "in_lanes",
    "inverse",
    "less_fit",
    "levels_residuals",
    "longest_compared",
    "residuals",
    "rows_of",
    "sizes_of",
    "solved",
]
