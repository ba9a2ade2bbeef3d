"""The test of one hypothesis on one sample, which every driver runs."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int
from numpy.typing import DTypeLike

from jaxcoint._arrays import Array, Flag, Key, Whole, branch, namespace
from jaxcoint._bootstrap import (
    Drawer,
    Exceeding,
    Keep,
    Null,
    Scheme,
    Sum,
    double_exceeding,
    doubled,
    make_generator,
    prepare_source,
)
from jaxcoint._model import Batch, Model, Sample, Terms, estimate, passes_root_check


class Record(NamedTuple):
    """What is found for a hypothesis. Drivers add leading axes for hypotheses and samples."""

    statistic: Float[Array, "..."]  # NaN if the sample is singular or not finite
    converged: Bool[Array, "..."]
    bartlett: Float[Array, "..."]  # the factor's parametric part, NaN where undefined
    stable: Bool[Array, "..."]  # the root check of the model that made the draws
    drawn: Int[Array, "..."]
    exceeding: Int[Array, "..."]  # at or above the statistic; failed draws count here
    failed: Int[Array, "..."]
    unconverged: Int[Array, "..."]
    total: Float[Array, "..."]  # of the statistics of the draws that did not fail
    share: Float[Array, "..."]  # of the estimated bias that was removed
    failed_bias: Int[Array, "..."]
    unexplained: Float[Array, "..."]  # the least share of a difference that its regressors leave
    lags: Int[Array, "..."]  # the order that was fitted

    @classmethod
    def blank(cls, dtype: DTypeLike = float, shape: tuple[int, ...] = ()) -> "Record":
        """Return the record of hypotheses that were not looked at."""
        starts: dict[str, Any] = dict.fromkeys(cls._fields, np.int32(0))
        starts |= dict.fromkeys(("converged", "stable"), True)
        starts |= dict.fromkeys(("statistic", "bartlett", "unexplained"), np.array(np.nan, dtype))
        starts |= dict.fromkeys(("total", "share"), np.zeros((), dtype))
        return cls(**{name: np.full(shape, start) for name, start in starts.items()})

    def pick(self, index: Any) -> "Record":
        """Index every field."""
        return Record(*(values[index] for values in self))

    @property
    def mean(self) -> Float[Array, "..."]:
        """The mean of the draws that did not fail, or NaN."""
        xp, sound = namespace(self.total), self.drawn - self.failed
        return xp.where(sound > 0, self.total / xp.maximum(sound, 1), np.nan)

    def rejects(self, cutoff: Whole) -> Bool[Array, "..."]:
        """Return where the bootstrap ran and at most `cutoff` draws exceeded the statistic."""
        return (self.drawn > 0) & (self.exceeding <= cutoff)


class Fit(NamedTuple):
    """What the bootstrap needs to know of the observed sample under one null."""

    null: Null  # in working coordinates, and anchored at the model
    model: Model


def observe(null: Null, sample: Sample, terms: Terms, *, bartlett: bool, checked: bool) -> Record:
    """Compute the statistic of a localised null. Unless `checked`, the bootstrap checks the roots."""
    xp, dtype = namespace(sample.levels), sample.levels.dtype
    value, converged = (x[0] for x in null.measure(Batch.observed(sample, terms)))
    squares = sample.factor[:, terms.z0] ** 2
    unexplained = (xp.diagonal(squares[terms.z0]) / squares.sum(axis=0)).min()
    record = Record.blank(dtype)._replace(statistic=value, converged=converged, unexplained=unexplained)
    record = record._replace(lags=np.array(terms.lags, np.int32))
    if not (bartlett or checked):
        return record
    model = estimate(sample, terms, null.relations)
    factor = null.bartlett(model, terms) if bartlett else np.nan
    return record._replace(
        stable=xp.asarray(passes_root_check(model, terms)), bartlett=xp.asarray(factor, dtype)
    )


def fit_null(null: Null, sample: Sample, terms: Terms, scheme: Scheme) -> Fit:
    """Estimate the model that makes the draws of a localised null."""
    model = estimate(sample, terms, null.relations, scheme.unrestricted)
    return Fit(null.anchored(model), model)


class Drawers(NamedTuple):
    """What tallies the draws of each stage."""

    bias: Drawer
    test: Drawer


def bootstrapped(
    record: Record,
    fit: Fit,
    sample: Sample,
    terms: Terms,
    key: Key,
    scheme: Scheme,
    draw: Drawers,
    wanted: Flag,
) -> Record:
    """Add the bootstrap to the record of an observed statistic."""
    xp, value, (null, model) = namespace(sample.levels), record.statistic, fit
    # Under vmap both branches of a cond run, so an unwanted test must also draw nothing.
    usable = xp.isfinite(value) & wanted
    first_stage = replace(scheme, bias_draws=scheme.bias_draws * usable)
    source, _, stable, share, failed_bias = prepare_source(
        model, sample, terms, null, first_stage, key, draw.bias
    )
    count = scheme.draws * (usable & (stable | xp.logical_not(scheme.skip_unstable)))
    if scheme.second_level is None:
        tally = draw.test(source, null, (Exceeding(value, scheme.cutoffs), Sum()), count)
        exceeding, total = tally.results[:2]
    else:
        plain = make_generator(model, sample, terms, scheme.full)
        tally = draw.test(
            source, doubled(null, source, plain, scheme, key, scheme.second_level), (Keep(), Sum()), count
        )
        exceeding, total = (
            xp.asarray(double_exceeding(value, tally.results[0], tally.drawn)),
            tally.results[1][0],
        )
    found: dict[str, Any] = {"stable": stable, "share": share, "failed_bias": failed_bias}
    found |= {name: getattr(tally, name) for name in ("drawn", "failed", "unconverged")}
    return record._replace(exceeding=exceeding, total=total.astype(sample.levels.dtype), **found)


def examine(
    null: Null,
    sample: Sample,
    terms: Terms,
    key: Key,
    scheme: Scheme | None,
    draw: Drawers | None,
    *,
    bartlett: bool,
    wanted: Flag = True,
) -> Record:
    """Compute the statistic and, if `wanted`, fit the model under the null and bootstrap it."""
    null = null.localised(sample, terms)
    record = observe(null, sample, terms, bartlett=bartlett, checked=scheme is None)
    if scheme is None or draw is None:
        return record
    return branch(
        wanted,
        lambda: bootstrapped(
            record, fit_null(null, sample, terms, scheme), sample, terms, key, scheme, draw, wanted
        ),
        lambda: record,
    )
