"""What is kept of the draws' values: a count, a sum to average, or all of them for quantiles."""

import abc
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int
from numpy.typing import DTypeLike

from jaxcoint._arrays import Array, Flag, Real, Whole, namespace, pytree, set_row, static
from jaxcoint._base import MAX_KEPT_DRAWS, Tail
from jaxcoint._bootstrap.pvalues import exceeding_count, sides


class Block(NamedTuple):
    """The values of consecutive draws."""

    values: Float[Array, "... lanes"]
    sound: Bool[Array, " lanes"]  # the draw did not fail
    wanted: Bool[Array, " lanes"]  # the last block has lanes to spare
    offset: Whole  # the draws before these, in this run


class Reducer(abc.ABC):
    """Folds blocks into one array. Subclasses are `pytree` dataclasses."""

    @abc.abstractmethod
    def start(self, shape: tuple[int, ...], dtype: DTypeLike, room: int) -> np.ndarray:
        """Return the result of no draws, for values of a shape, with room for so many draws."""

    @abc.abstractmethod
    def add(self, result: Array, block: Block) -> Array:
        """Return the result with one more block."""

    def merge(self, result: np.ndarray, part: np.ndarray, draws: range) -> np.ndarray:
        """Add, on the host, the result of a separate run of some draws."""
        return result + part

    def mend(self, result: np.ndarray, redone: Block, places: Int[np.ndarray, " lanes"]) -> np.ndarray:
        """Put, on the host, the values of some draws that had failed in their places."""
        as_failed = self.add(np.zeros_like(result), redone._replace(sound=np.zeros(len(places), bool)))
        return np.asarray(self.add(result - as_failed, redone))

    def settled(self, result: Array, left: Whole) -> Flag:
        """Return whether drawing may stop, although `left` draws remain."""
        return False


def _reached(block: Block, observed: Real, tail: Tail) -> Bool[Array, "sides ... lanes"]:
    """Return which draws lie at or beyond the observed statistic, in each tail. Failed draws count too."""
    xp = namespace(block.values)
    observed = xp.expand_dims(observed, -1)
    beyond = xp.stack([sign * block.values >= sign * observed for sign in sides(tail)])
    return (beyond | ~block.sound) & block.wanted


@pytree
@dataclass(frozen=True)
class Exceeding(Reducer):
    """Counts the draws that reach the observed statistic, in each tail."""

    observed: Real
    # For each level, the most exceeding draws that still reject. Given these, drawing stops as
    # soon as no remaining draw could change a decision.
    cutoffs: Int[Array, " levels"] | None = None
    tail: Tail = static(default="upper")

    def start(self, shape: tuple[int, ...], dtype: DTypeLike, room: int) -> np.ndarray:
        return np.zeros((len(sides(self.tail)), *shape), np.int32)

    def add(self, result: Array, block: Block) -> Array:
        return result + _reached(block, self.observed, self.tail).sum(axis=-1, dtype=np.int32)

    def settled(self, result: Array, left: Whole) -> Flag:
        if self.cutoffs is None:
            return False
        least = exceeding_count(result)[..., None]
        most = exceeding_count(result + left)[..., None]
        return ((least > self.cutoffs) | (most <= self.cutoffs)).all()


@pytree
@dataclass(frozen=True)
class UntilEnough(Reducer):
    """Counts, in each tail, the draws that reach the statistic and all draws, until `enough` have reached it.

    The counts end at that very draw, so they do not depend on the blocks. Separate runs cannot be merged.
    """

    observed: Real
    enough: Whole
    tail: Tail = static(default="upper")

    def start(self, shape: tuple[int, ...], dtype: DTypeLike, room: int) -> np.ndarray:
        return np.zeros((2, len(sides(self.tail)), *shape), np.int32)

    def add(self, result: Array, block: Block) -> Array:
        xp = namespace(block.values)
        reached = _reached(block, self.observed, self.tail)
        before = result[0][..., None] + xp.cumsum(reached, axis=-1, dtype=np.int32) - reached
        counted = block.wanted & (before < self.enough)
        return result + xp.stack([reached & counted, counted]).sum(axis=-1, dtype=np.int32)

    def settled(self, result: Array, left: Whole) -> Flag:
        return (result[0] >= self.enough).all()


