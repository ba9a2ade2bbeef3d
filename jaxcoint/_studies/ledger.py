"""What one test has found in each replication, and which replications count."""

from typing import Any, NamedTuple

import numpy as np

from jaxcoint._engine import Hypotheses, Record, Tester

# The fields of a record that a checkpoint holds. Stored folders depend on these names. A folder may lack
# the optional ones, if none of its tests needs them.
_OPTIONAL = ("lags", "cured", "cured_statistic")
_STORED = (
    *("statistic", "converged", "bartlett", "stable"),
    *("drawn", "exceeding", "failed", "unconverged", "total", *_OPTIONAL),
)


class Ledger:
    """Raw records by replication number.

    A test has several targets: each hypothesis it names, and perhaps the sequential rule, which
    comes last. Each target takes the first replications that are valid for it, so that a study
    is the same however its work was cut up, interrupted or extended.
    """

    def __init__(self, targets: np.ndarray, cutoff: int, replace: bool) -> None:
        self.targets = targets  # (hypotheses + 1,)
        self.cutoff = cutoff  # the most exceeding draws with which the sequential rule goes on
        self.replace = replace
        self.cursors = np.zeros(len(targets), np.int64)  # replications examined
        self.counts = np.zeros(len(targets), np.int64)  # of those, the valid ones
        self.seconds = 0.0
        self._fields: dict[str, np.ndarray] = {}

    def record(self, rows: Any = slice(None)) -> Record:
        """Return the records of some of the replications examined."""
        kept: dict[str, Any] = {name: x[: self.cursors.max()][rows] for name, x in self._fields.items()}
        return Record.blank()._replace(**kept)

    def violations(self, record: Record) -> np.ndarray:
        """Return (replications, targets): whether a root check failed that the target relied on."""
        rejected = record.rejects(self.cutoff)
        reached = np.cumprod(np.pad(rejected[:, :-1], ((0, 0), (1, 0)), constant_values=True), axis=1).astype(
            bool
        )
        unstable = ~record.stable & np.isfinite(np.asarray(record.statistic))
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
        first = self.cursors.max()
        fresh = (numbers >= first)[:, None] | (record.drawn > 0) | ~record.stable
        appended = numbers[0] == first and numbers[-1] == first + len(numbers) - 1
        for name in _STORED:
            new = getattr(record, name)
            kept = self._fields.get(name, new[:0])
            if (size := numbers[-1] + 1) > len(kept):
                kept = np.pad(kept, ((0, size + size // 4 - len(kept)), (0, 0)))
            if appended:
                kept[first:size] = new
            else:
                kept[numbers] = np.where(fresh, new, kept[numbers])
            self._fields[name] = kept
        self.cursors += wanted.sum(axis=0)
        self.counts += (wanted & ~(self.replace & self.violations(record))).sum(axis=0)

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the state, for a checkpoint."""
        return {
            "cursors": self.cursors,
            "counts": self.counts,
            "seconds": np.array(self.seconds),
            **{name: values[: self.cursors.max()] for name, values in self._fields.items()},
        }

    def restore(self, arrays: dict[str, np.ndarray]) -> None:
        """Take the state from a checkpoint."""
        self.cursors, self.counts, self.seconds = (
            arrays["cursors"],
            arrays["counts"],
            float(arrays["seconds"]),
        )
        blank = Record.blank(float, arrays["drawn"].shape)._asdict()
        arrays = {name: blank[name] for name in _OPTIONAL} | arrays
        self._fields = {name: arrays[name] for name in _STORED}


class Entry(NamedTuple):
    """One test of a study."""

    tester: Tester
    hypotheses: Hypotheses  # by which the ledger is read
    ledger: Ledger

    @property
    def columns(self) -> list[int]:
        """The columns that the study's arrays show."""
        return list(self.hypotheses.asked)

    def label(self, name: str, column: int) -> str:
        """Name a column in a table: by the test, and by its entry if the statistic is a vector."""
        return f"{name}: {self.hypotheses.entries[column]}" if self.hypotheses.entries else name

    def rank(self, column: int) -> int:
        return int(self.hypotheses.by_column[column].rank)
