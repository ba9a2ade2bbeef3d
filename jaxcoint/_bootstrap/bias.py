"""The correction of the dynamic coefficients' bias (Cavaliere, Taylor and Trenkler, 2013)."""

import enum
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Flag, Real, Whole, branch, loop, namespace, pad_rows, pytree, transpose
from jaxcoint._bootstrap.measures import Estimator, Measure, Measured
from jaxcoint._linalg import divide, dot
from jaxcoint._model import (
    Batch,
    Model,
    Sample,
    Terms,
    long_run,
    passes_root_check,
    short_run,
    unrestricted_long_run,
)


class Correction(enum.IntEnum):
    """What to do when the corrected model fails the root check."""

    BAB = enum.auto()  # keep the correction
    SWITCHING = enum.auto()  # drop it
    ROOT_CORRECTION = enum.auto()  # shrink it


@pytree
@dataclass(frozen=True)
class Dynamics(Measure):
    """The coefficients of (lagged levels, lagged differences), estimated under a null."""

    null: Estimator
    unrestricted: Flag  # take the short run from the VAR of full rank

    def shape(self, terms: Terms) -> tuple[int, ...]:
        return terms.lags * terms.series, terms.series

    def measure(self, batch: Batch) -> Measured:
        xp, terms = namespace(batch.concentrated), batch.terms
        relations = self.null.relations(batch)
        long = long_run(batch, relations)
        given = branch(self.unrestricted, lambda: unrestricted_long_run(batch), lambda: long)
        short = short_run(batch, given) if relations.short is None else relations.short
        return Measured.exact(xp.concatenate([long[: terms.series], short[terms.free :]]))


class Bias(NamedTuple):
    """The estimated bias of alpha and of the lagged differences' coefficients."""

    alpha: Float[Array, "p relations"]
    lagged: Float[Array, "(lags-1)*p p"]


def estimated_bias(model: Model, terms: Terms, mean: Float[Array, "lags*p p"], correct_alpha: Flag) -> Bias:
    """Compare a model with the mean of `Dynamics` over its draws."""
    xp, p = namespace(mean), terms.series

    def of_alpha() -> Array:
        # Normalising each draw's beta by c' beta = I makes its alpha equal to Pi c, linear in Pi.
        # c = Omega beta (beta' Omega beta)^-1 does not depend on the units of the series.
        beta = model.beta[:p]
        weighted = model.residuals.T @ (model.residuals @ beta)
        unused = xp.diag(~(model.beta != 0).any(axis=0)).astype(beta.dtype)
        return mean[:p].T @ divide(beta.T @ weighted + unused, weighted.T).T - model.alpha

    return Bias(
        branch(correct_alpha, of_alpha, lambda: xp.zeros_like(model.alpha)),
        mean[p:] - model.short[terms.free :],
    )


class _Shrinking(NamedTuple):
    share: Real
    percent: Real  # the next factor


def share_to_remove(model: Model, terms: Terms, bias: Bias, correction: Whole) -> Real:
    """Return how much of the bias a `Correction` removes."""
    xp, dtype = namespace(bias.lagged), bias.lagged.dtype
    one = xp.ones((), dtype)

    def stable(share: Real) -> Any:
        short = model.short - share * pad_rows(bias.lagged, terms.free)
        return passes_root_check(model._replace(alpha=model.alpha - share * bias.alpha, short=short), terms)

    def shrunk() -> Real:
        # Kilian's (1998) schedule: multiply by 0.99, then 0.98, and so on down to 0.
        return loop(
            xp,
            lambda state: (state.share > 0) & ~stable(state.share),
            lambda state: _Shrinking(state.share * state.percent / np.array(100, dtype), state.percent - 1),
            _Shrinking(one * stable(0 * one), 99 * one),
        ).share

    def all_or_none() -> Real:
        return branch(correction == Correction.SWITCHING.value, lambda: one * stable(one), lambda: one)

    return branch(correction == Correction.ROOT_CORRECTION.value, shrunk, all_or_none)


def corrected(model: Model, sample: Sample, terms: Terms, bias: Bias, share: Real) -> Model:
    """Subtract a share of the bias, and refit the free fixed terms so that growth is kept."""
    xp, design = namespace(bias.lagged), sample.design
    alpha, lagged = share * bias.alpha, share * bias.lagged
    lost = dot(
        design[:, terms.free : terms.z0.start], xp.concatenate([lagged, dot(model.beta, transpose(alpha))])
    )
    short = xp.concatenate([dot(transpose(design[:, : terms.free]), lost), -lagged])
    return model._replace(alpha=model.alpha - alpha, short=model.short + short)
