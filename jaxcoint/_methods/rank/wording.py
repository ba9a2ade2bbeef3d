"""The decision of a rank test, and its warnings, in words."""

from collections.abc import Iterator

import numpy as np

from jaxcoint._base import LEAST_OF_MANY, MANY_SERIES
from jaxcoint._engine import Findings, Problem, draw_warnings, level_warnings
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._methods.rank.method import RankTest
from jaxcoint._methods.rank.tail import is_beyond_cure
from jaxcoint._model import least_nobs
from jaxcoint._report import percent

_ROWS_FOR_EACH = 15
REVERSING = (
    "reverse strongly, as they do with heavy measurement noise or a moving average near -1. That passes for "
    "cointegration, and no test here fully allows for it, so the p-values may be far too small. Try many "
    "more lags, or data of a lower frequency."
)


def decision(rank: int | None, p: int, modelled: int, level: float) -> str:
    """Say what a chosen rank means for p series."""
    start = f"Decision at the {percent(level)} level:"
    if rank is None:
        return f"{start} none. The sequential rule needs every rank from 0 to the first that stands."
    if rank == 0:
        return (
            f"{start} rank 0. There is no evidence of cointegration: no combination of the series was "
            "shown to be stationary. That points to a VAR in differences, or to too short a sample."
        )
    if rank == p:
        return (
            f"{start} rank {p}, which is full rank. Every series is stationary by itself, around the "
            "deterministic terms. That is not cointegration: use a VAR in levels."
        )
    relations = "is 1 cointegrating relation" if rank == 1 else f"are {rank} cointegrating relations"
    aside = f"(Rank 0 would mean no cointegration, and rank {p} that all series are stationary.)"
    if modelled < p:
        aside = f"The rank can be at most {modelled} here. Check the weak exogeneity with alpha_test."
    return (
        f"{start} rank {rank}. There {relations} among the {p} series, which share {p - rank} common "
        f"trend{'s' * (p - rank > 1)}. {aside}"
    )


def _undefined_factors(test: RankTest, findings: Findings) -> Iterator[str]:
    if reason := test._no_bartlett(findings.problems[0].terms.deterministic):
        yield f"The Bartlett factor is undefined: {reason}."
        return
    for rank, pvalue, problem in zip(
        findings.hypotheses.asked, findings.pvalues["bartlett"], findings.problems, strict=True
    ):
        if np.isnan(pvalue):
            least = least_nobs(problem.terms.series - rank)
            short = f"it needs at least {least} observations"
            unstable = "the model of that rank has a stationary root of modulus 1 or more, or too near it"
            cause = short if problem.terms.nobs < least else unstable
            yield f"The Bartlett factor is undefined for rank {rank}: {cause}."


def rank_warnings(test: RankTest, findings: Findings, problem: Problem, rank: int | None) -> Iterator[str]:
    """Yield the reasons for caution about a chosen rank, which the test on `problem` decided."""
    ranks, terms, bootstrap = np.array(findings.hypotheses.asked), problem.terms, findings.bootstrap
    if test.bartlett:
        yield from _undefined_factors(test, findings)
    yield from level_warnings(test.level)
    if problem.specification.shifts_limits:
        remedy = "Rely on the bootstrap." if bootstrap else "Use the bootstrap."
        yield (
            "The asymptotic p-values and critical values are not valid here: exogenous regressors other "
            f"than impulse dummies change the limit distribution. {remedy}"
        )
    if terms.series >= LEAST_OF_MANY and terms.nobs <= _ROWS_FOR_EACH * terms.series:
        yield (
            f"{terms.series} series are many for {terms.nobs} observations. The asymptotic test then "
            f"rejects far too often, and the bootstrap has little power. {MANY_SERIES}"
        )
    if len(rejected := np.flatnonzero(findings.main_pvalues <= test.level)):
        first = findings.problems[int(rejected[0])]
        if is_beyond_cure(first.sample, first.terms):
            yield f"The series' changes {REVERSING}"
    if not findings.record.converged.all():
        yield "The weighted estimator did not converge, so a statistic may be too large."
    # Past the chosen rank the models have relations too many, whose roots often stray outside.
    deciding = ranks <= (terms.series if rank is None else rank)
    yield from draw_warnings([f"rank {r}" for r in ranks], findings, test.level, deciding)
    # The last rank's test rejects too often if the series lack the trend that free terms allow.
    allowance = 0.16 if terms.deterministic.free_powers == 2 else 0.8
    later = ranks[
        ~deciding & (findings.main_pvalues <= allowance * test.level / max(int((~deciding).sum()), 1))
    ]
    if later.size:
        yield (
            f"Rank {rank} is not rejected, but rank {later[0]} is. The sequential rule stops at "
            "the first rank that stands. Such a conflict is a sign of low power or a poor model: check "
            "the lag order and the deterministic terms."
        )
    yield from model_warnings(problem, min(ranks) if rank is None else rank, bootstrap)
