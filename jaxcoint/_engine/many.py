"""The driver for many samples, each tested wholly on the device. Screens and studies build on it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int, UInt32

from jaxcoint._arrays import Array, map_samples
from jaxcoint._base import Device, LagRule
from jaxcoint._bootstrap import bytes_per_sample
from jaxcoint._bootstrap.backends import (
    Backend,
    Workload,
    choose_backend,
    lag_choice_workload,
    samples_workload,
)
from jaxcoint._engine.method import Hypotheses
from jaxcoint._engine.plan import Plan, Request, evaluate_chunk
from jaxcoint._engine.record import Record
from jaxcoint._engine.specification import Specification
from jaxcoint._model import Fixed, Terms, chosen_order, log_determinants
from jaxcoint._runtime import Advance, shrinking, silent


class Samples(NamedTuple):
    """Samples that are fetched only when needed, and what to do with each; see `Request`."""

    fetch: Callable[[Int[np.ndarray, " some"]], Float[np.ndarray, "some rows p"]]
    keys: UInt32[np.ndarray, "samples 2"]
    forced: Bool[np.ndarray, "samples nulls"]
    follows: Bool[np.ndarray, " samples"]


def logdets_chunk(
    fixed: Fixed, samples: Float[Array, "samples rows p"], static: tuple[Terms, LagRule]
) -> Array:
    terms, rule = static
    return map_samples(
        lambda sample: log_determinants(sample[-terms.rows :], fixed, terms, rule), samples, len(samples)
    )


def _padded(items: np.ndarray, size: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Cut items into chunks of one size; yield each, and which of its items are not repeats."""
    for first in range(0, len(items), size):
        yield np.resize(items[first : first + size], size), np.arange(first, first + size) < len(items)


@dataclass(frozen=True)
class Tester:
    """A method, checked against a specification at every order that it may choose."""

    hypotheses: Hypotheses
    specification: Specification
    device: Device
    levels: Sequence[float]
    early_stopping: bool = False  # stop drawing once no decision at the levels can change
    skip_unstable: bool = False  # make no draws after a failed root check
    compiled: bool = False  # compile even a small job, unless the bootstrap asks for NumPy
    backends: dict[str, Backend] = field(default_factory=dict, init=False)  # those used so far, by name
    _plans: dict[tuple[int, str], Plan] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for lags in reversed(self.specification.orders):
            self.specification.refuse_collinear_regressors(lags)

    @property
    def computed_on(self) -> tuple[str, str]:
        """The device, and the backends that have run tests: each lag order takes its own."""
        used = self.backends or {"numpy": choose_backend("cpu", "numpy")}
        return used[min(used)].description, " and ".join(sorted(used))

    def _backend(self, workload: Workload) -> Backend:
        name = self.hypotheses.backend
        return choose_backend(self.device, "jax" if self.compiled and name == "auto" else name, [workload])

    def _plan(self, lags: int, backend: Backend) -> Plan:
        if (lags, backend.name) not in self._plans:
            plan = Plan.of(self.hypotheses, self.specification, lags, backend, self.levels)
            cutoffs = self.hypotheses.cutoffs(self.levels) if self.early_stopping else None
            scheme = plan.scheme and replace(
                plan.scheme, skip_unstable=np.bool_(self.skip_unstable), cutoffs=cutoffs
            )
            self._plans[lags, backend.name] = replace(plan, scheme=scheme)
        return self._plans[lags, backend.name]

    def _orders(self, samples: Samples) -> Int[np.ndarray, "samples nulls"]:
        """Return the lag order of each test, or 0 if the sample is singular."""
        specification, rule, count = self.specification, self.specification.options.lags, len(samples.keys)
        if not isinstance(rule, str):
            return np.full(samples.forced.shape, rule)
        terms = specification.terms(specification.longest_compared)
        backend = self._backend(lag_choice_workload(terms, count))
        size = backend.samples_that_fit(bytes_per_sample(terms, qr=True))
        chunks = (samples.fetch(items) for items, _ in _padded(np.arange(count), size))
        parts = backend.map(logdets_chunk, (terms, rule), specification.fixed(terms), chunks)
        aims = self.hypotheses.lag_aims
        orders = [np.column_stack([chosen_order(x, terms, rule, aim) for aim in aims]) for x in parts]
        return np.concatenate(orders)[:count]

    def _evaluate(
        self,
        lags: int,
        samples: Samples,
        items: np.ndarray,
        included: np.ndarray,
        advance: Callable[[np.ndarray], object],
    ) -> Record:
        """Test some samples at one order, in smaller chunks if memory runs out."""
        bootstrap, null, terms = (
            self.hypotheses.bootstrap,
            self.hypotheses.nulls[0],
            self.specification.terms(lags),
        )
        backend = self._backend(
            samples_workload(terms, bootstrap, null, self.hypotheses.needs, int(included[items].sum()))
        )
        self.backends[backend.name], whole = backend, self._plan(lags, backend)

        def attempt(size: int) -> Record:
            plan = whole.narrowed(size)
            plan = replace(plan, width=min(plan.width, 1 << (len(items) - 1).bit_length()))
            count = backend.samples_per_call(
                plan.terms, plan.kernel, bootstrap.draws if bootstrap else 0, plan.width
            )
            # Padding has nothing included, and costs almost nothing.
            chunks = (
                Request(
                    samples.fetch(x),
                    samples.keys[x],
                    included[x] & real[:, None],
                    samples.forced[x],
                    samples.follows[x],
                )
                for x, real in _padded(items, count)
            )
            parts: list[Record] = []
            for record in backend.map(evaluate_chunk, None, plan, chunks):
                advance(included[items[count * len(parts) :][:count]])
                parts.append(record)
            return Record(*(np.concatenate(values)[: len(items)] for values in zip(*parts, strict=True)))

        return shrinking(attempt, whole.size)

    def run(
        self, samples: Samples, advance: Advance = silent
    ) -> tuple[Record, Int[np.ndarray, "samples nulls"]]:
        """Return the (samples, nulls) records and lag orders. `advance` counts samples.

        Tests that share an order share a program. A sample whose order changes from one null to the
        next takes several passes, in the order of its nulls, so that the sequential rule carries over.
        """
        used = self.hypotheses.is_asked | self.hypotheses.sequential
        orders, record = self._orders(samples), Record.blank(float, samples.forced.shape)
        passes = np.cumsum(np.diff(orders, axis=1, prepend=orders[:, :1]) != 0, axis=1)
        cutoff = self.hypotheses.cutoffs(self.levels).max()
        for number in range(passes.max() + 1):
            included = (passes == number) & used & (orders > 0)
            current = (orders * included).max(axis=1)
            reached = samples.follows & (record.rejects(cutoff) | (passes >= number)).all(axis=1)
            for lags in np.unique(current[current > 0]).tolist():
                items = np.flatnonzero(current == lags)
                part = self._evaluate(
                    lags,
                    samples._replace(follows=reached),
                    items,
                    included,
                    lambda x: advance(x.sum() / used.sum()),
                )
                for old, new in zip(record, part, strict=True):
                    np.asarray(old)[items] = np.where(included[items], new, old[items])
        return record, orders
