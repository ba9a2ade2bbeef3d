"""What is taken from each sample: a test statistic, or any array of estimates."""

import abc
import enum
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Real, Whole, namespace, pytree
from jaxcoint._base import Tail
from jaxcoint._model import Batch, Model, Relations, Sample, Terms, reduced_rank


class Needs(enum.IntEnum):
    """What a measure reads from a `Batch`."""

    FACTOR = enum.auto()  # the design's triangular factor, which can be had without storing the sample
    PATH = enum.auto()  # `batch.path` too
    FITS = enum.auto()  # the path, to factor a matrix at each of many rows


class Measured(NamedTuple):
    """A measure's values. A lane with one that is not finite has failed."""

    values: Float[Array, "... lanes"]
    converged: Bool[Array, " lanes"]

    @classmethod
    def exact(cls, values: Float[Array, "... lanes"]) -> "Measured":
        """Wrap values that took no iteration."""
        return cls(values, namespace(values).ones(values.shape[-1], bool))


class Measure(abc.ABC):
    """A function of a batch of samples. Subclasses are `pytree` dataclasses."""

    needs: ClassVar[Needs] = Needs.FACTOR

    def shape(self, terms: Terms) -> tuple[int, ...]:
        """Return the shape of one sample's values."""
        return ()

    @abc.abstractmethod
    def measure(self, batch: Batch) -> Measured:
        """Measure each lane, with the array functions of `namespace(batch.concentrated)`."""

    def identified(self, values: Float[np.ndarray, "draws ..."], terms: Terms) -> np.ndarray:
        """Return what any two solvers must agree on in some draws' values."""
        return values


def unnormalised(
    values: Float[np.ndarray, "draws size"], shapes: list[tuple[int, int]], at: int
) -> np.ndarray:
    """Drop the signs of matrices that stand end to end. Alpha is `at` a place, and is joined to beta."""
    parts = np.split(values, np.cumsum([a * b for a, b in shapes])[:-1], axis=1)
    alpha, beta = (parts[i].reshape(len(values), *shapes[i]) for i in (at, at + 1))
    parts[at : at + 2] = [(beta @ alpha.mT).reshape(len(values), -1)]
    return abs(np.hstack(parts))


class Estimator:
    """How a model is estimated: at a `rank`, and with nothing else restricted unless a subclass says so."""

    rank: Whole
    effort: ClassVar[float] = 1  # the cost of a draw, beside that of making and factoring it
    root_margin: ClassVar[float] = 0  # by which the root check lets its models' roots exceed 1
    relations_need: ClassVar[Needs] = Needs.FACTOR

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        """Return the same in the sample's working coordinates."""
        return self

    def relations(self, batch: Batch) -> Relations:
        """Estimate alpha and beta."""
        return reduced_rank(batch, self.rank)

    def starting_from(self, model: Model) -> Self:
        """Return the same for draws from `model`, whose estimator may start there."""
        return self


@pytree
@dataclass(frozen=True)
class AtRank(Estimator):
    """Johansen's estimator."""

    rank: Whole


class Null(Measure, Estimator):
    """A hypothesis, whose measure is its test statistic: a number, or a vector if `shape` says so.

    A subclass gives `rank` and `measure`, and overrides the rest if it restricts more than the rank.
    """

    tail: Tail = "upper"  # which values speak against it

    @property
    def side_by_side(self) -> bool:
        """Whether it needs nothing of a sample but the factor, so that many can be fitted in lanes."""
        return False

    def set_apart(self, sample: Sample, terms: Terms) -> tuple[Self, Sample | None]:
        """Take out what its model has beyond the `terms`, such as a break at an estimated date.

        Return the null that adds this back to each draw, and the sample without it, if there is any such
        thing.
        """
        return self, None

    def observed(self, sample: Sample, terms: Terms) -> Measured:
        """Measure the observed sample, as one lane."""
        return self.measure(Batch.observed(sample, terms))

    def bartlett(self, model: Model, terms: Terms) -> Real:
        """Return the part of the Bartlett factor that depends on the parameters, or NaN."""
        return np.nan
