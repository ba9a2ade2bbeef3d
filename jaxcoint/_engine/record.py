"""The test of one hypothesis on one sample, which every driver runs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int
from numpy.typing import DTypeLike

from jaxcoint._arrays import Array, Flag, Key, Whole, branch, diagonal, namespace
from jaxcoint._bootstrap import (
    Drawer,
    Exceeding,
    Keep,
    Null,
    Scheme,
    Stage,
    Sum,
    Treated,
    UntilEnough,
    double_exceeding,
    doubled,
    exceeding_count,
    make_generator,
    prepare_source,
)
from jaxcoint._model import Model, Sample, Terms, estimate, passes_root_check


class Record(NamedTuple):
    """What is found for a hypothesis. Drivers add axes for samples, and for nulls or a vector's entries."""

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
    cured: Bool[Array, "..."]
    cured_statistic: Float[Array, "..."]  # NaN unless a cure compares the draws with another statistic

    @classmethod
    def blank(cls, dtype: DTypeLike = float, shape: tuple[int, ...] = ()) -> "Record":
        """Return the record of hypotheses that were not looked at."""
        starts: dict[str, Any] = dict.fromkeys(cls._fields, np.int32(0))
        starts |= dict.fromkeys(("converged", "stable"), True) | {"cured": False}
        starts |= dict.fromkeys(
            ("statistic", "bartlett", "unexplained", "cured_statistic"), np.array(np.nan, dtype)
        )
        starts |= dict.fromkeys(("total", "share"), np.zeros((), dtype))
        return cls(**{name: np.full(shape, start) for name, start in starts.items()})

    @classmethod
    def joined(cls, records: Sequence["Record"]) -> "Record":
        """Join records along their first axis."""
        return cls(*map(np.concatenate, zip(*records, strict=True)))

    def pick(self, index: Any) -> "Record":
        """Index every field."""
        return Record(*(values[index] for values in self))

    def put(self, index: Any, part: "Record") -> None:
        """Overwrite some of every field, which must be NumPy's."""
        for old, new in zip(self, part, strict=True):
            np.asarray(old)[index] = new

    def for_each_entry(self) -> "Record":
        """Repeat for each entry of a vector of statistics, or each lane, what they share."""
        if not (shape := np.shape(self.statistic)):
            return self
        return Record(*(namespace(self.statistic).broadcast_to(values, shape) for values in self))

    @property
    def compared(self) -> Float[Array, "..."]:
        """The statistic that the draws are compared with."""
        xp = namespace(self.statistic, self.cured_statistic)
        return xp.where(xp.isnan(self.cured_statistic), self.statistic, self.cured_statistic)

    @property
    def mean(self) -> Float[Array, "..."]:
        """The mean of the draws that did not fail, or NaN."""
        xp, sound = namespace(self.total), self.drawn - self.failed
        return xp.where(sound > 0, self.total / xp.maximum(sound, 1), np.nan)

    def rejects(self, cutoff: Whole) -> Bool[Array, "..."]:
        """Return where the bootstrap ran and at most `cutoff` draws exceeded the statistic."""
        return (self.drawn > 0) & (self.exceeding <= cutoff)


class NullModel(NamedTuple):
    """What the bootstrap needs to know of the observed sample under one null."""

    null: Null  # in working units, and starting from the model
    model: Model
    treated: Treated | None = None
    sample: Sample | None = None  # if the model is not of the observed one; see `Null.set_apart`


def observe(null: Null, sample: Sample, terms: Terms, *, bartlett: bool, checked: bool) -> Record:
    """Compute the statistic of a null in working units. Unless `checked`, the bootstrap checks the roots."""
    xp = namespace(sample.levels)
    dtype = sample.levels.dtype
    values, converged = null.observed(sample, terms)
    lanes = np.s_[..., 0] if sample.levels.ndim == 2 else np.s_[...]
    squares = xp.atleast_3d(sample.factor[:, terms.z0]) ** 2
    record = Record.blank(dtype)._replace(
        statistic=values[lanes],
        converged=converged[lanes],
        unexplained=(diagonal(squares[terms.z0]) / squares.sum(axis=0)).min(axis=0)[lanes],
        lags=np.array(terms.lags, np.int32),
    )
    if bartlett or checked:
        model = estimate(sample, terms, null.relations)
        factor = null.bartlett(model, terms) if bartlett else np.nan
        record = record._replace(
            stable=xp.asarray(passes_root_check(model, terms, null.root_margin)),
            bartlett=xp.asarray(factor, dtype),
        )
    return record.for_each_entry()


