"""One design of a study: its tests, run on simulated samples in rounds."""

import dataclasses
import functools
import time
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from jaxcoint._base import (
    MANY_SERIES,
    MAX_REPLICATIONS,
    MAX_ROWS,
    MAX_SERIES,
    Device,
    InputError,
    RootFailures,
    check_choice,
    check_flag,
    check_level,
    check_seed,
    check_whole,
    refuse_auto_draws,
)
from jaxcoint._data import blank_table
from jaxcoint._engine import Method, Samples, Specification, Tester, located_breaks
from jaxcoint._runtime import Advance, keep_freed_memory, least_of_all, silent, uninterrupted
from jaxcoint._studies.ledger import Entry, Ledger
from jaxcoint._studies.sampling import Sampler, Simulable, bootstrap_keys, check_process
from jaxcoint._studies.study import Study
from jaxcoint._studies.warp import pooled

_ROUND_BYTES = 2**26  # of samples held at a time, for each worker
_ROUND_SECONDS = (3, 8)  # at first and later on: what an interruption can cost
_WORK_PER_VALUE = 30  # of `Kernel.work`, for each value of a draw
_MOST_EXAMINED = 200  # replications per valid one, before replacing them is given up


def _specification(test: Method, process: Simulable, nobs: int) -> Specification:
    """Give a test its rows: `nobs`, and before them its lags, or the most that it may choose."""
    advice = MANY_SERIES if process.series > MAX_SERIES else f"That is what a {type(test).__name__} takes."
    check_whole("The number of series", process.series, test._least_series, test._most_series, advice)
    breaks = located_breaks(test, blank_table(nobs, process.names))
    spare = test._kind.spare_lags
    longest = Specification(test, process.names, nobs, breaks=breaks, spare_lags=spare).orders[-1]
    given = next((x for x in (test.exog, test.restricted_exog) if hasattr(x, "__len__")), None)
    if test.lags == "auto" and test.max_lags is None and given is not None and nobs < len(given):
        longest = min(longest, len(given) - nobs)  # the regressors go no further back
    options = dataclasses.replace(test, max_lags=max(longest - spare, 1))
    return dataclasses.replace(
        Specification.of(options, blank_table(nobs + longest, process.names)),
        nobs=nobs,
        spare_lags=spare,
        breaks=tuple(x._replace(row=x.row + longest) for x in breaks),
    )


def _work(entry: Entry, replications: int, *, done: bool = False) -> float:
    """Estimate the cost of a test's replications, or of those that are done, for the progress bar."""
    bootstrap, specification, ledger = entry.hypotheses.bootstrap, entry.tester.specification, entry.ledger
    draws = bootstrap._count * ledger.targets.sum() if bootstrap else 0
    count = np.minimum(ledger.counts, replications)[ledger.targets].mean() if done else replications
    return float((draws + 100) * specification.rows * specification.series * count)


def _rows_of(data: np.ndarray, items: np.ndarray) -> np.ndarray:
    """Return some samples, without a copy if they follow each other."""
    return data[items[0] : items[-1] + 1] if (np.diff(items) == 1).all() else data[items]


