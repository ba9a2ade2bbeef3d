"""The bootstrap p-value."""

import math
from typing import Any

import numpy as np

from jaxcoint._base import MAX_DRAWS, Tail


def sides(tail: Tail) -> tuple[int, ...]:
    """Return the signs that turn each of a test's tails into an upper one."""
    return {"upper": (1,), "lower": (-1,), "two_sided": (1, -1)}[tail]


def exceeding_count(by_side: Any) -> Any:
    """Merge the counts of the tails, on the first axis. Two give twice the smaller p-value."""
    return by_side[0] if len(by_side) == 1 else 2 * by_side.min(axis=0) + 1


def bootstrap_pvalue(exceeding: Any, draws: int) -> Any:
    """Return the p-value from the count of draws at or above the statistic."""
    return (1 + exceeding) / (draws + 1)


def most_exceeding(level: float, draws: int) -> int:
    """Return the largest count of exceeding draws whose p-value is at most `level`, or -1."""
    count = int(level * (draws + 1))
    return max(c for c in (count - 2, count - 1, count) if bootstrap_pvalue(c, draws) <= level)


def sequential_pvalue(exceeding: Any, drawn: Any, enough: int, tail: Tail) -> Any:
    """Return the p-value of draws that stop when `enough` reach the statistic, or sooner for any reason.

    After t draws of which L <= h reach it, p = h / (t + h - L): the value if all the next draws did too
    (Besag and Clifford, 1991; Fischer, Barry and Ramdas, 2024).
    """
    return np.minimum(len(sides(tail)) * enough / (drawn + enough - exceeding), 1)


def draws_to_reach(pvalue: float, enough: int, tail: Tail) -> int:
    """Return the draws after which `sequential_pvalue` is at most a value, unless `enough` have come."""
    return min(math.ceil(len(sides(tail)) * enough / pvalue), MAX_DRAWS)
