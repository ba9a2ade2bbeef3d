"""The bootstrap p-value."""

from typing import Any

from jaxcoint._base import Tail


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