class Cell:
    """One design: checked in full when made, then run in rounds that can be saved and resumed."""

    def __init__(
        self,
        process: Simulable,
        tests: Mapping[str, Method],
        *,
        nobs: int,
        replications: int,
        seed: int,
        levels: Sequence[float] | None,
        root_failures: RootFailures,
        early_stopping: bool,
        device: Device,
        warp_speed: bool = False,
    ) -> None:
        check_process(process)
        if (
            not isinstance(tests, Mapping)
            or not tests
            or not all(isinstance(x, Method) for x in tests.values())
        ):
            raise InputError(
                "tests must map names to jc.RankTest, jc.RestrictionTest or the like, "
                "such as {'wild': jc.RankTest(lags=2)}. For a function f, write jc.CustomTest(statistic=f)."
            )
        if levels is not None and (not isinstance(levels, list | tuple | np.ndarray) or not len(levels)):
            raise InputError(f"levels must be a list such as [0.05, 0.1], not {levels!r}.")
        check_choice("root_failures", root_failures, RootFailures)
        self.process, self.device, self.seed = process, device, check_seed(seed)
        self.nobs = check_whole("nobs", nobs, 1, MAX_ROWS)
        self.replications = check_whole("replications", replications, 1, MAX_REPLICATIONS)
        self.backend = process._backend(device, self.nobs, self.replications)  # simulates the samples
        self.early_stopping, self.root_failures = check_flag("early_stopping", early_stopping), root_failures
        self.warp_speed = check_flag("warp_speed", warp_speed)
        if warp_speed and (early_stopping or root_failures == "replace"):
            raise InputError(
                "warp_speed makes one draw for each replication, so it goes with neither early_stopping "
                "nor root_failures='replace'. Leave those out."
            )
        specifications = {name: _specification(test, process, self.nobs) for name, test in tests.items()}
        self._presample = max(x.rows for x in specifications.values()) - self.nobs
        self._entries = {name: self._entry(x, specifications[name], levels) for name, x in tests.items()}

    @functools.cached_property
    def _sampler(self) -> Sampler:
        return self.process._sampler(self.nobs, self._presample, self.seed, self.replications, self.backend)

    @functools.cached_property
    def first_sample(self) -> np.ndarray:
        return np.array(self._sampler(range(1))[0])

    def _entry(self, test: Method, specification: Specification, levels: Sequence[float] | None) -> Entry:
        checked = tuple(dict.fromkeys(map(check_level, [test.level] if levels is None else levels)))
        refuse_auto_draws(
            test.bootstrap, "A study", "early_stopping=True stops them once the decision is made."
        )
        if self.warp_speed and test.bootstrap:
            test = dataclasses.replace(test, bootstrap=dataclasses.replace(test.bootstrap, draws=1))
        hypotheses = test._hypotheses(
            dataclasses.replace(specification, example=lambda: self.first_sample[-specification.rows :])
        )
        if self.warp_speed and hypotheses.double:
            raise InputError("warp_speed does not go with the double bootstrap. Leave out one of them.")
        replace = self.root_failures == "replace" and test.bootstrap is not None
        tester = Tester(
            hypotheses,
            specification,
            self.device,
            checked,
            early_stopping=self.early_stopping,
            skip_unstable=replace,
            # One program serves every cell of a fixed order. A rule needs many, some for a few samples only.
            compiled=not isinstance(test.lags, str),
            together=True,
        )
        named = hypotheses.is_asked
        if self.early_stopping and hypotheses.only_sequential and test.bootstrap:
            named[1:] = False
        targets = np.append(named, hypotheses.sequential)
        return Entry(tester, hypotheses, Ledger(targets, hypotheses.cutoffs(checked).max(), replace))

    @property
    def ledgers(self) -> dict[str, Ledger]:
        return {name: entry.ledger for name, entry in self._entries.items()}

    def trial(self) -> list[float | None]:
        """Return numbers from the first replication that move if a function of the user's does."""
        sample = self.first_sample
        values = [*abs(sample).mean(axis=0), *abs(np.diff(sample, axis=0)).mean(axis=0)]
        for entry in self._entries.values():
            if entry.hypotheses.explains_failures:
                values += entry.tester.statistics_of(sample[-entry.tester.specification.rows :]).tolist()
        return [float(x) if np.isfinite(x) else None for x in values]

    def keep_only(self, names: set[str]) -> None:
        """Drop the other tests. The samples stay those of the whole design."""
        self._entries = {name: entry for name, entry in self._entries.items() if name in names}

    @property
    def work_left(self) -> float:
        """In the units that `run` reports."""
        return sum(
            _work(x, self.replications) - _work(x, self.replications, done=True)
            for x in self._entries.values()
        )

    def _test(self, entry: Entry, numbers: np.ndarray, data: np.ndarray, keys: np.ndarray) -> None:
        wanted = entry.ledger.wanted(numbers, self.replications)
        items = np.flatnonzero(wanted.any(axis=1))
        if not items.size:
            return
        started, rows = time.perf_counter(), entry.tester.specification.rows
        follows = wanted[items, -1]
        # Decisions at warp speed come only at the end, so the sequential rule may need every null.
        forced = wanted[items, :-1] | (self.warp_speed & follows[:, None])
        samples = Samples(lambda some: _rows_of(data, items[some])[:, -rows:], keys[items], forced, follows)
        left = self.replications - entry.ledger.counts[entry.ledger.targets].min()
        record = entry.tester.run(samples._replace(ahead=max(left / len(items), 1)))[0]
        with uninterrupted():
            entry.ledger.add(numbers[items], wanted[items], record)
            entry.ledger.seconds += time.perf_counter() - started

    @property
    def _computed_on(self) -> str:
        """The accelerator that any test has used, or else what made the samples."""
        used = (x.tester.computed_on[0] for x in self._entries.values())
        return next((x for x in used if not x.startswith("CPU")), self.backend.description)

    def _round_size(self, wish: float) -> int:
        """Return a number of replications that gives every worker some, and that all processes agree on."""
        room = (
            _ROUND_BYTES * self.backend.workers // (8 * (self._presample + self.nobs) * self.process.series)
        )
        return least_of_all(max(1, min(room, max(int(wish), self.backend.workers))))

    def run(self, advance: Advance, save: Callable[[], None] | None = None) -> Study:
        """Run what is left in rounds of a few seconds, and call `save` between steps.

        Cores idle at the end of a round. So with nothing to save or show, one takes all that memory allows.
        """
        keep_freed_memory()
        watched = save is not None or advance is not silent
        work = sum(_WORK_PER_VALUE * _work(x, 1) for x in self._entries.values())
        wish, begun = self.backend.work_per_second / work, time.monotonic()
        while waiting := [
            (name, x) for name, x in self.ledgers.items() if x.unfinished(self.replications).any()
        ]:
            for name, ledger in waiting:
                if (ledger.cursors > _MOST_EXAMINED * (ledger.counts + 10)).any():
                    raise InputError(
                        f"In the test {name!r}, fewer than 1 in {_MOST_EXAMINED} replications pass the root "
                        "check, so they cannot be replaced. Use root_failures='keep', or a process that is "
                        "not explosive."
                    )
            first = min(int(x.cursors[x.unfinished(self.replications)].min()) for _, x in waiting)
            size = self._round_size(wish if watched else max(wish, self.replications))
            numbers, started = np.arange(first, first + size), time.monotonic()
            wanted = np.hstack([x.wanted(numbers, self.replications) for _, x in waiting])
            numbers = numbers[: np.flatnonzero(wanted.any(axis=1))[-1] + 1]
            samples = self._sampler(range(first, numbers[-1] + 1))
            keys = bootstrap_keys(self.seed, numbers)
            for entry in self._entries.values():
                before = _work(entry, self.replications, done=True)
                self._test(entry, numbers, samples, keys)
                advance(_work(entry, self.replications, done=True) - before)
                if save is not None:
                    save()
            now = time.monotonic()
            aim = np.clip((now - begun) / 2, *_ROUND_SECONDS)
            wish = min(8 * size, len(numbers) * aim / (now - started + 1e-3))
        return Study(
            nobs=self.nobs,
            replications=self.replications,
            seed=self.seed,
            early_stopping=self.early_stopping,
            root_failures=self.root_failures,
            device=self._computed_on,
            warp_speed=self.warp_speed,
            _entries={
                name: pooled(x, self.replications) if self.warp_speed else x
                for name, x in self._entries.items()
            },
        )
