"""The sequential rule that chooses a rank."""

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxcoint._arrays import Array, namespace


def sequential_rank(rejected: Bool[Array, "... p"], known: Bool[Array, "... p"]) -> Int[Array, "..."]:
    """Return the first null rank that stands, p if none does, or -1 if a test on the way is missing."""
    xp = namespace(rejected, known)
    rank = xp.cumprod(rejected & known, axis=-1).sum(axis=-1)
    missing = (~known & (xp.arange(known.shape[-1]) == rank[..., None])).any(axis=-1)
    return xp.where(missing, -1, rank)


def chosen_ranks(pvalues: Float[np.ndarray, "... p"], level: float) -> Int[np.ndarray, "..."]:
    """Apply the rule to p-values, which are NaN where a rank was not tested."""
    return np.asarray(sequential_rank(pvalues <= level, ~np.isnan(pvalues)))
