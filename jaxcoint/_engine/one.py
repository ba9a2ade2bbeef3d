"""The driver for one sample: it is fitted in NumPy, and only its draws go to a backend."""

import abc
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Whole, stacked
from jaxcoint._base import Bootstrap, Default, Device, check_seed
from jaxcoint._bootstrap import Keep, Measure, Null, Reducer, Scheme, Source, Tally, planned_draws, seed_words
from jaxcoint._bootstrap.backends import Backend, choose_backend, draws_workloads
from jaxcoint._engine.method import Hypotheses, Method
from jaxcoint._engine.problem import Observed, Problem
from jaxcoint._engine.record import Drawers, Record, examine
from jaxcoint._runtime import Advance, progress_bar, stoppable


@dataclass(frozen=True)
class Findings:
    """A method's results on one sample, with one entry for each null that was asked for."""

    hypotheses: Hypotheses
    problems: Sequence[Problem]  # each at its own lag order
    record: Record
    pvalues: dict[str, np.ndarray]  # by kind of inference, the main kind first
    draws: Float[np.ndarray, "nulls draws"] | None  # failed ones are infinite; None if there were too many
    seed: int
    device: str
    backend: str
    precision: str  # of the draws

    @property
    def bootstrap(self) -> Bootstrap | None:
        return self.hypotheses.bootstrap

    @property
    def main_pvalues(self) -> np.ndarray:
        return next(iter(self.pvalues.values()))

    @property
    def standard_errors(self) -> np.ndarray | None:
        """The Monte Carlo standard errors of the bootstrap p-values."""
        pvalues = self.main_pvalues
        return np.sqrt(pvalues * (1 - pvalues) / self.bootstrap.draws) if self.bootstrap else None


class Computed(abc.ABC):
    """A result that says where its draws were made. The tests of one call share a backend."""

    @abc.abstractmethod
    def _any_findings(self) -> Findings: ...

    @property
    def device(self) -> str:
        """Where the draws were made."""
        return self._any_findings().device

    @property
    def backend(self) -> str:
        """What made the draws: `"numpy"` or `"jax"`."""
        return self._any_findings().backend


def _findings(
    hypotheses: Hypotheses, problems: Sequence[Problem], seed: int, backend: Backend, advance: Advance
) -> Findings:
    bootstrap, kept = hypotheses.bootstrap, list[np.ndarray]()

    def record(null: Null, problem: Problem) -> Record:
        terms = problem.terms
        test = functools.partial(
            examine, null, problem.sample, terms, seed_words(seed), bartlett=hypotheses.bartlett
        )
        if bootstrap is None:
            return test(None, None)
        draw = backend.drawer(terms, bootstrap, hypotheses.needs, advance)

        def keeping(source: Source, measure: Measure, reducers: Sequence[Reducer], count: Whole) -> Tally:
            tally = draw(source, measure, (*reducers, Keep()), count)
            values = np.asarray(tally.results[-1])
            kept.append(values[:, 0] if hypotheses.double else values)
            return tally

        return test(Scheme.of(bootstrap, terms, hypotheses.double), Drawers(draw, keeping))

    found = stacked([record(hypotheses.nulls[j], x) for j, x in zip(hypotheses.asked, problems, strict=True)])
    # The p-values' formulas take an entry for every null.
    asked, everything = list(hypotheses.asked), Record.blank(float, (len(hypotheses.nulls),))
    nobs = np.full(len(hypotheses.nulls), problems[0].terms.nobs)
    for values, own in zip((*everything, nobs), (*found, [x.terms.nobs for x in problems]), strict=True):
        np.asarray(values)[asked] = own
    pvalues = {kind: x[asked] for kind, x in hypotheses.pvalues(everything, nobs).items()}
    draws = np.stack(kept) if kept and all(map(len, kept)) else None
    precision = backend.precision(bootstrap) if bootstrap else "float64"
    return Findings(
        hypotheses, problems, found, pvalues, draws, seed, backend.description, backend.name, precision
    )


def run_tests(
    tests: Sequence[tuple[Method, Observed]], *, seed: int, device: Device, progress: bool
) -> list[Findings]:
    """Run some methods, each on its sample, under one progress bar. All are checked before any draws."""
    seed, jobs, workloads = check_seed(seed), [], []
    for method, observed in tests:
        hypotheses = method._hypotheses(observed.specification)
        orders = (observed.order(hypotheses.lag_aims[j]) + method._spare_lags for j in hypotheses.asked)
        jobs.append((hypotheses, [observed.at(lags) for lags in orders]))
        if hypotheses.bootstrap is not None:
            for problem in jobs[-1][1]:
                workloads += draws_workloads(
                    problem.terms, hypotheses.bootstrap, hypotheses.nulls[0], hypotheses.needs
                )
    backend = choose_backend(device, jobs[0][0].backend, workloads)
    draws = sum(planned_draws(hypotheses.bootstrap, x.terms.lags) for hypotheses, each in jobs for x in each)
    with stoppable(), progress_bar(draws, "Bootstrap", progress) as advance:
        return [_findings(*job, seed, backend, advance) for job in jobs]


def run_test(
    method: Method,
    data: Any,
    *,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
) -> Findings:
    """Run a method on the user's data."""
    return run_tests([(method, Observed.of(data, method))], seed=seed, device=device, progress=progress)[0]
