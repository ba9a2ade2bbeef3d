"""Run one test on many samples, wholly on the device. Studies and screens both build on this."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, get_args

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxcoint._errors import InputError
from jaxcoint._inference import limits
from jaxcoint._inference.collinearity import refuse_collinear_regressors
from jaxcoint._inference.problem import Layout
from jaxcoint._inference.rank import RankTest, no_bartlett, rank_bootstrap, rank_null
from jaxcoint._inference.restrictions import (
    RestrictionTest,
    free_series,
    hypothesis_of,
    no_beta_bartlett,
    restriction_bootstrap,
)
from jaxcoint._options import Criterion, check_ranks
from jaxcoint._runtime.chunks import map_chunks
from jaxcoint._runtime.devices import Placement, shrinking
from jaxcoint._runtime.progress import Advance
from jaxcoint.core import _draws
from jaxcoint.core._arrays import Array, full_precision
from jaxcoint.core._design import Fixed, Terms, information_criteria
from jaxcoint.core._pipeline import make_kernel, make_settings, most_exceeding
from jaxcoint.core._program import Program, Record, Task, blank_record, evaluate

Test = RankTest | RestrictionTest


class Chunk(NamedTuple):
    """Samples to test. Those with nothing to do are padding, and cost almost nothing."""

    samples: Array  # (samples, rows, p); the test takes the last rows
    keys: Array  # (samples, 2)
    forced: Array  # (samples, hypotheses): test these in any case
    follows: Array  # (samples,): test further ranks while all before are rejected


Fetch = Callable[[np.ndarray], Chunk]


class Stopping(NamedTuple):
    """How much of each bootstrap may be skipped."""

    levels: Sequence[float]
    early: bool = False
    skip_unstable: bool = False


@dataclass(frozen=True)
class Plan:
    """A test at one lag order, ready to compile."""

    program: Program
    task: Task
    width: int  # samples under one vmap; a CPU takes them in turn, which suits its cache

    def narrowed(self, share: int, whole: int) -> "Plan":
        """Return the plan with ``share / whole`` of its memory: fewer samples first, then fewer draws."""
        kernel = self.program.kernel
        if kernel is not None and share < kernel.lanes:
            kernel = replace(kernel, lanes=share, redo=min(kernel.redo, share))
        return Plan(replace(self.program, kernel=kernel), self.task, max(1, self.width * share // whole))

    @property
    def size(self) -> int:
        """Draws in flight at once."""
        return self.width * (self.program.kernel.lanes if self.program.kernel else 1)


def hypotheses(test: Test, layout: Layout) -> np.ndarray:
    """Return which of a test's hypotheses were asked for by name."""
    if isinstance(test, RestrictionTest):
        return np.ones(1, bool)
    return np.isin(np.arange(len(layout.names)), check_ranks(test.ranks, len(layout.names)))


