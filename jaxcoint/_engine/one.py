"""The driver for one sample: it is fitted in NumPy, and only its draws go to a backend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Whole
from jaxcoint._base import MAX_KEPT_DRAWS, Bootstrap, Default, Device, check_seed
from jaxcoint._bootstrap import (
    Drawer,
    Keep,
    Measure,
    Measured,
    Null,
    Reducer,
    Source,
    Stage,
    Tally,
    UntilEnough,
    added,
    draws_to_reach,
    make_spans,
    proceeds,
    seed_words,
    sides,
)
from jaxcoint._bootstrap.backends import choose_backend
from jaxcoint._engine.drawing import Drawing, Provenance, drawing
from jaxcoint._engine.method import Hypotheses, Method
from jaxcoint._engine.problem import Observed, Problem
from jaxcoint._engine.record import Record, examine
from jaxcoint._model import Terms
from jaxcoint._runtime import silent

_CLEAR = 0.1  # of the level: `draws="auto"` stops at so small a p-value
_FIRST_RUN = 200  # draws


@dataclass(frozen=True)
class Findings:
    """A method's results on one sample, with one entry for each column that was asked for."""

    hypotheses: Hypotheses
    problems: Sequence[Problem]  # each at its own lag order
    record: Record
    pvalues: dict[str, np.ndarray]  # by kind of inference, the main kind first
    draws: Float[np.ndarray, "columns draws"] | None  # failed ones are infinite; None if there were too many
    provenance: Provenance

    @property
    def bootstrap(self) -> Bootstrap | None:
        return self.hypotheses.bootstrap

    @property
    def main_pvalues(self) -> np.ndarray:
        return next(iter(self.pvalues.values()))

    @property
    def standard_errors(self) -> np.ndarray | None:
        """The Monte Carlo standard errors of the bootstrap p-values."""
        if self.bootstrap is None:
            return None
        tails = len(sides(self.hypotheses.nulls[0].tail))  # the p-value is so many times a share
        return np.sqrt(self.main_pvalues * (tails - self.main_pvalues) / np.maximum(self.record.drawn, 1))

    @property
    def bounds(self) -> np.ndarray:
        """Where `draws="auto"` stopped because the decision was clear, so the p-value is an upper bound."""
        auto = self.bootstrap is not None and self.bootstrap._is_auto
        return np.asarray(auto & (self.record.exceeding < self.hypotheses.enough))


def _until_settled(
    draw: Drawer, source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole, terms: Terms
) -> Tally:
    """Tally ever longer runs of draws on the host, until the first reducer has enough."""
    tally = Tally.empty(reducers, measure.shape(terms), float, 0)
    runs = [np.zeros((0, *measure.shape(terms)))]
    while proceeds(tally, reducers, count):
        size = min(int(count - tally.drawn), max(3 * int(tally.drawn), _FIRST_RUN), MAX_KEPT_DRAWS)
        run = draw(source._replace(first=np.int32(int(tally.drawn))), measure, (Keep(),), size)
        values = np.moveaxis(np.asarray(run.results[0]), 0, -1)
        tally = added(tally, reducers, Measured.exact(values), np.ones(size, bool))
        tally = tally._replace(unconverged=tally.unconverged + run.unconverged)
        runs += [np.asarray(run.results[0])] if count <= MAX_KEPT_DRAWS else []
    counted = int(tally.results[0][1].max())
    return tally._replace(results=(*tally.results, np.concatenate(runs)[:counted]))


