"""All that is known of a screen's systems so far, in few bytes each. A checkpoint stores just this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxcoint._studies.screens.systems import Status


@dataclass(frozen=True)
class Screened:
    """Its columns are those of a record that the test uses."""

    status: Int[np.ndarray, " systems"]
    statistic: Float[np.ndarray, "systems columns"]
    orders: Int[np.ndarray, "systems columns"]
    stable: Bool[np.ndarray, "systems columns"]
    cured: Bool[np.ndarray, "systems columns"]
    drawn: Int[np.ndarray, "systems columns"]
    exceeding: Int[np.ndarray, "systems columns"]
    failed: Int[np.ndarray, "systems columns"]
    goal: Int[np.ndarray, "systems columns"]  # the draws to reach before the next decision
    pvalues: Float[np.ndarray, "kinds systems columns"]
    spreads: Float[np.ndarray, "measures systems"]
    stationary_alone: Bool[np.ndarray, " systems"]
    subsets: Int[np.ndarray, " systems"]  # as bits, the series that are related without the rest, or 0
    is_related: Bool[np.ndarray, " systems"]  # by Johansen's asymptotic test, whichever the screen runs

    @classmethod
    def blank(cls, systems: int, columns: int, kinds: Sequence[str], measures: Sequence[str]) -> "Screened":
        shape = systems, columns
        return cls(
            status=np.full(systems, Status.WAITING, np.int8),
            statistic=np.full(shape, np.nan),
            orders=np.zeros(shape, np.int16),
            stable=np.ones(shape, bool),
            cured=np.zeros(shape, bool),
            drawn=np.zeros(shape, np.int32),
            exceeding=np.zeros(shape, np.int32),
            failed=np.zeros(shape, np.int32),
            goal=np.zeros(shape, np.int32),
            pvalues=np.full((len(kinds), *shape), np.nan),
            spreads=np.full((len(measures), systems), np.nan),
            stationary_alone=np.zeros(systems, bool),
            subsets=np.zeros(systems, np.int16),
            is_related=np.zeros(systems, bool),
        )

    @property
    def ok(self) -> Bool[np.ndarray, " systems"]:
        return np.asarray(self.status == Status.OK)

    @property
    def is_redundant(self) -> Bool[np.ndarray, " systems"]:
        """Which systems have a relation that does not link all of their series."""
        return np.asarray(self.stationary_alone | (self.subsets > 0))

    def arrays(self) -> dict[str, np.ndarray]:
        return {x.name: getattr(self, x.name) for x in fields(self)}

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        for name, values in self.arrays().items():
            values[...] = arrays.get(name, values)
