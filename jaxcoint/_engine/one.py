"""The driver for one sample: it is fitted in NumPy, and only its draws go to a backend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Whole
from jaxcoint._base import Bootstrap, Default, Device, check_seed
from jaxcoint._bootstrap import Keep, Measure, Null, Reducer, Scheme, Source, Stage, Tally, seed_words, sides
from jaxcoint._bootstrap.backends import choose_backend
from jaxcoint._engine.drawing import Drawing, Provenance, drawing
from jaxcoint._engine.method import Hypotheses, Method
from jaxcoint._engine.problem import Observed, Problem
from jaxcoint._engine.record import Record, examine
from jaxcoint._runtime import silent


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
        return np.sqrt(self.main_pvalues * (tails - self.main_pvalues) / self.bootstrap.draws)


def _examined(
    hypotheses: Hypotheses, null: Null, problem: Problem, place: Drawing
) -> tuple[Record, Float[np.ndarray, "draws columns"]]:
    """Return the record of a null's columns, and their draws if there is room for them."""
    terms = problem.terms
    bootstrap = hypotheses.bootstrap
    drawers = place.drawers(hypotheses.work(terms))
    kept = np.zeros((0, 1))

    def keeping(source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole) -> Tally:
        nonlocal kept
        tally = drawers[Stage.TEST](source, measure, (*reducers, Keep()), count)
        kept = np.asarray(tally.results[-1])
        kept = kept[:, :1] if hypotheses.double else kept if hypotheses.entries else kept[:, None]
        return tally

    record = examine(
        null,
        problem.sample,
        terms,
        seed_words(place.seed),
        Scheme.of(bootstrap, terms, hypotheses.double) if bootstrap else None,
        drawers | {Stage.TEST: keeping},
        bartlett=hypotheses.bartlett,
    )
    if hypotheses.explains_failures and np.any(record.failed) and place.backend.name != "numpy":
        on_host = place._replace(backend=choose_backend("cpu", "numpy"), advance=silent)
        return _examined(hypotheses.in_float64, null, problem, on_host)
    if hypotheses.simulation is not None:
        kept = hypotheses.simulation.statistics(terms.nobs, place.advance)[:, None]
    return Record(*map(np.ravel, record)), kept


def _findings(hypotheses: Hypotheses, problems: Sequence[Problem], place: Drawing) -> Findings:
    asked = list(hypotheses.asked)
    records, kept = zip(
        *(_examined(hypotheses, x, y, place) for x, y in zip(hypotheses.tested, problems, strict=False)),
        strict=True,
    )
    found = Record(*map(np.concatenate, zip(*records, strict=True)))
    # The p-values' formulas take an entry for every column.
    everything = Record.blank(float, hypotheses.is_asked.shape)
    nobs = np.full(hypotheses.is_asked.shape, problems[0].terms.nobs)
    for values, own in zip((*everything, nobs), (*found, [x.terms.nobs for x in problems]), strict=True):
        np.asarray(values)[asked] = own
    pvalues = {kind: x[asked] for kind, x in hypotheses.pvalues(everything, nobs).items()}
    draws = np.concatenate([x.T for x in kept]) if all(map(len, kept)) else None
    return Findings(hypotheses, problems, found, pvalues, draws, place.provenance(hypotheses.bootstrap))


def _checked(method: Method, observed: Observed) -> tuple[Hypotheses, list[Problem]]:
    """Return what a method tests, and the model of each column that is asked for."""
    sparing = observed.sparing(method._kind.spare_lags)
    hypotheses = method._hypotheses(replace(sparing.specification, example=observed.table.values.copy))
    orders = (sparing.order(hypotheses.lag_aims[j]) for j in hypotheses.asked)
    return hypotheses, [sparing.at(lags + hypotheses.spare_lags) for lags in orders]


def run_tests(
    tests: Sequence[tuple[Method, Observed]], *, seed: int, device: Device, progress: bool
) -> list[Findings]:
    """Run some methods, each on its sample, under one progress bar. All are checked before any draws."""
    seed = check_seed(seed)
    jobs = [_checked(*test) for test in tests]
    with drawing(
        [x.work(problem.terms) for x, problems in jobs for problem in problems[: len(x.tested)]],
        jobs[0][0].backend,
        seed=seed,
        device=device,
        progress=progress,
        simulated=sum(x.simulation.draws for x, _ in jobs if x.simulation),
    ) as place:
        return [_findings(*job, place) for job in jobs]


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