def fit_null(null: Null, sample: Sample, terms: Terms, scheme: Scheme) -> NullModel:
    """Estimate the model that makes the draws of a null in working units."""
    null, own = null.set_apart(sample, terms)
    sample = sample if own is None else own
    model = estimate(sample, terms, null.relations, scheme.unrestricted)
    treated = scheme.cure.treat(null, model, sample, terms) if scheme.cure else None
    return NullModel(null.starting_from(treated.model if treated else model), model, treated, own)


def bootstrapped(
    record: Record,
    fit: NullModel,
    sample: Sample,
    terms: Terms,
    key: Key,
    scheme: Scheme,
    draw: Mapping[Stage, Drawer],
    wanted: Flag,
) -> Record:
    """Add the bootstrap to the record of an observed statistic."""
    xp = namespace(sample.levels)
    null, model, treated, own = fit
    sample = sample if own is None else own
    if treated is not None:
        record = record._replace(cured=xp.asarray(treated.acted))
        if treated.statistic is not None:
            record = record._replace(cured_statistic=treated.statistic)
    # Under vmap both branches of a cond run, so an unwanted test must also draw nothing.
    usable = xp.isfinite(record.statistic).all() & wanted
    first_stage = replace(scheme, bias_draws=scheme.bias_draws * usable)
    source, _, stable, share, failed_bias = prepare_source(
        model, sample, terms, null, first_stage, key, draw[Stage.BIAS], treated
    )
    count = scheme.draws * (usable & (stable | xp.logical_not(scheme.skip_unstable)))
    if scheme.enough is not None:
        until = UntilEnough(record.compared, scheme.enough, null.tail)
        tally = draw[Stage.TEST](source._replace(first=scheme.first), null, (until, Sum()), count)
        # Of two tails, the one that is reached less often gives the p-value.
        exceeding = tally.results[0][0].min(axis=0)
        tally = tally._replace(
            drawn=tally.results[0][1].max(axis=0), failed=xp.minimum(tally.failed, exceeding)
        )
        # If the draws can stop early, their last block goes on past the end.
        total = xp.where(scheme.enough > scheme.draws, tally.results[1], np.nan)
    elif scheme.second_level is None:
        reducers = Exceeding(record.compared, scheme.cutoffs, null.tail), Sum()
        tally = draw[Stage.TEST](source, null, reducers, count)
        exceeding = xp.minimum(exceeding_count(tally.results[0]), tally.drawn)
        total = tally.results[1]
    else:
        plain = make_generator(model, sample, terms, scheme.full)
        both = doubled(null, source, plain, scheme, key, scheme.second_level)
        tally = draw[Stage.TEST](source, both, (Keep(), Sum()), count)
        exceeding = xp.asarray(double_exceeding(record.statistic, tally.results[0], tally.drawn))
        total = tally.results[1][0]
    found: dict[str, Any] = {"stable": stable, "share": share, "failed_bias": failed_bias}
    found |= {name: getattr(tally, name) for name in ("drawn", "failed", "unconverged")}
    return record._replace(
        exceeding=exceeding, total=total.astype(sample.levels.dtype), **found
    ).for_each_entry()


def examine(
    null: Null,
    sample: Sample,
    terms: Terms,
    key: Key,
    scheme: Scheme | None,
    draw: Mapping[Stage, Drawer],
    *,
    bartlett: bool,
    wanted: Flag = True,
) -> Record:
    """Compute the statistic and, if `wanted`, fit the model under the null and bootstrap it."""
    null = null.in_working_units(sample, terms)
    record = observe(null, sample, terms, bartlett=bartlett, checked=scheme is None)
    if scheme is None:
        return record
    return branch(
        wanted,
        lambda: bootstrapped(
            record, fit_null(null, sample, terms, scheme), sample, terms, key, scheme, draw, wanted
        ),
        lambda: record,
    )
