"""The bootstrap p-value."""

from typing import Any


def bootstrap_pvalue(exceeding: Any, draws: int) -> Any:
    """Return the p-value from the count of draws at or above the statistic."""
    return (1 + exceeding) / (draws + 1)


def most_exceeding(level: float, draws: int) -> int:
    """Return the largest count of exceeding draws whose p-value is at most `level`, or -1."""
    count = int(level * (draws + 1))
    return max(c for c in (count - 2, count - 1, count) if bootstrap_pvalue(c, draws) <= level)