def _examined(
    hypotheses: Hypotheses, null: Null, problem: Problem, place: Drawing, level: float
) -> tuple[Record, Float[np.ndarray, "draws columns"]]:
    """Return the record of a null's columns, and their draws if there is room for them."""
    terms = problem.terms
    drawers = place.drawers(hypotheses.work(terms))
    kept = np.zeros((0, 1))

    def keeping(source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole) -> Tally:
        nonlocal kept
        if isinstance(reducers[0], UntilEnough):
            tally = _until_settled(drawers[Stage.TEST], source, measure, reducers, count, terms)
        else:
            tally = drawers[Stage.TEST](source, measure, (*reducers, Keep.if_few(count)), count)
        values: np.ndarray = np.asarray(tally.results[-1])
        kept = values[:, :1] if hypotheses.double else values if hypotheses.entries else values[:, None]
        return tally

    scheme = hypotheses.scheme(terms)
    if scheme is not None:
        most = draws_to_reach(level * _CLEAR, hypotheses.enough, null.tail)
        scheme = scheme.within(make_spans(0, most, hypotheses.enough, scheme.bias_draws))
    record = examine(
        null,
        problem.sample,
        terms,
        seed_words(place.seed),
        scheme,
        drawers | {Stage.TEST: keeping},
        bartlett=hypotheses.bartlett,
    )
    if hypotheses.explains_failures and np.any(record.failed) and place.backend.name != "numpy":
        on_host = place._replace(backend=choose_backend("cpu", "numpy"), advance=silent)
        return _examined(hypotheses.in_float64, null, problem, on_host, level)
    if hypotheses.simulation is not None:
        kept = hypotheses.simulation.statistics(terms.nobs, place.advance)[:, None]
    return Record(*map(np.ravel, record)), kept


def _by_column(kept: Sequence[np.ndarray]) -> np.ndarray:
    """Join the nulls' draws. If their numbers differ, the result is an array of arrays."""
    rows = [row for x in kept for row in x.T]
    return np.array(rows, float if len(set(map(len, rows))) == 1 else object)


def _suited(hypotheses: Hypotheses, problem: Problem) -> Hypotheses:
    """Return the hypotheses with their cure, if the sample needs it."""
    with np.errstate(all="ignore"):
        needed = hypotheses.cure is not None and hypotheses.cure.is_needed(problem.sample, problem.terms)[0]
    return hypotheses.cured if needed else hypotheses


class _Job(NamedTuple):
    """What a method tests on one sample."""

    problems: Sequence[Problem]  # of each column that is asked for
    suited: Sequence[Hypotheses]  # for each null that is tested


def _findings(job: _Job, place: Drawing, level: float) -> Findings:
    problems = job.problems
    hypotheses = job.suited[0]
    asked = list(hypotheses.asked)
    each = zip(job.suited, hypotheses.tested, problems, strict=False)
    records, kept = zip(*(_examined(*x, place, level) for x in each), strict=True)
    found = Record(*map(np.concatenate, zip(*records, strict=True)))
    # The p-values' formulas take an entry for every column.
    everything = Record.blank(float, hypotheses.is_asked.shape)
    nobs = np.full(hypotheses.is_asked.shape, problems[0].terms.nobs)
    for values, own in zip((*everything, nobs), (*found, [x.terms.nobs for x in problems]), strict=True):
        np.asarray(values)[asked] = own
    pvalues = {kind: x[asked] for kind, x in hypotheses.pvalues(everything, nobs).items()}
    draws = _by_column(kept) if all(map(len, kept)) else None
    return Findings(hypotheses, problems, found, pvalues, draws, place.provenance(hypotheses.bootstrap))


def _checked(method: Method, observed: Observed) -> _Job:
    sparing = observed.sparing(method._kind.spare_lags)
    hypotheses = method._hypotheses(replace(sparing.specification, example=observed.table.values.copy))
    orders = (sparing.order(hypotheses.lag_aims[j]) for j in hypotheses.asked)
    problems = [sparing.at(lags + hypotheses.spare_lags) for lags in orders]
    return _Job(problems, [_suited(hypotheses, x) for x in problems[: len(hypotheses.tested)]])


def run_tests(
    tests: Sequence[tuple[Method, Observed]], *, seed: int, device: Device, progress: bool
) -> list[Findings]:
    """Run some methods, each on its sample, under one progress bar. All are checked before any draws."""
    seed = check_seed(seed)
    jobs = [_checked(*test) for test in tests]
    firsts = [job.suited[0] for job in jobs]
    with drawing(
        [x.work(y.terms) for job in jobs for x, y in zip(job.suited, job.problems, strict=False)],
        firsts[0].backend,
        seed=seed,
        device=device,
        progress=progress,
        simulated=sum(x.simulation.draws for x in firsts if x.simulation),
    ) as place:
        return [_findings(job, place, test[0].level) for job, test in zip(jobs, tests, strict=True)]


def findings_of(
    method: Method,
    data: Any,
    *,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
) -> Findings:
    """Run a method on the user's data."""
    return run_tests([(method, Observed.of(data, method))], seed=seed, device=device, progress=progress)[0]
