"""The fitted error-correction model."""

from jaxcoint._methods.vecm.errors import normalisation_weakness
from jaxcoint._methods.vecm.intervals import Intervals
from jaxcoint._methods.vecm.normalisation import identity_rows, pinned, rotated, user_relations
from jaxcoint._methods.vecm.result import VECM
from jaxcoint._methods.vecm.units import fit_rank, labelled

__all__ = [
    "VECM",
    "Intervals",
    "fit_rank",
    "identity_rows",
    "labelled",
    "normalisation_weakness",
    "pinned",
    "rotated",
    "user_relations",
]
