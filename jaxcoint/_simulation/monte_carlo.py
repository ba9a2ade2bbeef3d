"""Run tests on simulated samples."""

import dataclasses
import time
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from jaxcoint._data.table import blank_table
from jaxcoint._errors import InputError, check_choice, check_flag, check_level, check_whole
from jaxcoint._inference import batch
from jaxcoint._inference.batch import Chunk, Plan, Stopping, Test
from jaxcoint._inference.problem import Layout, make_layout
from jaxcoint._inference.rank import RankTest
from jaxcoint._inference.restrictions import RestrictionTest
from jaxcoint._options import MAX_REPLICATIONS, MAX_ROWS, Device, RootFailures, check_seed
from jaxcoint._runtime.devices import Placement, place
from jaxcoint._runtime.progress import Advance, progress_bar, silent
from jaxcoint._simulation.ledger import Ledger
from jaxcoint._simulation.process import Process, draw_samples
from jaxcoint._simulation.study import Entry, Study
from jaxcoint.core._pipeline import most_exceeding

_ROUND_BYTES = 2**26  # of samples held at a time
_MOST_EXAMINED = 200  # replications per valid one, before replacing them is given up


@dataclasses.dataclass(frozen=True)
class _Runner:
    entry: Entry
    plans: dict[int, Plan]  # by lag order

    @property
    def weight(self) -> float:
        """Estimate a replication's cost, for the progress bar."""
        test, ledger = self.entry.test, self.entry.ledger
        draws = test.bootstrap.draws * ledger.targets.sum() if test.bootstrap else 0
        return float((draws + 100) * self.entry.layout.rows * len(self.entry.layout.names))

    def done(self, replications: int) -> float:
        ledger = self.entry.ledger
        return self.weight * float(np.minimum(ledger.counts, replications)[ledger.targets].mean())


def _layout(test: Test, process: Process, nobs: int) -> Layout:
    """Give a test its rows: ``nobs``, and before them its lags, or the most that it may choose."""
    if isinstance(test.lags, str):
        bare = Layout(test, process.names, nobs, None, None)
        test = dataclasses.replace(test, max_lags=bare.largest_lags())
    lags = test.max_lags if isinstance(test.lags, str) else test.lags
    return make_layout(test, blank_table(nobs + int(lags or 0), process.names))


