"""Linear algebra on one matrix per lane: one protocol, and two ways to meet it."""

from jaxcoint._linalg.algebra import Algebra
from jaxcoint._linalg.choice import DENSE, LANEWISE
from jaxcoint._linalg.dense import divide, orthonormal, raw_triangular

__all__ = ["DENSE", "LANEWISE", "Algebra", "divide", "orthonormal", "raw_triangular"]
