"""Likelihood-ratio tests of restrictions on alpha and beta."""

from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxcoint._errors import InputError, check_choice, check_level, check_whole
from jaxcoint._inference.drawing import planned_draws, run_bootstrap
from jaxcoint._inference.hypotheses import Hypothesis, make_hypothesis
from jaxcoint._inference.problem import Layout, ModelOptions, Problem, make_problem
from jaxcoint._inference.restricted_fit import restricted_fit
from jaxcoint._inference.restriction_result import RestrictionResult
from jaxcoint._inference.series_result import SeriesTests
from jaxcoint._options import (
    RESTRICTION_BOOTSTRAP,
    Bootstrap,
    Criterion,
    Deterministic,
    Device,
    Estimator,
    check_bootstrap,
    check_seed,
)
from jaxcoint._runtime.devices import Placement, place
from jaxcoint._runtime.progress import Advance, progress_bar
from jaxcoint.core._bartlett import beta_factor
from jaxcoint.core._design import Terms
from jaxcoint.core._model import estimate
from jaxcoint.core._pipeline import resolve_recursion
from jaxcoint.core._regression import Batch


@dataclass(frozen=True, kw_only=True, eq=False)
class RestrictionTest(ModelOptions):
    """The options of ``beta_test``, as a test to run in ``monte_carlo``.

    To test alpha alone, give only ``A`` or ``alpha_restrictions``.
    """

    rank: int
    H: Any = None
    restrictions: Any = None
    known: Any = None
    A: Any = None
    alpha_restrictions: Any = None
    bootstrap: Bootstrap | None = RESTRICTION_BOOTSTRAP
    estimator: Estimator = "auto"
    level: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        check_bootstrap(self.bootstrap)
        check_choice("estimator", self.estimator, Estimator)
        object.__setattr__(self, "level", check_level(self.level))


def hypothesis_of(test: RestrictionTest, layout: Layout) -> Hypothesis:
    """Check a test's restriction against the model's names."""
    series = len(layout.names)
    return make_hypothesis(
        rank=check_whole(
            "rank", test.rank, 1, series - 1, "At rank 0 or full rank there are no relations to restrict."
        ),
        names=layout.relation_names,
        series=series,
        H=test.H,
        restrictions=test.restrictions,
        known=test.known,
        A=test.A,
        alpha_restrictions=test.alpha_restrictions,
        iterative=test.estimator == "iterative",
    )


def restriction_bootstrap(test: RestrictionTest, hypothesis: Hypothesis, terms: Terms) -> Bootstrap | None:
    """Refuse bootstraps whose draws would not obey the restriction, and resolve the recursion."""
    if test.bootstrap is None:
        return None
    if test.bootstrap.estimates == "unrestricted":
        raise InputError(
            "estimates='unrestricted' is Swensen's scheme for rank tests. The draws of a restriction test "
            "must come from the model estimated under the restriction: use estimates='restricted'."
        )
    if test.bootstrap.recursion == "zero" and not hypothesis.free_terms:
        raise InputError(
            "recursion='zero' is invalid here: it drops the deterministic terms, which this hypothesis "
            "restricts. Use recursion='full' or 'auto'."
        )
    return resolve_recursion(test.bootstrap, terms, prefer_zero=False)


def no_beta_bartlett(hypothesis: Hypothesis, terms: Terms) -> str | None:
    """Say why Johansen's (2000) factor is not defined for a hypothesis, if it is not."""
    null = hypothesis.null
    same_space = not null.spaces and null.known.shape[1] in (0, null.rank)
    if not same_space or null.loadings.shape[1] < terms.series:
        return "it is derived only for beta = H phi"
    if not hypothesis.free_terms:
        return "it is derived only for hypotheses that leave the deterministic terms free"
    return "it does not allow for exogenous regressors" if terms.has_exog else None


def free_series(hypothesis: Hypothesis, terms: Terms) -> int:
    """Return s, the columns of H that belong to the series."""
    return int(hypothesis.null.known.shape[1] + hypothesis.null.space.shape[1] - terms.restricted)


def _run(
    problem: Problem, test: RestrictionTest, seed: int, placement: Placement, advance: Advance
) -> RestrictionResult:
    terms, sample = problem.terms, problem.sample
    hypothesis = hypothesis_of(test, problem.layout)
    bootstrap = restriction_bootstrap(test, hypothesis, terms)
    with jax.enable_x64(True):  # the iterative estimator runs in JAX
        null = hypothesis.null.localised(sample, terms)
        statistic, converged = (x[0] for x in null.statistic(Batch.observed(sample, terms)))
        if not np.isfinite(statistic):
            raise InputError(
                "The restricted model is singular for these data. Check the restrictions' scale, or "
                "restrict less."
            )
        model = estimate(sample, terms, null)
        drawn = (
            run_bootstrap(sample, terms, null, statistic, bootstrap, seed, placement, advance)
            if bootstrap
            else None
        )
    reason = no_beta_bartlett(hypothesis, terms)
    factor = np.nan if reason else float(beta_factor(model, terms, free_series(hypothesis, terms)))
    if not reason and np.isnan(factor):
        reason = "the restricted model has a stationary root of modulus 1 or more, or too near it"
    return RestrictionResult(
        statistic=float(statistic),
        df=hypothesis.df,
        hypothesis=hypothesis.description,
        identified=hypothesis.identified,
        converged=bool(converged),
        estimator="iterative" if null.spaces else "closed form",
        bartlett_factor=None if reason else factor,
        bartlett_note=reason and f"The analytic Bartlett factor is undefined: {reason}.",
        model=restricted_fit(problem, model, hypothesis, null),
        level=test.level,
        bootstrap=bootstrap,
        seed=seed,
        device=placement.description,
        _problem=problem,
        _drawn=drawn,
    )


