"""Relations that need only some of a system's series.

A pair and any bystander reject rank 0 together. So series are left out of the relations one at a time, while
the likelihood hardly falls. Two relations among p series also give one among fewer.
"""

from dataclasses import replace

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._model import Batch, LimitLaw, Terms

_MOST_LOSS = 11  # of the statistic. For a bystander it is about chi-squared(1), so this is its 0.1% point.
_RELATED = 0.05  # the level at which the other series must still reject
_SECOND_RELATION = 0.001


def largest_root_law(terms: Terms) -> tuple[LimitLaw, int]:
    """Return about the limit of the maximum-eigenvalue statistic for rank 0, and its number of trends."""
    model = terms.deterministic
    law = replace(model.similar_law(), statistic="max_eigenvalue")
    return law, terms.series + len(model.breaks) + model.restricted_exog


def _statistics(
    factors: Float[np.ndarray, "systems z1+p z1+p"], kept: Int[np.ndarray, "systems some"], terms: Terms
) -> Float[np.ndarray, "systems 2"]:
    """Return -T log(1 - lambda) of the two strongest relations among the `kept` series."""
    p = terms.series
    levels = np.concatenate([np.take_along_axis(factors, kept[:, None], axis=2), factors[..., p:-p]], axis=2)
    overlap = np.linalg.qr(levels).Q.mT @ np.linalg.qr(factors[..., -p:]).Q
    correlations = np.linalg.svd(overlap, compute_uv=False)[:, :2]
    return np.asarray(-terms.nobs * np.log(np.maximum(1 - correlations**2, 1e-16)))


def related_subsets(batch: Batch, items: np.ndarray) -> Int[np.ndarray, " items"]:
    """Return the series that are related without the rest, as bits, or 0 where all are needed."""
    terms = batch.terms
    law, trends = largest_root_law(terms)
    factors = np.asarray(batch.concentrated)[..., items].transpose(2, 0, 1)
    found = np.zeros(len(items), np.int16)
    active = np.flatnonzero(np.isfinite(factors).all(axis=(1, 2)))
    kept = np.tile(np.arange(terms.series), (len(active), 1))
    now = _statistics(factors[active], kept, terms)
    for size in range(terms.series, 2, -1):
        fewer = np.stack([np.delete(kept, j, axis=1) for j in range(size)])
        each = np.stack([_statistics(factors[active], x, terms) for x in fewer])
        best = each[..., 0].argmax(axis=0), np.arange(len(active))
        without = each[best]
        has_second = law.pvalues(trends - 1, now[:, 1]) <= _SECOND_RELATION
        is_spare = (now[:, 0] - without[:, 0] <= _MOST_LOSS) | has_second
        goes = is_spare & (law.pvalues(trends, without[:, 0]) <= _RELATED)
        active = active[goes]
        kept = fewer[best][goes]
        now = without[goes]
        found[active] = (1 << kept).sum(axis=1)
    return found