@pytree
@dataclass(frozen=True)
class Sum(Reducer):
    """Adds up the draws that did not fail."""

    def start(self, shape: tuple[int, ...], dtype: DTypeLike, room: int) -> np.ndarray:
        return np.zeros(shape, dtype)

    def add(self, result: Array, block: Block) -> Array:
        return result + namespace(block.values).where(block.sound & block.wanted, block.values, 0).sum(
            axis=-1
        )


@pytree
@dataclass(frozen=True)
class Keep(Reducer):
    """Keeps every draw's values, as (draws, ...). Failed ones are infinite."""

    keeps: bool = static(default=True)

    @classmethod
    def if_few(cls, count: Whole) -> "Keep":
        """Return the reducer for a whole run, which keeps nothing of too many draws."""
        return cls(int(count) <= MAX_KEPT_DRAWS)

    def start(self, shape: tuple[int, ...], dtype: DTypeLike, room: int) -> np.ndarray:
        return np.zeros((room * self.keeps, *shape), dtype)

    def add(self, result: Array, block: Block) -> Array:
        xp = namespace(block.values)
        values = xp.moveaxis(xp.where(block.sound, block.values, np.inf), -1, 0)
        return set_row(result, values, block.offset) if len(result) else result

    def merge(self, result: np.ndarray, part: np.ndarray, draws: range) -> np.ndarray:
        if len(result):
            result[draws.start : draws.stop] = part[: len(draws)]
        return result

    def mend(self, result: np.ndarray, redone: Block, places: Int[np.ndarray, " lanes"]) -> np.ndarray:
        result = np.array(result, float)
        if len(result):
            result[places] = self.add(result[places], redone)
        return result


@pytree
@dataclass(frozen=True)
class Failures(Reducer):
    """Marks the draws of one chunk that failed."""

    def start(self, shape: tuple[int, ...], dtype: DTypeLike, room: int) -> np.ndarray:
        return np.zeros(room, bool)

    def add(self, result: Array, block: Block) -> Array:
        return set_row(result, block.wanted & ~block.sound, block.offset)


@pytree
@dataclass(frozen=True)
class Probe(Reducer):
    """Keeps the values of some lanes, as (places, ...), in a chunk of one block."""

    places: Int[Array, " places"]

    def start(self, shape: tuple[int, ...], dtype: DTypeLike, room: int) -> np.ndarray:
        return np.zeros((len(self.places), *shape), dtype)

    def add(self, result: Array, block: Block) -> Array:
        return namespace(block.values).moveaxis(block.values[..., self.places], -1, 0)


class Tally(NamedTuple):
    """What a run of draws leaves."""

    drawn: Whole
    failed: Whole  # overflowed, or beyond QR's precision too
    unconverged: Whole
    results: tuple[Array, ...]  # one per reducer

    @classmethod
    def empty(
        cls, reducers: Sequence[Reducer], shape: tuple[int, ...], dtype: DTypeLike, room: int
    ) -> "Tally":
        zero = np.int32(0)
        return cls(zero, zero, zero, tuple(reducer.start(shape, dtype, room) for reducer in reducers))

    def merged(self, reducers: Sequence[Reducer], part: "Tally") -> "Tally":
        """Add, on the host, the tally of the draws that come next."""
        draws = range(self.drawn, self.drawn + part.drawn)
        each = zip(reducers, self.results, part.results, strict=True)
        results = tuple(reducer.merge(np.asarray(old), np.asarray(new), draws) for reducer, old, new in each)
        return Tally(draws.stop, self.failed + part.failed, self.unconverged + part.unconverged, results)
