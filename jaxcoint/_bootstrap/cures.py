"""Changes to the usual bootstrap that are made only for samples which show a fault."""

import abc
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Flag, namespace
from jaxcoint._base import Bootstrap
from jaxcoint._bootstrap.generator import Source
from jaxcoint._bootstrap.measures import Needs, Null
from jaxcoint._model import (
    Model,
    Sample,
    Terms,
    estimate,
    levered_residuals,
    shrunken,
    variance_path,
    weighted,
)

_LEAST_GAIN = 4  # of a variance path over a constant variance


class Treated(NamedTuple):
    """What a cure makes of a null's model. Samples side by side give each field a last axis of lanes."""

    model: Model  # makes the draws, once its bias is corrected
    acted: Flag = np.True_
    later: Float[Array, "more_lags*p p"] | None = None  # lagged differences that only the draws have
    drift: Float[Array, "nobs p"] | None = None  # is added to that of the full recursion
    scales: Float[Array, " nobs"] | None = None  # of the rows of each draw's regression
    statistic: Float[Array, "..."] | None = None  # that the draws are compared with, if not the usual one

    def lengthened(self, model: Model) -> Model:
        if self.later is None:
            return model
        return model._replace(short=namespace(self.later).concatenate([model.short, self.later]))

    def applied(self, source: Source, full: Flag) -> Source:
        generator = source.generator
        if self.drift is not None:
            generator = generator._replace(drift=generator.drift + self.drift * full)
        return source._replace(generator=generator, fixed=source.fixed._replace(scales=self.scales))


@dataclass(frozen=True)
class Cure(abc.ABC):
    """Drivers ask on the host which samples need it, and give those a program that calls `treat`."""

    needs: ClassVar[Needs] = Needs.FACTOR
    only_raises: ClassVar[bool] = False  # a p-value that is large without it needs no second look
    words: ClassVar[str]  # why it acted and how, for a summary
    clause: ClassVar[str]  # the same for a paper

    def offered(self, bootstrap: Bootstrap | None) -> Self | None:
        """Return itself, if a bootstrap's options allow it."""
        return self if bootstrap and bootstrap.cures and bootstrap.estimates == "restricted" else None

    @abc.abstractmethod
    def is_needed(self, sample: Sample, terms: Terms) -> Bool[np.ndarray, " lanes"]:
        """Return which samples show the fault. This runs in NumPy, on one sample or on many side by side."""

    @abc.abstractmethod
    def treat(self, null: Null, model: Model, sample: Sample, terms: Terms) -> Treated:
        """Change the draws of a null in working units, given its usual model."""


@dataclass(frozen=True)
class WeightedRows(Cure):
    """After a change of variance a few rows carry the sample, and the wild bootstrap learns too little.

    Weighted by the variance path, all rows count again. Every draw takes the data's weights.
    """

    shrinking: float = 0  # see `shrunken`
    needs = Needs.PATH
    words = (
        "the errors' variance changes over time, so the bootstrap weighs each row by its local variance, in "
        "the data and in the draws"
    )
    clause = "weighs each row by a kernel estimate of its variance, which changes over the sample"

    def offered(self, bootstrap: Bootstrap | None) -> Self | None:
        return super().offered(bootstrap) if bootstrap and bootstrap.resample == "wild" else None

    def is_needed(self, sample: Sample, terms: Terms) -> Bool[np.ndarray, " lanes"]:
        return np.asarray(variance_path(sample, terms).gain > _LEAST_GAIN)

    def treat(self, null: Null, model: Model, sample: Sample, terms: Terms) -> Treated:
        rank = int(null.rank)
        even = weighted(sample, terms, model)
        scales = namespace(even.design).asarray(even.fixed.scales)
        model = estimate(even, terms, null.relations)
        residuals = levered_residuals(model, even, terms, rank) / scales[:, None]
        if self.shrinking:
            model = shrunken(model, even, terms, rank, self.shrinking)
        statistic = null.observed(even, terms).values[..., 0]
        return Treated(model._replace(residuals=residuals), scales=scales, statistic=statistic)
