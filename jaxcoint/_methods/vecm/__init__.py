"""The fitted error-correction model."""

from jaxcoint._methods.vecm.function import fit
from jaxcoint._methods.vecm.result import VECM
from jaxcoint._methods.vecm.units import fit_rank, identity_rotation, labelled, rotated, user_relations

__all__ = ["VECM", "fit", "fit_rank", "identity_rotation", "labelled", "rotated", "user_relations"]
