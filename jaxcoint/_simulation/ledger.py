"""What one test has found in each replication, and which replications count."""

from typing import Any

import numpy as np

from jaxcoint.core._program import Record


class Ledger:
    """Raw records by replication number.

    A test has several targets: each hypothesis it names, and perhaps the sequential rule, which
    comes last. Each target takes the first replications that are valid for it, so that a study
    is the same however its work was cut up, interrupted or extended.
    """

    def __init__(self, targets: np.ndarray, follow: int, replace: bool) -> None:
        self.targets = targets  # (hypotheses + 1,)
        self.follow = follow  # the most exceeding draws with which the sequential rule goes on
        self.replace = replace
        self.cursors = np.zeros(len(targets), np.int64)  # replications examined
        self.counts = np.zeros(len(targets), np.int64)  # of those, the valid ones
        self.seconds = 0.0
        self._fields: list[np.ndarray] = []

    def record(self, rows: Any = slice(None)) -> Record:
        """Return the records of some of the replications examined."""
        return Record(*(field[: self.cursors.max()][rows] for field in self._fields))

    def violations(self, record: Record) -> np.ndarray:
        """Return (replications, targets): whether a root check failed that the target relied on."""
        rejected = (record.drawn > 0) & (record.exceeding <= self.follow)
        reached = np.cumprod(np.pad(rejected[:, :-1], ((0, 0), (1, 0)), constant_values=True), axis=1).astype(
            bool
        )
        unstable = ~record.stable & np.isfinite(record.statistic)
        return np.column_stack([unstable, (unstable & reached).any(axis=1)])

    def rows(self, target: int, replications: int) -> np.ndarray:
        """Return the numbers of the replications that count for a target."""
        if not self.replace:
            return np.arange(replications)
        return np.flatnonzero(~self.violations(self.record(slice(self.cursors[target])))[:, target])[
            :replications
        ]

    def unfinished(self, replications: int) -> np.ndarray:
        """Return which targets need more replications."""
        return self.targets & (self.counts < replications)

    def wanted(self, numbers: np.ndarray, replications: int) -> np.ndarray:
        """Return (numbers, targets): the work left in a run of consecutive replications."""
        wanted = (
            self.unfinished(replications) & (numbers[:, None] >= self.cursors) & (self.cursors >= numbers[0])
        )
        # Ask for what is missing at the rate of violations so far, so that little is wasted.
        needed = (replications - self.counts) * (self.cursors + 1) / (self.counts + 1)
        return wanted & (numbers[:, None] < self.cursors + np.ceil(needed) + 8 * self.replace)

    def add(self, numbers: np.ndarray, wanted: np.ndarray, record: Record) -> None:
        """Merge new records with what other targets have found in the same replications."""
        if not self._fields:
            self._fields = [field[:0] for field in record]
        if (size := numbers[-1] + 1) > len(self._fields[0]):
            self._fields = [
                np.pad(field, ((0, size + size // 4 - len(field)), (0, 0))) for field in self._fields
            ]
        fresh = (numbers >= self.cursors.max())[:, None] | (record.drawn > 0) | ~record.stable
        for field, new in zip(self._fields, record, strict=True):
            field[numbers] = np.where(fresh, new, field[numbers])
        self.cursors += wanted.sum(axis=0)
        self.counts += (wanted & ~(self.replace & self.violations(record))).sum(axis=0)

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the state, for a checkpoint."""
        return {
            "cursors": self.cursors,
            "counts": self.counts,
            "seconds": np.array(self.seconds),
            **self.record()._asdict(),
        }

    def restore(self, arrays: dict[str, np.ndarray]) -> None:
        """Take the state from a checkpoint."""
        self.cursors, self.counts, self.seconds = (
            arrays["cursors"],
            arrays["counts"],
            float(arrays["seconds"]),
        )
        self._fields = [arrays[name] for name in Record._fields]
