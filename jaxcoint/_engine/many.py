"""The driver for many samples, each tested wholly on the device. Screens and studies build on it."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._base import Bootstrap, Device
from jaxcoint._bootstrap import has_few_series
from jaxcoint._bootstrap.backends import (
    Backend,
    Trial,
    Work,
    Workload,
    choose_backend,
    choose_device,
    draws_workloads,
    lag_choice_workload,
    lanes_workloads,
    samples_workload,
)
from jaxcoint._engine.faults import needing
from jaxcoint._engine.method import Hypotheses
from jaxcoint._engine.orders import compared_orders, factor_parts, in_lanes
from jaxcoint._engine.plan import Plan, Request, evaluate
from jaxcoint._engine.record import Record
from jaxcoint._engine.samples import Job, Samples, lost_samples
from jaxcoint._engine.side_by_side import bootstrap_chunk, expect_draws, observe_chunk, observe_factors
from jaxcoint._engine.specification import Specification
from jaxcoint._engine.trial import evaluated, plan_trial
from jaxcoint._model import chosen_order
from jaxcoint._runtime import Advance, dealt, on_all_cores, process_count, shrinking, silent, stoppable

_CHUNK_SECONDS = 1.0  # of draws between two reports of progress
_MOST_FED = 4  # workers


def _unreported(_: np.ndarray) -> None:
    """Count no progress, for work that is done twice."""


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
    runs: int = 1  # how many calls of `run` share the cost of compiling
    common_key: bool = False  # see `Plan`, for this and the next
    any_length: bool = False
    backends: dict[str, str] = field(default_factory=dict, init=False)  # those used so far, and their devices
    _plans: dict[Hashable, tuple[Plan, int]] = field(default_factory=dict, init=False)
    _devices: dict[int, Device] = field(default_factory=dict, init=False)  # of each order
    _fragile: set[int] = field(default_factory=set, init=False)  # orders whose draws often need QR

    def __post_init__(self) -> None:
        for lags in reversed(self.specification.orders):
            self.specification.refuse_collinear_regressors(lags)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the plans, which are for devices of this process."""
        return {name: x for name, x in vars(self).items() if name != "_cured"} | {"_plans": {}}

    @property
    def computed_on(self) -> tuple[str, str]:
        """The device, and the backends that have run tests: each lag order takes its own."""
        used = self.backends or {"numpy": "CPU"}
        return used[min(used)], " and ".join(sorted(used))

    def note(self, backends: Mapping[str, str]) -> None:
        """Record where tests have run. An accelerator is not forgotten for the CPU that did a small part."""
        for name, device in backends.items():
            if self.backends.get(name, "CPU").startswith("CPU"):
                self.backends[name] = device

    @functools.cached_property
    def _cured(self) -> "Tester":
        """The tester of the samples that need the cure. They may be too few to repay a program."""
        return replace(self, hypotheses=self.hypotheses.cured, compiled=False)

    def _backend(self, device: Device, workloads: Sequence[Workload], compiled: bool) -> Backend:
        name = self.hypotheses.backend
        name = "jax" if compiled and name == "auto" else name
        return choose_backend(device, name, workloads, together=self.together)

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
            plan = replace(plan, scheme=scheme, common_key=self.common_key, any_length=self.any_length)
            self._plans[known] = plan, width
        widest, before = self._plans[known]
        width = width if width > 4 * before else before
        self._plans[known] = widest, width
        return replace(widest, width=min(widest.width, width))

    def _orders(self, samples: Samples) -> Int[np.ndarray, "samples nulls"]:
        """Return the lag order of each test, or 0 if the sample is singular."""
        specification, rule, count = self.specification, self.specification.options.lags, len(samples.keys)
        if samples.orders is not None:
            return samples.orders
        if not isinstance(rule, str):
            return np.full(samples.forced.shape, rule + self.hypotheses.spare_lags)
        terms = specification.terms(specification.longest_compared)
        factors = samples.factors if rule != "auto" else None  # "auto" weighs each sample's rows its own way
        workloads = [] if factors or self.any_length else [lag_choice_workload(terms, count)]
        backend = choose_backend("cpu", "numpy")
        if workloads:
            device = choose_device(self.device, workloads, samples.ahead * self.runs)
            backend = self._backend(device, workloads, self.compiled).host
        fixed = specification.fixed(terms)
        logdets = compared_orders(backend, samples.fetch, count, fixed, terms, rule, factors)
        aims = self.hypotheses.lag_aims
        chosen = {aim: chosen_order(logdets, terms, rule, aim) for aim in set(aims)}
        orders = np.column_stack([chosen[aim] for aim in aims])
        return np.asarray(orders + self.hypotheses.spare_lags * (orders > 0))

    def _work(self, lags: int, samples: Samples) -> Work:
        """Describe a typical test of some samples."""
        work = self.hypotheses.work(self.specification.terms(lags))
        if samples.spans is None or work.bootstrap is None:
            return work
        _, draws, _, bias_draws = np.maximum(samples.spans.mean(axis=0).astype(int), 1).tolist()
        return work._replace(bootstrap=replace(work.bootstrap, draws=draws, bias_draws=bias_draws))

    def _on_backend(
        self, backend: Backend, lags: int, bootstrap: Bootstrap | None, job: Job, items: np.ndarray
    ) -> Record:
        """Test some samples one by one. If memory runs out, go on in smaller chunks, and keep to those."""
        whole = self._plan(lags, backend, bootstrap, int(len(items) * job.samples.ahead))
        draws = int(whole.scheme.draws) if whole.scheme else 0
        done: list[Record] = []

        def trial(plan: Plan, count: int) -> Trial:
            exact = bootstrap and replace(bootstrap, precision="float64")
            in_numpy = self._plan(lags, choose_backend("cpu", "numpy"), exact, 1)
            chunk = job.request(np.resize(items, count), count)
            return plan_trial(backend, plan, in_numpy, chunk, self._fallback(backend, bootstrap) is not None)

        def go_on(size: int) -> None:
            plan = whole.narrowed(size)
            if size < whole.size:
                self._plans[lags, backend, bootstrap] = plan, plan.width
            count = backend.samples_per_call(plan.terms, plan.kernel, draws, plan.width)
            backend.vouch("tests", count, plan, functools.partial(trial, plan, count))
            parts = dealt(items[sum(len(x.statistic) for x in done) :], count, backend.workers)
            found = evaluated(backend, plan, (job.request(part, count) for part in parts))
            for record, part in zip(found, parts, strict=True):
                done.append(job.gathered([record], [part]))

        shrinking(go_on, whole.size)
        return Record.joined(done)

    def _lanes_backend(self, lags: int, tests: int, samples: Samples) -> Backend | None:
        """Choose the device for so many tests at one order. Return where they run side by side, if so."""
        bootstrap = self.hypotheses.bootstrap
        terms = self.specification.terms(lags)
        work = self._work(lags, samples)
        has_lanes = (
            self.hypotheses.side_by_side(terms) and has_few_series(terms) and lags not in self._fragile
        )
        if has_lanes and bootstrap is None and samples.factors:
            return choose_backend("cpu", "numpy")
        if self._devices.get(lags, "cpu") == "cpu":  # once on an accelerator, an order stays there
            ahead = samples.ahead * self.runs
            whole = samples_workload(work, tests)._replace(sizes=(bootstrap, int(tests * ahead).bit_length()))
            if has_lanes:
                whole = whole._replace(extra_seconds=lanes_workloads(work, tests, False)[0].extra_seconds)
            self._devices[lags] = choose_device(self.device, [whole], ahead)
        if not has_lanes:
            return None
        workloads = lanes_workloads(work, tests * self.runs, self.any_length)
        backend = self._backend(self._devices[lags], workloads, self.compiled)
        # One core fits for all. That is too slow for many, unless it saves compiling or most of the draws.
        starved = backend.workers > _MOST_FED or process_count() > 1
        if bootstrap is None:
            backend = backend.host
        elif starved and not (self.any_length or bootstrap._is_auto):
            return None
        return backend if backend.lanes(terms) else None

    def _side_by_side(self, backend: Backend, lags: int, job: Job, items: np.ndarray) -> Record:
        """Test some samples with one in each lane."""
        self.note({backend.name: backend.description})
        plan = self._plan(lags, backend, self.hypotheses.bootstrap, 1)
        lanes = backend.lanes(plan.terms)
        if plan.scheme is None and (factors := job.samples.factors):
            parts = factor_parts(items, plan.terms)
            with np.errstate(all="ignore"):
                return job.gathered(
                    (observe_factors(plan, factors(x, plan.terms), job.included[x]) for x in parts), parts
                )
        if plan.scheme is None:
            parts, count = in_lanes(backend, items, lanes)
            chunks = (job.request(part, count or len(part)) for part in parts)
            return job.gathered(backend.map(observe_chunk, None, replace(plan, width=lanes), chunks), parts)
        in_numpy = sum(x.extra_seconds for x in draws_workloads(self._work(lags, job.samples)))
        nulls = job.included[items].any(axis=0).sum()
        most = _CHUNK_SECONDS / (in_numpy * nulls) * (1 if backend.name == "numpy" else 8)
        threads = max(backend.threads, 1)
        parts = dealt(items, int(np.clip(most, 1, 4 * lanes)) * backend.workers // threads, threads)
        chunks = (job.request(part, len(part)) for part in parts)
        test = functools.partial(bootstrap_chunk, backend, plan)
        # With a chunk for each core, one draws while another is in NumPy.
        return job.gathered(
            on_all_cores(test, chunks, threads) if backend.threads else map(test, chunks), parts
        )

    def _evaluate(self, in_lanes_on: Backend | None, lags: int, job: Job, items: np.ndarray) -> Record:
        """Test some samples at one order. Those that lose precision side by side are tested again alone."""
        if in_lanes_on is None:
            return self._one_by_one(lags, job, items, self.compiled)
        record = self._side_by_side(in_lanes_on, lags, job, items)
        if (lost := lost_samples(record, job.included[items])).any():
            quiet = job._replace(advance=_unreported)
            record.put(lost, self._one_by_one(lags, quiet, items[lost], compiled=False))
            if self.hypotheses.bootstrap and lost.sum() > len(items) / 4 + 4:
                self._fragile.add(lags)
        return record

    def _with_cures(self, in_lanes_on: Backend | None, lags: int, job: Job, items: np.ndarray) -> Record:
        """Test some samples at one order, and those that need the cure apart from the rest."""
        cure = self.hypotheses.cure
        if cure is None or not job.samples.cures:
            return self._evaluate(in_lanes_on, lags, job, items)
        terms = self.specification.terms(lags)
        faulty = needing(cure, job.samples.fetch, items, self.specification.fixed(terms), terms)
        record = Record.blank(float, job.included[items].shape)
        if faulty.any():
            cured = self._cured
            where = cured._lanes_backend(lags, int(job.included[items[faulty]].sum()), job.samples)
            record.put(faulty, cured._evaluate(where, lags, job, items[faulty]))
            self.note(cured.backends)
        if not faulty.all():
            record.put(~faulty, self._evaluate(in_lanes_on, lags, job, items[~faulty]))
        return record

    def _one_by_one(self, lags: int, job: Job, items: np.ndarray, compiled: bool) -> Record:
        """Test some samples by QR. Those in which a draw fails go to a fallback."""
        hypotheses = self.hypotheses
        bootstrap = hypotheses.bootstrap
        work = self._work(lags, job.samples)
        workloads = [samples_workload(work, int(job.included[items].sum()))]
        backend = self._backend(self._devices.get(lags, "cpu"), workloads, compiled)
        backend = backend if bootstrap else backend.host
        self.note({backend.name: backend.description})
        record = self._on_backend(backend, lags, bootstrap, job, items)
        while fallback := self._fallback(backend, bootstrap):
            if not (lost := lost_samples(record, job.included[items] & hypotheses.explains_failures)).any():
                break
            backend, bootstrap = fallback
            quiet = job._replace(advance=_unreported)
            record.put(lost, self._on_backend(backend, lags, bootstrap, quiet, items[lost]))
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
        passes = np.cumsum(np.diff(orders, axis=1, prepend=orders[:, :1]) != 0, axis=1)
        cutoff = self.hypotheses.cutoffs(self.levels).max()
        counts = np.bincount(orders[:, used].ravel())
        where = {k: self._lanes_backend(k, int(n), samples) for k, n in enumerate(counts) if k and n}
        for lags, backend in where.items():
            if backend and self.hypotheses.bootstrap:
                expect_draws(backend, self._plan(lags, backend, self.hypotheses.bootstrap, 1))
        for number in range(passes.max() + 1):
            included = (passes == number) & used & (orders > 0)
            current = (orders * included).max(axis=1)
            reached = samples.follows & (record.rejects(cutoff) | (passes >= number)).all(axis=1)
            for lags in sorted(where, key=counts.__getitem__):  # the rare ones have no program to wait for
                if not len(items := np.flatnonzero(current == lags)):
                    continue
                job = Job(
                    samples._replace(follows=reached), included, lambda x: advance(x.sum() / used.sum())
                )
                part = self._with_cures(where[lags], lags, job, items)
                samples_of, columns = np.nonzero(included[items])
                record.put((items[samples_of], columns), part.pick((samples_of, columns)))
        return record, orders