class Cell:
    """One design: checked in full when made, then run in rounds that can be saved and resumed."""

    def __init__(
        self,
        process: Process,
        tests: Mapping[str, Test],
        *,
        nobs: int,
        replications: int,
        seed: int,
        levels: Sequence[float] | None,
        root_failures: RootFailures,
        early_stopping: bool,
        placement: Placement,
    ) -> None:
        if not isinstance(process, Process):
            raise InputError(f"process must be a jc.Process, not {type(process).__name__}.")
        if (
            not isinstance(tests, Mapping)
            or not tests
            or not all(isinstance(x, RankTest | RestrictionTest) for x in tests.values())
        ):
            raise InputError(
                "tests must map names to jc.RankTest or jc.RestrictionTest, "
                "such as {'wild': jc.RankTest(lags=2)}."
            )
        if levels is not None and (not isinstance(levels, list | tuple | np.ndarray) or not len(levels)):
            raise InputError(f"levels must be a list such as [0.05, 0.1], not {levels!r}.")
        check_choice("root_failures", root_failures, RootFailures)
        self.process, self.placement, self.seed = process, placement, check_seed(seed)
        self.nobs = check_whole("nobs", nobs, 1, MAX_ROWS)
        self.replications = check_whole("replications", replications, 1, MAX_REPLICATIONS)
        self.early_stopping, self.root_failures = check_flag("early_stopping", early_stopping), root_failures
        self._runners = {name: self._runner(test, levels) for name, test in tests.items()}
        self._presample = max(runner.entry.layout.rows for runner in self._runners.values()) - self.nobs

    def _runner(self, test: Test, levels: Sequence[float] | None) -> _Runner:
        layout = _layout(test, self.process, self.nobs)
        checked = tuple(dict.fromkeys(map(check_level, [test.level] if levels is None else levels)))
        replace = self.root_failures == "replace" and test.bootstrap is not None
        stopping, most = Stopping(checked, self.early_stopping, replace), layout.rows - self.nobs
        orders = range(1, most + 1) if isinstance(test.lags, str) else [most]
        plans = {
            k: batch.make_plan(test, layout, layout.terms(k, self.nobs + k), self.placement, stopping)
            for k in orders
        }
        named = batch.hypotheses(test, layout)
        sequential = isinstance(test, RankTest) and (test.sequential or named.all())
        if self.early_stopping and isinstance(test, RankTest) and test.ranks is None and test.bootstrap:
            named[1:] = False
        follow = most_exceeding(max(checked), test.bootstrap.draws) if test.bootstrap else -1
        return _Runner(
            Entry(test, layout, checked, Ledger(np.append(named, sequential), follow, replace)), plans
        )

    @property
    def ledgers(self) -> dict[str, Ledger]:
        return {name: runner.entry.ledger for name, runner in self._runners.items()}

    def keep_only(self, names: set[str]) -> None:
        """Drop the other tests. The samples stay those of the whole design."""
        self._runners = {name: runner for name, runner in self._runners.items() if name in names}

    @property
    def work_left(self) -> float:
        """In the units that ``run`` reports."""
        return sum(
            runner.weight * self.replications - runner.done(self.replications)
            for runner in self._runners.values()
        )

    def _test(self, runner: _Runner, numbers: np.ndarray, samples: np.ndarray, keys: np.ndarray) -> None:
        test, layout, _, ledger = runner.entry
        wanted = ledger.wanted(numbers, self.replications)
        items = np.flatnonzero(wanted.any(axis=1))
        if not items.size:
            return
        started = time.perf_counter()

        def fetch(chosen: np.ndarray) -> Chunk:
            return Chunk(
                samples[chosen, -layout.rows :], keys[chosen], wanted[chosen, :-1], wanted[chosen, -1]
            )

        record, _ = batch.evaluate_orders(
            test, layout, runner.plans.__getitem__, fetch, items, self.placement, silent
        )
        ledger.add(numbers[items], wanted[items], record)
        ledger.seconds += time.perf_counter() - started

    def run(self, advance: Advance, save: Callable[[], None] = lambda: None) -> Study:
        """Run what is left, and call ``save`` between steps."""
        room = _ROUND_BYTES // (8 * (self._presample + self.nobs) * self.process.series)
        size = max(1, min(room, (16_384 if self.placement.memory else 1024) * len(self.placement.devices)))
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
            numbers = np.arange(first, first + size)
            wanted = np.hstack([x.wanted(numbers, self.replications) for _, x in waiting])
            numbers = numbers[: np.flatnonzero(wanted.any(axis=1))[-1] + 1]
            samples, keys = draw_samples(
                self.process,
                self.nobs,
                self._presample,
                self.seed,
                range(first, numbers[-1] + 1),
                self.placement,
            )
            for runner in self._runners.values():
                before = runner.done(self.replications)
                self._test(runner, numbers, samples, keys)
                advance(runner.done(self.replications) - before)
                save()
        return Study(
            nobs=self.nobs,
            replications=self.replications,
            seed=self.seed,
            early_stopping=self.early_stopping,
            root_failures=self.root_failures,
            device=self.placement.description,
            _entries={name: runner.entry for name, runner in self._runners.items()},
        )


def monte_carlo(
    process: Process,
    *,
    tests: Mapping[str, Test],
    nobs: int,
    replications: int = 1000,
    seed: int = 0,
    levels: Sequence[float] | None = None,
    root_failures: RootFailures = "keep",
    early_stopping: bool = False,
    device: Device = "auto",
    progress: bool = False,
) -> Study:
    """Run each test on the same simulated samples.

    Parameters
    ----------
    tests
        ``RankTest`` or ``RestrictionTest`` options, by name.
    nobs
        The effective sample of every test; its lags come from the rows before.
    seed
        Fixes the study, on any number of devices and processes.
    levels
        The significance levels to tabulate. The default is each test's own ``level``.
    root_failures
        ``"replace"`` discards the replications whose bootstrap fails the root check, and
        simulates more. Each null rank, and the sequential rule, keeps its own replications.
    early_stopping
        Stop drawing once no decision at ``levels`` can change. A test with ``ranks=None`` also
        skips the ranks that the sequential rule never reaches. Decisions are exactly the same.

    Examples
    --------
    >>> import jaxcoint as jc
    >>> tests = {"asymptotic": jc.RankTest(lags=2, ranks=[0], bootstrap=None)}
    >>> study = jc.monte_carlo(jc.Process(series=4, gammas=[0.9]), tests=tests, nobs=50, replications=200)
    >>> bool(study.rejection_rates()["rate"][0] > 0.8)
    True
    """
    cell = Cell(
        process,
        tests,
        nobs=nobs,
        replications=replications,
        seed=seed,
        levels=levels,
        root_failures=root_failures,
        early_stopping=early_stopping,
        placement=place(device),
    )
    with progress_bar(cell.work_left, "Monte Carlo", progress) as advance:
        return cell.run(advance)
