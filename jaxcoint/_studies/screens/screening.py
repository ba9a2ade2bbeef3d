"""Run a test on batches of systems, and keep what it finds."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from jaxcoint._arrays import Key, Matrices
from jaxcoint._base import Device, InputError, UsualDraws
from jaxcoint._bootstrap import draws_to_reach, has_few_series, make_spans, sequential_pvalue
from jaxcoint._engine import Hypotheses, Method, Record, Samples, Specification, Tester
from jaxcoint._model import Terms
from jaxcoint._runtime import Advance, silent
from jaxcoint._studies.screens.moments import design_factors
from jaxcoint._studies.screens.screened import Screened
from jaxcoint._studies.screens.spreads import measure_names, measure_spreads
from jaxcoint._studies.screens.systems import (
    Status,
    Systems,
    by_sample,
    inspect_systems,
    is_singular,
    observe,
    on_rows,
)

_MANY = 500  # systems, among which 9,999 draws can no longer single one out at 5%
_VERY_MANY = 20_000
_LEAST_WINDOWS = 10
_FIRST_LOOK = 2  # times the level: a system whose p-value is surely larger gets no bias correction


class Part(NamedTuple):
    """The systems on the rows that some of them share, and their test."""

    systems: Systems
    tester: Tester

    def factors(self, items: np.ndarray, places: np.ndarray, terms: Terms) -> Matrices:
        return design_factors(self.systems, items[places], self.tester.specification.fixed(terms), terms)


def _specification(test: Method, systems: Systems) -> Specification:
    return replace(
        Specification.of(test, systems.table),
        names=tuple(f"y{i + 1}" for i in range(systems.columns.shape[1])),
        rows=systems.rows,
        spare_lags=test._kind.spare_lags,
        example=systems.example,
    )


def _is_large(systems: Systems) -> bool:
    """Return whether a screen is too large for the usual draws. The rows after a window must have no say."""
    windows = 1 if systems.step is None else max(systems.rows // systems.step, _LEAST_WINDOWS)
    return len(systems.columns) // systems.windows * windows > _MANY


class Screening:
    """A test, checked against some systems. Every system gets the same random numbers, as it would alone."""

    def __init__(
        self, test: Method, systems: Systems, key: Key, device: Device, begun_auto: bool | None = None
    ) -> None:
        count = len(systems.columns)
        specification = _specification(test, systems)
        hypotheses = test._hypotheses(specification)
        self.kinds = hypotheses.kinds
        if not self.kinds:
            raise InputError(
                "A screen needs p-values, and this test has none without a bootstrap. Give it one."
            )
        is_large = begun_auto if systems.has_windows and begun_auto is not None else _is_large(systems)
        is_large &= not hypotheses.double
        if is_large and test.bootstrap and isinstance(test.bootstrap.draws, UsualDraws):
            test = replace(test, bootstrap=replace(test.bootstrap, draws="auto"))
        self.test = test
        self.systems = systems
        self._key = key
        self.is_ragged = not (systems.is_stack or systems.has_windows) and bool(
            np.isnan(systems.source).any()
        )
        self.group_of: np.ndarray = np.zeros(count, np.int32)
        self.rows_of = [systems.times]
        if self.is_ragged:
            self.group_of, self.rows_of = by_sample(systems)
        self.tester = Tester(
            self._hypotheses(specification),
            specification,
            device,
            [test.level],
            together=True,
            common_key=True,
            any_length=len(self.rows_of) > 1,
        )
        self._parts: dict[int, Part | Status] = {}
        self.columns = np.flatnonzero(hypotheses.is_asked | hypotheses.sequential)
        has_spreads = hypotheses.finds_relations and has_few_series(specification.terms(1))
        self.measures = measure_names(systems) if has_spreads else []
        self.found = Screened.blank(count, len(self.columns), self.kinds, self.measures)

    def _hypotheses(self, specification: Specification) -> Hypotheses:
        # All discoveries together take this many times (systems / level) draws.
        enough = 10 if len(self.systems.columns) // self.systems.windows <= _VERY_MANY else 5
        return replace(self.test._hypotheses(specification), enough=enough)

    @property
    def hypotheses(self) -> Hypotheses:
        return self.tester.hypotheses

    @property
    def is_auto(self) -> bool:
        return self.hypotheses.bootstrap is not None and self.hypotheses.bootstrap._is_auto

    @property
    def asked(self) -> list[int]:
        """The columns of `found` that the user asked for, in their order."""
        return list(np.searchsorted(self.columns, self.hypotheses.asked).tolist())

    @property
    def rank_zero(self) -> int | None:
        """The first of the `asked` columns whose null is that there is no relation."""
        nulls = self.hypotheses.by_column
        return next((j for j in self.asked if nulls[int(self.columns[j])].rank == 0), None)

    def _new_part(self, rows: np.ndarray) -> Part | Status:
        specification = self.tester.specification
        specification = on_rows(specification, rows) if self.is_ragged else specification
        try:  # what the whole table allows, a part of it may not
            specification.terms(specification.orders[-1])
        except InputError:
            return Status.SHORT
        if not self.is_ragged:
            return Part(self.systems, self.tester)
        try:  # the limit of a test with breaks depends on where they stand in the rows
            tester = replace(
                self.tester, specification=specification, hypotheses=self._hypotheses(specification)
            )
        except InputError:
            return Status.SINGULAR
        return Part(replace(self.systems, times=rows), tester)

    def parts(self, items: np.ndarray) -> Iterator[tuple[Part | Status, np.ndarray]]:
        """Yield the places of the items that share their rows, with their part or why it cannot be tested."""
        groups = self.group_of[items]
        for number in np.unique(groups).tolist():
            if number not in self._parts:
                self._parts[number] = self._new_part(self.rows_of[number])
            yield self._parts[number], np.flatnonzero(groups == number)

    def part_of(self, item: int) -> Part:
        """Return the part of a system that was tested."""
        part, _ = next(self.parts(np.array([item])))
        assert isinstance(part, Part)
        return part

    def _run(self, part: Part, samples: Samples, advance: Advance) -> tuple[Record, np.ndarray]:
        found = part.tester.run(samples, advance)
        self.tester.note(part.tester.backends)
        return found

    def _samples(self, part: Part, items: np.ndarray, forced: np.ndarray) -> Samples:
        return Samples(
            fetch=lambda places: part.systems.take(items[places]),
            keys=np.tile(self._key, (len(items), 1)),
            forced=forced,
            follows=np.full(len(items), self.hypotheses.sequential and not self.is_auto),
        )

    def _first_samples(self, part: Part, items: np.ndarray) -> Samples:
        hypotheses = self.hypotheses
        forced = hypotheses.is_asked | (hypotheses.sequential and self.is_auto)
        samples = self._samples(part, items, np.tile(forced, (len(items), 1)))
        if self.is_auto:
            count = draws_to_reach(_FIRST_LOOK * self.test.level, hypotheses.enough, hypotheses.nulls[0].tail)
            samples = samples._replace(spans=make_spans(np.zeros(len(items)), count, hypotheses.enough, 0))
            samples = samples._replace(cures=not (hypotheses.cure and hypotheses.cure.only_raises))
        waiting = (self.found.status == Status.WAITING) & (self.group_of == self.group_of[items[0]])
        samples = samples._replace(ahead=max(waiting.sum() / len(items), 1))
        shares = len(self.systems.columns) > _MANY and not (self.systems.is_stack or self.systems.has_windows)
        if shares and self.tester.device in ("auto", "cpu"):
            samples = samples._replace(factors=functools.partial(part.factors, items))
        return samples

    def _test(self, part: Part, items: np.ndarray, suspect: np.ndarray, advance: Advance) -> None:
        found = self.found
        specification = part.tester.specification
        record, orders = self._run(part, self._first_samples(part, items), advance)
        ok = np.isfinite(np.asarray(record.statistic[:, self.hypotheses.is_asked])).all(axis=1)
        # A series that is another's lag leaves almost nothing of its differences unexplained.
        for i in np.flatnonzero(ok & (suspect | (record.unexplained < 0.01).any(axis=1))):
            ok[i] = not is_singular(observe(part.systems, specification, items[i]), int(orders[i].max()))
        for kind, values in part.tester.hypotheses.pvalues(record, part.systems.rows - orders).items():
            found.pvalues[self.kinds.index(kind), items] = values[:, self.columns]
        for name in ("statistic", "stable", "cured", "drawn", "exceeding", "failed"):
            getattr(found, name)[items] = getattr(record, name)[:, self.columns]
        found.orders[items] = orders[:, self.columns]
        self._measure(part, items[ok])
        found.status[items] = np.where(ok, Status.OK, Status.SINGULAR)  # last, since it marks them as done

    def _may_be_related(self, items: np.ndarray) -> np.ndarray:
        """Return which systems reject rank 0, or may do so after more draws."""
        found = self.found
        hypotheses = self.hypotheses
        if (column := self.rank_zero) is None:
            return np.ones(len(items), bool)
        if not self.is_auto:
            return np.asarray(found.pvalues[0, items, column] <= self.test.level)
        exceeding = found.exceeding[items, column]
        rule = hypotheses.enough, hypotheses.nulls[0].tail
        pvalues = sequential_pvalue(exceeding, found.drawn[items, column], *rule)
        return np.asarray((exceeding < hypotheses.enough) | (pvalues <= self.test.level))

    def _measure(self, part: Part, items: np.ndarray) -> None:
        found = self.found
        orders = found.orders[items, self.asked[0]]
        for lags in np.unique(orders).tolist() if self.measures else ():
            some = items[orders == lags]
            hopeful = self._may_be_related(some)
            measured = measure_spreads(part.systems, part.tester.specification, some, lags, hopeful)
            found.spreads[:, some] = measured.measures.T
            found.stationary_alone[some] = measured.stationary_alone
            found.subsets[some] = measured.subsets
            found.is_related[some] = measured.is_related

    def measure_again(self) -> None:
        """Measure the spreads of all systems that were tested."""
        items = np.flatnonzero(self.found.ok)
        for part, places in self.parts(items):
            assert isinstance(part, Part)
            self._measure(part, items[places])

    def test_systems(self, items: np.ndarray, advance: Advance) -> None:
        """Test systems that are waiting. Under `draws="auto"` this is only a first look."""
        for part, places in self.parts(items):
            some = items[places]
            if isinstance(part, Status):
                self.found.status[some] = part
                advance(len(some))
                continue
            status, suspect = inspect_systems(part.systems, some)
            ok = status == Status.OK
            self.found.status[some[~ok]] = status[~ok]
            advance(int((~ok).sum()))
            if ok.any():
                self._test(part, some[ok], suspect[ok], advance)

    def draw(self, items: np.ndarray, column: int, spans: Int[np.ndarray, "items 4"]) -> Record:
        """Make more draws for one column of systems that were tested. A system may come several times."""
        found = Record.blank(float, items.shape)
        own = np.arange(len(self.hypotheses.by_column)) == self.columns[column]
        for part, places in self.parts(items):
            assert isinstance(part, Part)
            some = items[places]
            samples = self._samples(part, some, np.tile(own, (len(some), 1)))
            samples = samples._replace(
                spans=spans[places], orders=self.found.orders[some, column, None] * own
            )
            found.put(places, self._run(part, samples, silent)[0].pick(np.s_[:, self.columns[column]]))
        return found
