"""Linear algebra on one matrix per lane: one protocol, and three ways to meet it."""

from jaxcoint._linalg.algebra import Algebra, moment_tolerance
from jaxcoint._linalg.bases import completed
from jaxcoint._linalg.choice import (
    ACROSS,
    DENSE,
    LANEWISE,
    SIDE_BY_SIDE,
    dot,
    observed_factor,
    quickest,
    suits_moments,
    tall_factor,
    unless_lost,
)
from jaxcoint._linalg.dense import divide, orthonormal, raw_triangular, without_libraries
from jaxcoint._linalg.pivoting import independent_rows

__all__ = [
    "ACROSS",
    "DENSE",
    "LANEWISE",
    "SIDE_BY_SIDE",
    "Algebra",
    "completed",
    "divide",
    "dot",
    "independent_rows",
    "moment_tolerance",
    "observed_factor",
    "orthonormal",
    "quickest",
    "raw_triangular",
    "suits_moments",
    "tall_factor",
    "unless_lost",
    "without_libraries",
]
