"""Costs by which a backend is chosen. They are rough estimates for two cores; only their ratios matter."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from jaxcoint._base import Bootstrap
from jaxcoint._bootstrap.kernel import has_few_series, shared_length
from jaxcoint._bootstrap.measures import Estimator, Needs
from jaxcoint._bootstrap.scheme import corrects_bias
from jaxcoint._model import Terms


class Workload(NamedTuple):
    """A part of a job that would be one compiled program."""

    program: Hashable
    extra_seconds: float  # that NumPy takes beyond the compiled program
    compile_seconds: float
    sizes: Hashable = None  # what else an accelerator's program may depend on


def _extra_per_draw(terms: Terms, bootstrap: Bootstrap, needs: Needs) -> float:
    if needs >= Needs.PATH or bootstrap.solver == "qr":
        return 1e-9 * terms.nobs * (40 + 10 * terms.columns) + 2e-6 * terms.series
    per_period = 45 + 0.25 * terms.series**2 * (terms.lags + 1)
    return 1e-9 * (terms.nobs * per_period + 6 * terms.columns**2 + 250 * terms.series**2)


def _program(terms: Terms, bootstrap: Bootstrap | None, null: Estimator) -> Hashable:
    fixed: tuple[Any, ...] = tuple(
        getattr(x, "shape", x) for x in vars(null).values() if isinstance(x, np.ndarray | str)
    )
    drawing = (bootstrap.resample, bootstrap.weights, bootstrap.solver) if bootstrap else None
    return terms, type(null).__qualname__, fixed, drawing


class Work(NamedTuple):
    """The bootstrap of one model on one sample."""

    terms: Terms
    bootstrap: Bootstrap | None
    estimator: Estimator
    needs: Needs = Needs.FACTOR
    bias_needs: Needs = Needs.FACTOR
    cured: bool = False  # which takes a program of its own


def draws_workloads(work: Work) -> list[Workload]:
    """Return the cost of each stage."""
    terms, bootstrap, estimator = work[:3]
    if bootstrap is None:
        return []
    stages = [(bootstrap._count, work.needs)]
    if corrects_bias(bootstrap, terms.lags):
        stages.append((bootstrap.bias_draws, work.bias_needs))
    program = _program(shared_length(terms), bootstrap, estimator), work.cured
    return [
        Workload(
            (stage, program),
            count * _extra_per_draw(terms, bootstrap, needs) * estimator.effort,
            1.5,
            (count, bootstrap.precision, terms.nobs),
        )
        for stage, (count, needs) in enumerate(stages)
    ]


def samples_workload(work: Work, tests: int) -> Workload:
    """Return the cost of many tests at one lag order."""
    stages = draws_workloads(work)
    each = 1.5e-3 + sum(3e-3 + stage.extra_seconds for stage in stages)
    return Workload(
        ("samples", len(stages), _program(*work[:3]), work.cured), tests * each, 2 + 2.5 * len(stages)
    )


def lanes_workloads(work: Work, tests: int, any_length: bool) -> list[Workload]:
    """Return the cost of many tests at one lag order, whose samples are fitted side by side."""
    program = _program(shared_length(work.terms) if any_length and work.bootstrap else work.terms, *work[1:3])
    if work.bootstrap is None:
        return [Workload(("lanes", program), tests * _extra_per_lane(work.terms), 1.0)]
    stages = draws_workloads(work)
    each = sum(2e-3 + stage.extra_seconds for stage in stages)
    return [Workload(("lanes", len(stages), program, work.cured), tests * each, 1.5 + 0.6 * len(stages))]


def _extra_per_lane(terms: Terms) -> float:
    return 2e-5 + 2.5e-8 * terms.nobs * terms.columns if has_few_series(terms) else 1e-3


def lag_choice_workload(terms: Terms, samples: int) -> Workload:
    """Return the cost of choosing many samples' lag orders."""
    return Workload(("lag choice", terms), samples * _extra_per_lane(terms), 1.5)


def values_workload(program: Hashable, values: float) -> Workload:
    """Return the cost of simulating or sorting so many values."""
    return Workload(program, 1e-7 * values, 1.5)
