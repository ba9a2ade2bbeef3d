"""The driver for many samples, each tested wholly on the device. Screens and studies build on it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int, UInt32

from jaxcoint._arrays import Array, map_samples
from jaxcoint._base import Bootstrap, Device, LagRule
from jaxcoint._bootstrap import bytes_per_sample
from jaxcoint._bootstrap.backends import (
    Backend,
    Workload,
    choose_backend,
    lag_choice_workload,
    samples_workload,
)
from jaxcoint._engine.hosted import fitted_on_the_host
from jaxcoint._engine.method import Hypotheses
from jaxcoint._engine.plan import Plan, Request, evaluate, evaluate_chunk
from jaxcoint._engine.record import Record
from jaxcoint._engine.specification import Specification
from jaxcoint._model import Fixed, Terms, chosen_order, log_determinants
from jaxcoint._runtime import Advance, shrinking, silent, stoppable


class Samples(NamedTuple):
    """Samples that are fetched only when needed, and what to do with each; see `Request`."""

    fetch: Callable[[Int[np.ndarray, " some"]], Float[np.ndarray, "some rows p"]]
    keys: UInt32[np.ndarray, "samples 2"]
    forced: Bool[np.ndarray, "samples nulls"]
    follows: Bool[np.ndarray, " samples"]


class _Job(NamedTuple):
    """One pass over the samples."""

    samples: Samples
    included: Bool[np.ndarray, "samples nulls"]
    advance: Callable[[np.ndarray], object]  # takes the rows of `included` that are done


def logdets_chunk(
    fixed: Fixed, samples: Float[Array, "samples rows p"], static: tuple[Terms, LagRule]
) -> Array:
    terms, rule = static
    return map_samples(
        lambda sample: log_determinants(sample[-terms.rows :], fixed, terms, rule), samples, len(samples)
    )


def _dealt(items: np.ndarray, size: int, workers: int) -> list[np.ndarray]:
    """Cut items into parts of at most `size`, as equal as can be, and the same number for each worker."""
    return np.array_split(items, min(len(items), workers * -(-len(items) // (size * workers))))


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
    together: bool = False  # all processes of the job make the same calls
    backends: dict[str, str] = field(default_factory=dict, init=False)  # those used so far, and their devices
    _plans: dict[Hashable, tuple[Plan, int]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for lags in reversed(self.specification.orders):
            self.specification.refuse_collinear_regressors(lags)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the plans, which are for devices of this process."""
        return vars(self) | {"_plans": {}}

    @property
    def computed_on(self) -> tuple[str, str]:
        """The device, and the backends that have run tests: each lag order takes its own."""
        used = self.backends or {"numpy": "CPU"}
        return used[min(used)], " and ".join(sorted(used))

    def _backend(self, workload: Workload) -> Backend:
        name = self.hypotheses.backend
        name = "jax" if self.compiled and name == "auto" else name
        return choose_backend(self.device, name, [workload], together=self.together)

    def _plan(self, lags: int, backend: Backend, bootstrap: Bootstrap | None, samples: int) -> Plan:
        """Return a plan that is wide enough for each device's share of the samples, and no wider.

        An earlier plan is kept unless it is much too narrow, since another width is another program.
        """
        hypotheses = replace(self.hypotheses, bootstrap=bootstrap)
        width, known = 1 << (-(-samples // backend.workers) - 1).bit_length(), (lags, backend, bootstrap)
        if known not in self._plans:
            plan = Plan.of(hypotheses, self.specification, lags, backend, self.levels)
            cutoffs = hypotheses.cutoffs(self.levels) if self.early_stopping else None
            scheme = plan.scheme and replace(
                plan.scheme, skip_unstable=np.bool_(self.skip_unstable), cutoffs=cutoffs
            )
            self._plans[known] = replace(plan, scheme=scheme), width
        widest, before = self._plans[known]
        width = width if width > 4 * before else before
        self._plans[known] = widest, width
        return replace(widest, width=min(widest.width, width))

    def _orders(self, samples: Samples) -> Int[np.ndarray, "samples nulls"]:
        """Return the lag order of each test, or 0 if the sample is singular."""
        specification, rule, count = self.specification, self.specification.options.lags, len(samples.keys)
        if not isinstance(rule, str):
            return np.full(samples.forced.shape, rule)
        terms = specification.terms(specification.longest_compared)
        backend, aims = self._backend(lag_choice_workload(terms, count)).host, self.hypotheses.lag_aims

        def attempt(size: int) -> np.ndarray:
            parts = _dealt(np.arange(count), size, backend.workers)
            chunks = (samples.fetch(np.resize(part, size)) for part in parts)
            found = backend.map(logdets_chunk, (terms, rule), specification.fixed(terms), chunks)
            logdets = (x[: len(part)] for x, part in zip(found, parts, strict=True))
            return np.concatenate(
                [np.column_stack([chosen_order(x, terms, rule, aim) for aim in aims]) for x in logdets]
            )

        return shrinking(attempt, backend.samples_that_fit(bytes_per_sample(terms, qr=True)))

    def _on_backend(self, backend: Backend, whole: Plan, job: _Job, items: np.ndarray) -> Record:
        """Test some samples, in smaller chunks if memory runs out."""
        samples, draws = job.samples, int(whole.scheme.draws) if whole.scheme else 0

        def attempt(size: int) -> Record:
            plan = whole.narrowed(size)
            count = backend.samples_per_call(plan.terms, plan.kernel, draws, plan.width)
            parts = _dealt(items, count, backend.workers)

            def request(part: np.ndarray) -> Request:
                x, real = np.resize(part, count), np.arange(count)[:, None] < len(part)
                return Request(
                    samples.fetch(x),
                    samples.keys[x],
                    job.included[x] & real,
                    samples.forced[x],
                    samples.follows[x],
                )

            chunks, records = map(request, parts), []
            found = (
                backend.map(evaluate_chunk, None, plan, chunks)
                if backend.host is backend
                else fitted_on_the_host(backend, plan, chunks)
            )
            for record, part in zip(found, parts, strict=True):
                job.advance(job.included[part])
                records.append(record.pick(slice(len(part))))
            return Record(*map(np.concatenate, zip(*records, strict=True)))

        return shrinking(attempt, whole.size)

    def _evaluate(self, lags: int, job: _Job, items: np.ndarray) -> Record:
        """Test some samples at one order. Those in which a draw fails go to the backend's fallback."""
        hypotheses, bootstrap = self.hypotheses, self.hypotheses.bootstrap
        terms, tests = self.specification.terms(lags), int(job.included[items].sum())
        backend = self._backend(samples_workload(hypotheses.work(terms), tests))
        backend = backend if bootstrap else backend.host
        self.backends[backend.name] = backend.description
        record = self._on_backend(backend, self._plan(lags, backend, bootstrap, len(items)), job, items)
        while fallback := self._fallback(backend, bootstrap):
            lost = (record.failed > 0) | (record.failed_bias > 0)
            lost |= hypotheses.explains_failures & job.included[items] & ~np.isfinite(record.statistic)
            if not (lost := lost.any(axis=1)).any():
                break
            backend, bootstrap = fallback
            plan = self._plan(lags, backend, bootstrap, int(lost.sum()))
            redone = self._on_backend(backend, plan, job._replace(advance=lambda _: None), items[lost])
            for old, new in zip(record, redone, strict=True):
                np.asarray(old)[lost] = new
        return record

    def _fallback(
        self, backend: Backend, bootstrap: Bootstrap | None
    ) -> tuple[Backend, Bootstrap | None] | None:
        """Return where and how to redo the samples in which something failed, if there is a better way."""
        if self.hypotheses.explains_failures and backend.name != "numpy":
            return choose_backend("cpu", "numpy"), self.hypotheses.in_float64.bootstrap
        return backend.fallback(bootstrap) if bootstrap else None

    def statistics_of(self, data: Float[np.ndarray, "rows p"]) -> Float[np.ndarray, " columns"]:
        """Return one sample's statistics at the longest order, in NumPy."""
        plan = self._plan(self.specification.orders[-1], choose_backend("cpu", "numpy"), None, 1)
        asked = self.hypotheses.is_asked
        with np.errstate(all="ignore"):
            record = evaluate(plan, Request(data, np.zeros(2, np.uint32), asked, asked, np.array(False)))
        return np.asarray(record.statistic)

    @stoppable()
    def run(
        self, samples: Samples, advance: Advance = silent
    ) -> tuple[Record, Int[np.ndarray, "samples nulls"]]:
        """Return the (samples, nulls) records and fitted lag orders. `advance` counts samples.

        Tests that share an order share a program. A sample whose order changes from one null to the
        next takes several passes, in the order of its nulls, so that the sequential rule carries over.
        """
        used = self.hypotheses.is_asked | self.hypotheses.sequential
        orders, record = self._orders(samples), Record.blank(float, samples.forced.shape)
        orders += self.hypotheses.spare_lags * (orders > 0)
        passes = np.cumsum(np.diff(orders, axis=1, prepend=orders[:, :1]) != 0, axis=1)
        cutoff = self.hypotheses.cutoffs(self.levels).max()
        for number in range(passes.max() + 1):
            included = (passes == number) & used & (orders > 0)
            current = (orders * included).max(axis=1)
            reached = samples.follows & (record.rejects(cutoff) | (passes >= number)).all(axis=1)
            for lags in np.unique(current[current > 0]).tolist():
                items = np.flatnonzero(current == lags)
                job = _Job(
                    samples._replace(follows=reached), included, lambda x: advance(x.sum() / used.sum())
                )
                part = self._evaluate(lags, job, items)
                for old, new in zip(record, part, strict=True):
                    np.asarray(old)[items] = np.where(included[items], new, old[items])
        return record, orders
