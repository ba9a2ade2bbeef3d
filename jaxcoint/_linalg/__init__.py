"""Linear algebra on one matrix per lane: one protocol, and three ways to meet it."""

from jaxcoint._linalg.algebra import Algebra
from jaxcoint._linalg.choice import ACROSS, DENSE, LANEWISE
from jaxcoint._linalg.dense import divide, dot, orthonormal, raw_triangular, without_libraries

__all__ = [
    "ACROSS",
    "DENSE",
    "LANEWISE",
    "Algebra",
    "divide",
    "dot",
    "orthonormal",
    "raw_triangular",
    "without_libraries",
]
