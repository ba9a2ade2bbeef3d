"""Counts and names in a sentence."""

from collections.abc import Sequence

_MOST_NAMED = 6


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def joined(names: Sequence[str]) -> str:
    """Name some series in a sentence."""
    if len(names) > _MOST_NAMED:
        return f"{', '.join(names[:3])} and {len(names) - 3} other series"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
