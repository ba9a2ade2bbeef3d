"""Print results as Markdown."""

import math
from collections.abc import Iterable, Sequence
from typing import Any


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n{title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def percentages(title: str, frame: Any) -> None:
    """Print a data frame of shares."""
    rows = (
        [str(name), *("-" if math.isnan(x) else f"{100 * x:.1f}" for x in row)]
        for name, row in frame.iterrows()
    )
    table(f"{title}, in percent", ["", *map(str, frame.columns)], rows)
