"""What the two searches share. The draws get the break that was estimated, and each looks for it anew."""

import abc
import typing
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxcoint._arrays import Array, Matrices, namespace, running_sums, static
from jaxcoint._base import Default
from jaxcoint._bootstrap import Measured, Needs
from jaxcoint._linalg import quickest, tall_factor
from jaxcoint._methods.rank.null import RankNull
from jaxcoint._methods.rank.unknown.dated import Dates, gls_parts
from jaxcoint._model import Batch, Fixed, Sample, Terms, arrange, candidate_rows, with_design


class Found(NamedTuple):
    """What a search finds in each lane."""

    gains: Float[Array, "dates lanes"]  # how far a break at each candidate lowers T log det Omega
    dates: Dates
    taken: Bool[Array, " lanes"]  # the model keeps the break
    statistic: Float[Array, " lanes"]
    score: Float[Array, " lanes"]  # the statistic, on a scale that all samples share


def orthonormal_rows(path: Matrices, fixed: Fixed, terms: Terms) -> tuple[Matrices, Matrices]:
    """Return Q and R of the regression without a break."""
    design = arrange(path, fixed.basis, terms)
    upper = tall_factor(design)
    xp = namespace(path)
    eye = xp.broadcast_to(xp.eye(len(upper), dtype=path.dtype)[..., None], upper.shape)
    return quickest(path).matmul(design, quickest(path).solve(upper, eye)), upper


def sums_from(values: Array) -> Array:
    """Return, for each row, the sum from that row to the last."""
    return running_sums(values[::-1])[::-1]


@dataclass(frozen=True)
class SearchingNull(RankNull):
    """At most `rank` relations, with a break at the date that fits best."""

    trim: float = static(default=Default.trim)
    estimated: Float[Array, "rows p"] | None = None  # the observed sample's break; from `set_apart`

    needs = Needs.FITS
    trend: ClassVar[bool]

    def candidates(self, terms: Terms) -> Int[np.ndarray, " dates"]:
        return candidate_rows(terms.rows, terms.lags, self.trim)

    @abc.abstractmethod
    def search(self, path: Matrices, fixed: Fixed, terms: Terms) -> Found:
        """Date the break, and test the rank with it."""

    @np.errstate(all="ignore")
    def set_apart(self, sample: Sample, terms: Terms) -> tuple[Self, Sample]:
        path = sample.levels[..., None]
        found = self.search(path, sample.fixed, terms)
        part = gls_parts(path, sample.fixed, terms, self.rank, found.dates, self.trend)[1] * found.taken
        design = arrange(path - part, sample.fixed.basis, terms)[..., 0]
        without = with_design(sample._replace(levels=sample.levels - part[..., 0]), design)
        return replace(self, estimated=part[..., 0]), without

    @np.errstate(all="ignore")  # a date at which the model is singular is found by its NaN
    def measure(self, batch: Batch) -> Measured:
        path = typing.cast(Matrices, batch.path)
        if self.estimated is not None:
            path = path + self.estimated[..., None]
        found = self.search(path, batch.fixed, batch.terms)
        xp = namespace(path)
        return Measured.exact(xp.where(xp.isfinite(found.gains.sum(axis=0)), found.score, np.nan))
