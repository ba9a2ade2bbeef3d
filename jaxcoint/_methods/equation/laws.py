"""The limits of the unit root and single-equation statistics, from the simulated quantiles in `laws.json`."""

import functools
import json
from dataclasses import dataclass
from importlib import resources

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, namespace


@functools.cache
def _table() -> dict[str, list[float]]:
    return dict(json.loads(resources.files(__package__).joinpath("laws.json").read_text()))


@dataclass(frozen=True)
class Law:
    """One statistic's limit. Between two quantiles, and beyond the last, log p is linear."""

    name: str
    case: str
    series: int
    sign: int = 1  # -1 if small values speak against the null

    @property
    def _knots(self) -> tuple[np.ndarray, np.ndarray]:
        table = _table()
        return np.array(table[f"{self.name} {self.case} {self.series}"]), np.log(table["probabilities"])

    def log_pvalues(self, statistics: Float[Array, "..."]) -> Float[Array, "..."]:
        quantiles, logs = (x.astype(statistics.dtype) for x in self._knots)
        widths = np.diff(quantiles)
        slopes = np.diff(logs) / widths
        widths[-1] = np.inf
        passed = namespace(statistics).clip(self.sign * statistics[..., None] - quantiles[:-1], 0, widths)
        return logs[0] + (passed * slopes).sum(axis=-1)

    def pvalues(self, statistics: Float[Array, "..."] | float) -> np.ndarray:
        return np.exp(self.log_pvalues(np.asarray(statistics, float)))

    def critical_value(self, level: float) -> float:
        quantiles, logs = self._knots
        beyond = max(logs[-1] - np.log(level), 0) * (quantiles[-1] - quantiles[-2]) / (logs[-2] - logs[-1])
        return self.sign * float(np.interp(-np.log(level), -logs, quantiles) + beyond)