def _run_all(
    problem: Problem, tests: list[RestrictionTest], seed: int, device: Device, progress: bool
) -> list[RestrictionResult]:
    seed, placement = check_seed(seed), place(device)
    with progress_bar(
        sum(planned_draws(test.bootstrap, problem.terms) for test in tests), "Bootstrap", progress
    ) as advance:
        return [_run(problem, test, seed, placement, advance) for test in tests]


def beta_test(
    data: Any,
    *,
    rank: int,
    H: Any = None,
    restrictions: Any = None,
    known: Any = None,
    A: Any = None,
    alpha_restrictions: Any = None,
    lags: int | Criterion = "bic",
    deterministic: Deterministic = "restricted_trend",
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    bootstrap: Bootstrap | None = RESTRICTION_BOOTSTRAP,
    estimator: Estimator = "auto",
    level: float = 0.05,
    seed: int = 0,
    max_lags: int | None = None,
    device: Device = "auto",
    progress: bool = False,
) -> RestrictionResult:
    r"""Test linear restrictions on the cointegrating vectors, given the rank.

    .. math:: LR = T \log(|\tilde\Omega| / |\hat\Omega|)

    compares the restricted model with the unrestricted one of the same rank. Draws come from
    the restricted model. Options not listed here are those of ``rank_test``.

    Parameters
    ----------
    H
        The matrix in beta = H phi, or a list with one matrix (or None) per vector. It has a row
        for each series, which leaves the restricted terms free, or a row for each of those too.
    restrictions
        Equations in the series' names, ``const`` and ``trend``, that every vector obeys; or one
        list of equations per vector.
    known
        Vectors, as columns, that lie in the cointegrating space. The others are free.
    A, alpha_restrictions
        Restrict alpha as well; see ``alpha_test``.
    estimator
        ``"iterative"`` uses L-BFGS even where a closed form exists.

    Examples
    --------
    >>> import jaxcoint as jc
    >>> model = dict(rank=1, lags=2, deterministic="restricted_constant", seasons=4)
    >>> test = jc.beta_test(jc.datasets.denmark(), restrictions=["lrm + lry = 0", "ibo + ide = 0"], **model)
    >>> round(test.statistic, 4), test.df
    (0.9288, 2)
    """
    test = RestrictionTest(
        rank=rank,
        H=H,
        restrictions=restrictions,
        known=known,
        A=A,
        alpha_restrictions=alpha_restrictions,
        lags=lags,
        deterministic=deterministic,
        seasons=seasons,
        exog=exog,
        restricted_exog=restricted_exog,
        max_lags=max_lags,
        bootstrap=bootstrap,
        estimator=estimator,
        level=level,
    )
    return _run_all(make_problem(data, test), [test], seed, device, progress)[0]


def alpha_test(
    data: Any,
    *,
    rank: int,
    A: Any = None,
    restrictions: Any = None,
    beta_restrictions: Any = None,
    **options: Any,
) -> RestrictionResult:
    """Test alpha = A psi, given the rank. A zero row of alpha makes its series weakly exogenous.

    ``restrictions`` are equations that every column of alpha obeys, such as ``["ide = 0"]``. For
    a joint test, add ``H``, ``known`` or ``beta_restrictions``. All other options are those of
    ``beta_test``.
    """
    return beta_test(
        data, rank=rank, A=A, alpha_restrictions=restrictions, restrictions=beta_restrictions, **options
    )


def series_tests(
    data: Any, *, rank: int, seed: int = 0, device: Device = "auto", progress: bool = False, **options: Any
) -> SeriesTests:
    """Test every series for exclusion, stationarity and weak exogeneity, given the rank.

    Exclusion is a zero row of beta, and weak exogeneity a zero row of alpha. Stationarity is a
    relation that holds only that series and the restricted terms. ``options`` are the model's,
    ``bootstrap`` and ``level``, as in ``beta_test``.
    """
    problem = make_problem(data, RestrictionTest(rank=rank, **options))
    eye = np.eye(problem.terms.series)
    tests = {}
    for j, name in enumerate(problem.table.names):
        tests[name, "exclusion"] = RestrictionTest(rank=rank, H=np.delete(eye, j, 1), **options)
        tests[name, "stationarity"] = RestrictionTest(rank=rank, known=eye[:, j], **options)
        tests[name, "weak_exogeneity"] = RestrictionTest(rank=rank, A=np.delete(eye, j, 1), **options)
    results = _run_all(problem, list(tests.values()), seed, device, progress)
    return SeriesTests(results=dict(zip(tests, results, strict=True)), rank=rank, _problem=problem)
