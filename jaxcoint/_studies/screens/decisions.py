"""Draw until each system's decision is made (Besag and Clifford, 1991; Fischer, Barry and Ramdas, 2024).

A system stops for good when h draws have reached its statistic. Until then its p-value is a bound that falls
with every draw, and it also stops once that makes it a discovery. Only whole counts of numbered draws decide,
so the result does not depend on how the work is cut or shared. The systems of one rolling window are judged
apart from all other windows, as they would have been at its date.
"""

import math

import numpy as np
from jaxtyping import Bool, Float
from scipy import special

from jaxcoint._base import MAX_DRAWS, FalseDiscovery
from jaxcoint._bootstrap import draws_to_reach, make_spans, sequential_pvalue
from jaxcoint._runtime import uninterrupted
from jaxcoint._studies.screens.screening import Screening
from jaxcoint._studies.screens.systems import Status, Systems

_SPAN = 20_000  # draws of one system at a time; each span fits the system and corrects its bias anew
_LEAST_STEP = 64  # draws between two decisions
_MOST_GROWTH = 1.5  # of the draws from one decision to the next, since a system may stop early among them


def adjusted(pvalues: Float[np.ndarray, " systems"], systems: Systems, method: FalseDiscovery) -> np.ndarray:
    """Return the least false discovery rate at which each p-value is a discovery. NaN is not counted."""
    from scipy.stats import false_discovery_control  # slow to import

    found = systems.by_window(pvalues).copy()
    known = ~np.isnan(found)
    counts = known.sum(axis=1, keepdims=True)
    for count in np.unique(counts[counts > 1]).tolist():
        some = known & (counts == count)
        found[some] = false_discovery_control(found[some].reshape(-1, count), axis=1, method=method).ravel()
    return found.T.ravel()


def single_threshold(count: int, level: float, method: FalseDiscovery) -> float:
    """Return the p-value that makes one of so many systems a discovery. For k of them it is k times that."""
    harmonic = special.digamma(count + 1) + np.euler_gamma
    return float(level / count / (harmonic if method == "by" else 1))


def main_pvalues(screening: Screening, column: int) -> Float[np.ndarray, " systems"]:
    """Return a column's p-values as they stand, and NaN for systems that were not tested."""
    found = screening.found
    hypotheses = screening.hypotheses
    pvalues = found.pvalues[0, :, column]
    if screening.is_auto:
        counts = found.exceeding[:, column], found.drawn[:, column]
        pvalues = sequential_pvalue(*counts, hypotheses.enough, hypotheses.nulls[0].tail)
    return np.where(found.ok, pvalues, np.nan)


def _is_eligible(screening: Screening, column: int) -> Bool[np.ndarray, " systems"]:
    """Return which tests can be discoveries. A stationary series or a pair rejects rank 0 beside anything."""
    found = screening.found
    at_rank_zero = bool(screening.hypotheses.by_column[int(screening.columns[column])].rank == 0)
    return np.asarray(found.ok & ~(found.is_redundant & at_rank_zero) & (column in screening.asked))


def discoveries(screening: Screening, column: int, method: FalseDiscovery) -> Bool[np.ndarray, " systems"]:
    """Return which systems reject a column's null, at a false discovery rate of the test's level."""
    pvalues = main_pvalues(screening, column)
    pvalues[screening.found.ok & ~_is_eligible(screening, column)] = 1
    return np.asarray(adjusted(pvalues, screening.systems, method) <= screening.test.level)


def _undecided(screening: Screening, column: int) -> Bool[np.ndarray, " systems"]:
    found = screening.found
    return np.asarray(found.ok & (found.exceeding[:, column] < screening.hypotheses.enough))


def behind(screening: Screening, column: int) -> np.ndarray:
    """Return the systems that have yet to reach their goal."""
    found = screening.found
    return np.flatnonzero(_undecided(screening, column) & (found.drawn[:, column] < found.goal[:, column]))


@uninterrupted()
def set_goals(screening: Screening, column: int, method: FalseDiscovery) -> None:
    """Say how far each undecided system is to draw, now that all have reached their last goal."""
    found = screening.found
    level = screening.test.level
    rule = screening.hypotheses.enough, screening.hypotheses.nulls[0].tail
    undecided = _undecided(screening, column)
    if not undecided.any():
        return
    goal = found.goal[:, column]
    for counts in (found.drawn, found.exceeding, found.failed):  # the first look had no bias correction
        counts[undecided & (goal == 0), column] = 0
    eligible = _is_eligible(screening, column)
    goal[undecided & ~eligible] = draws_to_reach(level, *rule) + 1  # enough to decide their own test
    rejected = discoveries(screening, column, method)
    active = undecided & eligible & ~rejected
    by_window = screening.systems.by_window
    tested = by_window(found.ok).sum(axis=1)
    hopeful = by_window(active | rejected).sum(axis=1)
    furthest = by_window(np.where(active, found.drawn[:, column], 0)).max(axis=1)
    goals = np.zeros(len(tested), np.int32)
    for i in np.flatnonzero(by_window(active).any(axis=1)):
        # The draws at which all that last so long are discoveries.
        threshold = single_threshold(int(tested[i]), level, method) * hopeful[i]
        drawn = int(furthest[i])
        most = max(drawn + _SPAN, math.ceil(_MOST_GROWTH * drawn))
        goals[i] = min(max(draws_to_reach(threshold, *rule) + 1, drawn + _LEAST_STEP), most, MAX_DRAWS)
    goal[active] = goals[np.flatnonzero(active) % len(goals)]


def draw_on(screening: Screening, column: int, items: np.ndarray, most: int) -> int:
    """Draw up to `most` spans of each system at once, towards its goal. Return how many were drawn."""
    found = screening.found
    bootstrap = screening.hypotheses.bootstrap
    assert bootstrap is not None
    drawn = found.drawn[items, column].astype(np.int64)
    goal = found.goal[items, column]
    needed = screening.hypotheses.enough - found.exceeding[items, column]
    firsts = drawn + _SPAN * np.arange(min(most, -(-(goal - drawn).max() // _SPAN)))[:, None]
    counts = np.minimum(goal - firsts, _SPAN)
    wanted = counts > 0
    spans = make_spans(firsts, counts, needed, bootstrap.bias_draws)[wanted]
    record = screening.draw(np.broadcast_to(items, wanted.shape)[wanted], column, spans)
    made = {name: np.zeros(wanted.shape, np.int32) for name in ("drawn", "exceeding", "failed")}
    for name, values in made.items():
        values[wanted] = getattr(record, name)
    # Each span ran as if the earlier ones had found nothing. If they had, it may have run past the end.
    before = np.cumsum(made["exceeding"], axis=0) - made["exceeding"]
    exact = (before == 0) | (before + made["exceeding"] < needed)
    with uninterrupted():
        for name, values in made.items():
            getattr(found, name)[items, column] += (values * exact).sum(axis=0, dtype=np.int32)
        found.stable[items, column] = record.stable[: len(items)]
        found.cured[items, column] = record.cured[: len(items)]
        found.status[items[made["drawn"][0] == 0]] = Status.SINGULAR
    if len(again := items[~exact.all(axis=0) & _undecided(screening, column)[items]]):
        draw_on(screening, column, again, 1)
    return len(spans)