def make_plan(test: Test, layout: Layout, terms: Terms, placement: Placement, stopping: Stopping) -> Plan:
    """Check a test against the model, and size its program to the device."""
    refuse_collinear_regressors(terms, layout.regressors(terms), layout.fixed_names)
    if isinstance(test, RankTest):
        null: Any = rank_null(test, 0)
        bootstrap = rank_bootstrap(test, terms)
        if test.bartlett and (reason := no_bartlett(test, layout)):
            raise InputError(f"The Bartlett factor is undefined: {reason}. Leave bartlett off.")
        program = Program(terms, None, test.bartlett)
    else:
        hypothesis = hypothesis_of(test, layout)
        null, bootstrap = hypothesis.null, restriction_bootstrap(test, hypothesis, terms)
        program = Program(
            terms, None, not no_beta_bartlett(hypothesis, terms), free_series(hypothesis, terms)
        )
    unused = ~hypotheses(test, layout) & (not isinstance(test, RankTest) or not test.sequential)
    unused[0] = False  # screens watch it for signs of collinearity
    task = Task(null, layout.fixed(terms), None, None, np.int32(0), unused)
    each = _draws.bytes_per_draw(terms, True)
    if bootstrap is not None:
        kernel = make_kernel(bootstrap, terms, placement.memory)
        cuts = np.array([most_exceeding(level, bootstrap.draws) for level in stopping.levels], np.int32)
        settings = make_settings(bootstrap, terms, skip_unstable=stopping.skip_unstable)
        task = task._replace(settings=settings, follow=cuts.max(), limits=cuts if stopping.early else None)
        program = replace(program, kernel=kernel)
        each += kernel.lanes * _draws.bytes_per_draw(terms, kernel.qr) + kernel.redo * each
    return Plan(program, task, 1 if placement.memory is None else max(1, placement.memory // each))


def evaluate_chunk(task: Task, chunk: Chunk, static: tuple[Program, int]) -> Record:
    """Test each sample of a chunk."""
    program, width = static
    rows = program.terms.lags + program.terms.nobs

    def one(sample: Chunk) -> Record:
        own = task._replace(forced=sample.forced, follow=jnp.where(sample.follows, task.follow, -1))
        return evaluate(sample.samples[-rows:], sample.keys, own, program)

    return lax.map(one, chunk, batch_size=width if width > 1 else None)


@full_precision
def _criteria_chunk(fixed: Fixed, samples: Array, terms: Terms) -> Array:
    return jax.vmap(lambda sample: information_criteria(sample[-terms.lags - terms.nobs :], fixed, terms))(
        samples
    )


def _choose_lags(
    criterion: str, layout: Layout, fetch: Fetch, items: np.ndarray, placement: Placement
) -> np.ndarray:
    """Return each sample's best lag order, or 0 if the sample is singular."""
    terms = layout.terms(layout.largest_lags())
    size = int(np.clip((placement.memory or 2**24) // _draws.bytes_per_draw(terms, True), 1, 256))
    chunks = (
        fetch(np.resize(items[first : first + size], size)).samples for first in range(0, len(items), size)
    )
    results = map_chunks(_criteria_chunk, terms, layout.fixed(terms), chunks, placement)
    values = np.concatenate([result[:, get_args(Criterion).index(criterion)] for result in results])[
        : len(items)
    ]
    return np.where(np.isfinite(values).all(axis=1), 1 + np.nan_to_num(values).argmin(axis=1), 0)


def _chunk_size(plan: Plan, placement: Placement) -> int:
    """Return the samples per call: one wide batch, or on a CPU a few hundredths of a second's work."""
    terms, kernel, settings = plan.program.terms, plan.program.kernel, plan.task.settings
    if placement.memory is not None:
        return plan.width
    work = 1e6 + 8 * terms.nobs * terms.columns**2
    if kernel is not None and settings is not None:
        work += float(settings.draws) * _draws.work_per_draw(kernel)
    return int(np.clip(2 ** np.round(np.log2(2e8 / work)), 1, 32))


def _evaluate(plan: Plan, fetch: Fetch, items: np.ndarray, placement: Placement, advance: Advance) -> Record:
    def attempt(share: int) -> Record:
        smaller = plan.narrowed(share, plan.size)
        smaller = replace(smaller, width=min(smaller.width, 1 << (len(items) - 1).bit_length()))
        size = _chunk_size(smaller, placement)

        def chunks() -> Iterable[Chunk]:
            for first in range(0, len(items), size):
                real = np.arange(first, first + size) < len(items)
                chunk = fetch(np.resize(items[first : first + size], size))
                yield chunk._replace(forced=chunk.forced & real[:, None], follows=chunk.follows & real)

        parts: list[Record] = []
        for record in map_chunks(
            evaluate_chunk, (smaller.program, smaller.width), plan.task, chunks(), placement
        ):
            advance(min(size, len(items) - size * len(parts)))
            parts.append(record)
        return Record(*(np.concatenate(field)[: len(items)] for field in zip(*parts, strict=True)))

    return shrinking(attempt, plan.size)


def evaluate_orders(
    test: Test,
    layout: Layout,
    plan: Callable[[int], Plan],
    fetch: Fetch,
    items: np.ndarray,
    placement: Placement,
    advance: Advance,
) -> tuple[Record, np.ndarray]:
    """Test the samples that ``fetch`` gives for some items; return the records and the lag orders.

    Samples that choose the same order share a program. One too singular to choose gets NaN.
    """
    if not isinstance(test.lags, str):
        return _evaluate(plan(test.lags), fetch, items, placement, advance), np.full(len(items), test.lags)
    orders = _choose_lags(test.lags, layout, fetch, items, placement)
    shape = (len(items), len(hypotheses(test, layout)))
    record = Record(*(np.full(shape, value) for value in blank_record(float)))
    for lags in np.unique(orders[orders > 0]):
        part = _evaluate(plan(int(lags)), fetch, items[orders == lags], placement, advance)
        for field, values in zip(record, part, strict=True):
            field[orders == lags] = values
    return record, orders


def pvalues(test: Test, layout: Layout, nobs: Any, record: Record) -> dict[str, np.ndarray]:
    """Return (samples, hypotheses) p-values by kind of inference, the test's main kind first.

    They are NaN where a sample failed or a test was skipped. After early stopping, a bootstrap
    p-value counts only the draws that were made, which gives the same decisions.
    """
    found = {}
    if test.bootstrap is not None:
        found["bootstrap"] = np.where(
            record.drawn > 0, (1 + record.exceeding) / (test.bootstrap.draws + 1), np.nan
        )
    if isinstance(test, RankTest):
        trends = np.arange(len(layout.names), 0, -1)
        limit = (limits.limit_case(test.deterministic, test.detrend), test.statistic, trends)
        found["asymptotic"] = limits.rank_pvalues(*limit, record.statistic)
        if test.bartlett:
            factors = record.bartlett * limits.mean_ratio(test.deterministic, trends, nobs)
            found["bartlett"] = limits.rank_pvalues(*limit, record.statistic / factors)
        return found
    hypothesis = hypothesis_of(test, layout)
    found["asymptotic"] = limits.chi2_pvalues(record.statistic, hypothesis.df)
    if not no_beta_bartlett(hypothesis, layout.terms(1)):
        found["bartlett"] = limits.chi2_pvalues(record.statistic / record.bartlett, hypothesis.df)
    if test.bootstrap is not None:
        usable = (record.drawn == test.bootstrap.draws) & (record.total > 0)
        factors = np.where(
            usable, record.total / np.maximum(record.drawn - record.failed, 1) / hypothesis.df, np.nan
        )
        found["bootstrap_bartlett"] = limits.chi2_pvalues(record.statistic / factors, hypothesis.df)
    return found
