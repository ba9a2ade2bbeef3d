"""The null of a rank, judged by the user's statistic."""

import typing
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Whole, namespace, pytree, static
from jaxcoint._base import Tail
from jaxcoint._bootstrap import Measured, Needs, Null
from jaxcoint._linalg import LANEWISE, dot
from jaxcoint._methods.custom.statistic import Statistic
from jaxcoint._model import Batch, Sample, Terms
from jaxcoint._runtime import on_the_host, raise_if_stopped


@pytree
@dataclass(frozen=True, kw_only=True)
class CustomNull(Null):
    """Exactly `rank` relations. The statistic sees each sample in the data's own units."""

    rank: Whole
    statistic: Statistic = static()
    tail: Tail = static()
    # data = levels @ unwhiten + removed; both are set by `in_working_units`
    unwhiten: Float[Array, "p p"] = field(default_factory=lambda: np.zeros((0, 0)))
    removed: Float[Array, "rows p"] = field(default_factory=lambda: np.zeros((0, 0)))
    needs = Needs.PATH

    def shape(self, terms: Terms) -> tuple[int, ...]:
        return (len(self.statistic.entries),) if self.statistic.entries else ()

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        time = terms.deterministic.time(terms.rows).astype(sample.levels.dtype)
        return replace(self, unwhiten=sample.unwhiten, removed=dot(time, sample.removed))

    def _in_a_loop(
        self, samples: np.ndarray, sound: Bool[Array, " lanes"], places: Iterable[str], terms: Terms
    ) -> Measured:
        """A sample that is singular or has overflowed is no fault of the function's, and is not shown it."""
        values = np.full((len(samples), *self.shape(terms)), np.nan)
        with on_the_host():
            for lane, where in enumerate(places):
                raise_if_stopped()
                if sound[lane]:
                    values[lane] = self.statistic.checked(samples[lane].copy(), terms.lags, where)
        return Measured.exact(values.T)

    def observed(self, sample: Sample, terms: Terms) -> Measured:
        """Take the data themselves, which the way back from working units would round."""
        xp = namespace(sample.levels)
        sound = xp.isfinite(sample.factor).all()[None]
        if xp is np:
            return self._in_a_loop(np.asarray(sample.data)[None], sound, ["On the sample"], terms)
        return Measured.exact(xp.where(sound, self.statistic.traced(sample.data[None], terms.lags).T, np.nan))

    def measure(self, batch: Batch) -> Measured:
        path, numbers = typing.cast(tuple[Array, Array], (batch.path, batch.numbers))
        xp = namespace(path)
        by_series = LANEWISE.matmul(self.unwhiten.T[..., None], path.swapaxes(0, 1))
        samples = by_series.transpose(2, 1, 0) + self.removed
        if xp is not np:
            return Measured.exact(self.statistic.traced(samples, batch.terms.lags).T)
        sound = np.isfinite(np.asarray(batch.concentrated)).all(axis=(0, 1))
        places = (f"On bootstrap sample {x + 1:,}" for x in numbers)
        return self._in_a_loop(np.asarray(samples), sound, places, batch.terms)
