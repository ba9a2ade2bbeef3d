"""The fast double bootstrap (Davidson and MacKinnon, 2007).

Each draw is treated as data: the model is estimated on it, and makes one draw of its own. How those
second draws differ from the first shows how the first differ from the truth, and the p-value is
corrected by as much.
"""

import typing
from dataclasses import dataclass
from typing import Any

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Flag, Key, Real, Whole, lax, namespace, pytree, static
from jaxcoint._bootstrap.measures import Measure, Measured, Needs, Null
from jaxcoint._bootstrap.random import Resampling, variates
from jaxcoint._model import Batch, Terms, level_coefficients, long_run, short_run


def _recurse_each(
    coefficients: Float[Array, "lags p p lanes"],
    start: Float[Array, "lags p lanes"],
    inputs: Float[Array, "nobs p lanes"],
) -> Float[Array, "rows p lanes"]:
    """Run the recursion with each lane's own coefficients."""

    def step(window: Any, shock: Any) -> tuple[Any, Array]:
        new = shock + (window[::-1, :, None] * coefficients).sum(axis=(0, 1))
        return xp.concatenate([window[1:], new[None]]), new

    xp = namespace(coefficients)
    if xp is not np:
        return xp.concatenate([start, lax.scan(step, start, inputs)[1]])
    window, rows = start, []
    for shock in inputs:
        window, new = step(window, shock)
        rows.append(new)
    return np.concatenate([start, np.stack(rows)])


@pytree
@dataclass(frozen=True, kw_only=True)
class Doubled(Measure):
    """The statistic of each draw, and that of one draw made from it."""

    null: Null
    key: Key
    full: Flag
    # What the bias correction added to the first generator is added to each second one.
    added_coefficients: Float[Array, "lags p p"]
    added_drift: Float[Array, "nobs p"]
    resampling: Resampling = static()
    needs = Needs.PATH

    def shape(self, terms: Terms) -> tuple[int, ...]:
        return (2,)

    def measure(self, batch: Batch) -> Measured:
        path, numbers = typing.cast(tuple[Array, Array], (batch.path, batch.numbers))
        xp, terms, basis, p = namespace(path), batch.terms, batch.fixed.basis, batch.terms.series
        long = long_run(batch, self.null.relations(batch))
        short, design = short_run(batch, long), batch.design()
        residuals = design[:, terms.z0] - batch.algebra.matmul(
            design[:, : terms.z0.start], xp.concatenate([short, long])
        )
        residuals = residuals[terms.residual_rows] if self.resampling == "iid" else residuals
        residuals = residuals - residuals.mean(axis=0)
        values = variates(self.key, numbers, xp.arange(terms.nobs), self.resampling, len(residuals))[:, None]
        if self.resampling == "iid":
            shocks = xp.take_along_axis(residuals, values.astype(np.int32), axis=0)
        else:
            shocks = residuals * values
        drift = xp.tensordot(basis, xp.concatenate([short[: terms.free], long[p:]]), 1) * self.full
        coefficients = level_coefficients(long[:p], short[terms.free :]) + self.added_coefficients[..., None]
        again = _recurse_each(coefficients, path[: terms.lags], shocks + drift + self.added_drift[..., None])
        first = self.null.measure(batch)
        second = self.null.measure(Batch.by_qr(again, batch.fixed, terms))
        return Measured(xp.stack([first.values, second.values]), first.converged & second.converged)


def double_exceeding(observed: Real, kept: Float[Array, "room 2"], drawn: Whole) -> Whole:
    """Count the first draws above the second draws' quantile at the single bootstrap's p-value."""
    xp = namespace(kept)
    first, second = xp.where((xp.arange(len(kept)) < drawn)[:, None], kept, -np.inf).T
    falling = -xp.sort(-xp.where(first < np.inf, second, -np.inf))  # a failed draw can only raise the count
    return (first > falling[xp.minimum((first >= observed).sum(), drawn - 1)]).sum(dtype=np.int32)
