"""Estimation at a given rank, with or without restrictions."""

from jaxcoint._methods.fitting.function import fit

__all__ = ["fit"]
