"""Discoveries that a stronger one contradicts.

If A is tied to both B and C, then B is tied to C. Where B and C show nothing, the weaker link is usually
false. A is then B plus a spread, and a spread that decays slowly passes for cointegration with anything.
"""

import numpy as np
from jaxtyping import Bool

from jaxcoint._base import FalseDiscovery
from jaxcoint._studies.screens.decisions import discoveries, main_pvalues
from jaxcoint._studies.screens.screening import Screening

_UNLINKED = 0.01  # a p-value of B and C above this shows nothing,
_TIMES = 30  # if it is also so many times the largest that makes a discovery


def _contradicted(screening: Screening, column: int, rejected: np.ndarray) -> Bool[np.ndarray, " systems"]:
    systems = screening.systems
    series = len(systems.source)
    pvalues = main_pvalues(screening, column)
    least = max(_UNLINKED, _TIMES * screening.test.level * rejected.sum() / screening.found.ok.sum())
    items = np.flatnonzero(rejected)
    items = items[np.argsort(-screening.found.statistic[items, column], kind="stable")]
    pairs = systems.columns[items].astype(np.int64)
    own, first = np.unique(pairs, return_index=True)
    partner = np.zeros(series, np.int64)  # in each series' strongest discovery
    partner[own] = pairs[:, ::-1].ravel()[first]

    def codes(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.asarray(np.minimum(a, b).astype(np.int64) * series + np.maximum(a, b))

    known = codes(*systems.columns.T)
    order = np.argsort(known, kind="stable")
    found = np.zeros(len(rejected), bool)
    for a, c in (pairs.T, pairs.T[::-1]):
        wanted = codes(partner[a], c)
        third = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(order) - 1)]
        same_rows = screening.group_of[third] == screening.group_of[items]
        found[items] |= (known[third] == wanted) & same_rows & (pvalues[third] > least)
    return found


def upheld(
    screening: Screening, column: int, fdr: FalseDiscovery
) -> tuple[Bool[np.ndarray, " systems"], Bool[np.ndarray, " systems"]]:
    """Return the discoveries that stand, and those that are contradicted."""
    systems = screening.systems
    rejected = discoveries(screening, column, fdr)
    are_pairs = systems.columns.shape[1] == 2 and not (systems.is_stack or systems.has_windows)
    null = screening.hypotheses.by_column[int(screening.columns[column])]
    are_links = screening.hypotheses.finds_relations and null.rank == 0 and null.tail == "upper"
    if not (are_pairs and are_links and rejected.any()):
        return rejected, np.zeros_like(rejected)
    contradicted = _contradicted(screening, column, rejected)
    return rejected & ~contradicted, contradicted
