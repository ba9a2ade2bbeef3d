"""How many draws each step of a report takes. A large model gets fewer, by its shape alone."""

from dataclasses import replace
from typing import Any

from jaxcoint._base import Bands, Bootstrap

_COUNTS = (9999, 1999, 999, 499, 199)
_BUDGET = 2e9  # for one step, in products: a few seconds on two cores


def draw_cost(rows: int, series: int, lags: int) -> float:
    """Return roughly the products that make and factor one draw."""
    return (rows + 4 * series * (lags + 1)) * series**2 * (lags + 1) * 4


def within_budget(option: str, usual: Bootstrap | Bands, cost: float, most: int = 9999) -> dict[str, Any]:
    """Return the option that gives a step fewer draws, if it needs that. `cost` is that of one draw."""
    usual_count = int(usual.draws)
    count = next((x for x in _COUNTS if x <= min(most, usual_count) and x * cost <= _BUDGET), _COUNTS[-1])
    if count == usual_count:
        return {}
    corrects = usual.bias_correction != "none"
    return {
        option: replace(
            usual, draws=count, bias_draws=min(count, usual.bias_draws) if corrects else usual.bias_draws
        )
    }
