"""What a `Tester` is given, and one pass over it."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int, UInt32

from jaxcoint._engine.orders import Factors
from jaxcoint._engine.plan import Request
from jaxcoint._engine.record import Record


class Samples(NamedTuple):
    """Samples that are fetched only when needed, and what to do with each; see `Request`."""

    fetch: Callable[[Int[np.ndarray, " some"]], Float[np.ndarray, "some rows p"]]
    keys: UInt32[np.ndarray, "samples 2"]
    forced: Bool[np.ndarray, "samples nulls"]
    follows: Bool[np.ndarray, " samples"]
    spans: Int[np.ndarray, "samples 4"] | None = None
    orders: Int[np.ndarray, "samples nulls"] | None = None  # if an earlier run gave them; 0 leaves a null out
    factors: Factors | None = None
    cures: bool = True  # give the cure to those that need it
    ahead: float = 1  # the caller has so many times these samples left to test


class Job(NamedTuple):
    """One pass over the samples."""

    samples: Samples
    included: Bool[np.ndarray, "samples nulls"]
    advance: Callable[[np.ndarray], object]  # takes the rows of `included` that are done

    def request(self, part: np.ndarray, count: int) -> Request:
        """Fetch some samples, repeated up to a count. The repeats ask for nothing."""
        x = np.resize(part, count)
        included = self.included[x] & (np.arange(count)[:, None] < len(part))
        samples = self.samples
        spans = np.zeros((count, 4), np.int32) if samples.spans is None else samples.spans[x]
        return Request(
            samples.fetch(x), samples.keys[x], included, samples.forced[x], samples.follows[x], spans
        )

    def gathered(self, found: Iterable[Record], parts: Sequence[np.ndarray]) -> Record:
        """Join the records of some requests, and report each as it comes."""
        records = []
        for record, part in zip(found, parts, strict=True):
            self.advance(self.included[part])
            records.append(record.pick(slice(len(part))))
        return Record.joined(records)


def lost_samples(record: Record, expected: Bool[np.ndarray, "samples nulls"]) -> Bool[np.ndarray, " samples"]:
    """Return the samples in which a draw failed, or an expected statistic is missing."""
    missing = expected & ~np.isfinite(np.asarray(record.statistic))
    return np.asarray(missing | (record.failed > 0) | (record.failed_bias > 0)).any(axis=1)
