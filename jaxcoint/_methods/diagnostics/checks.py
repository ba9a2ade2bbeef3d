"""The tests behind the warnings. Each p-value allows for the sample's size and the number of series.

`benchmarks/false_alarms.py` measures how often each warning fires.
"""

import functools
from dataclasses import replace

import numpy as np
from jaxtyping import Float
from scipy import special

from jaxcoint._arrays import Matrices
from jaxcoint._base import InputError
from jaxcoint._data import Table
from jaxcoint._engine import Problem, Specification
from jaxcoint._linalg import raw_triangular
from jaxcoint._methods.diagnostics.residual_tests import (
    arch_test,
    autocorrelation_test,
    constant_variance_test,
    system_autocorrelation,
)
from jaxcoint._model import LagAim, Model, Terms, arrange, chi2_pvalues, estimate_rank, make_fixed

_WALKS = 200  # simulated, to centre the autocorrelation test
_LONGEST_WALK = 1000


@functools.lru_cache(maxsize=64)
def _walk_scores(terms: Terms, order: int) -> tuple[float, float]:
    """Return the mean and spread of the autocorrelation test's normal score, for random walks."""
    rng, basis, scores = np.random.default_rng(0), make_fixed(terms).basis, []
    for _ in range(_WALKS):
        design = np.asarray(
            arrange(rng.normal(size=(terms.rows, terms.series, 1)).cumsum(axis=0), basis, terms)
        )
        space, regressors = np.linalg.qr(design[..., 0])[0], terms.z0.start
        verdict = autocorrelation_test(space[:, regressors:], space[:, :regressors], order)
        scores.append(-special.ndtri(verdict.pvalue))
    return float(np.mean(scores)), max(float(np.std(scores)), 1.0)


def autocorrelation_pvalue(problem: Problem, model: Model, order: int, level: float) -> float:
    """Test the unrestricted VAR's residuals. A p-value above `level` may be too small.

    With unit roots and many series the F test rejects far too often. So its result is compared with
    those of random walks of the same shape.
    """
    terms = problem.terms
    pvalue = system_autocorrelation(problem, model, terms.series, order).pvalue
    if pvalue > level:
        return pvalue
    deterministic = replace(terms.deterministic, exog=0, restricted_exog=0, breaks=(), impulses=0)
    nobs = min(terms.nobs, max(_LONGEST_WALK, 2 * (terms.columns + order * terms.series)))
    mean, spread = _walk_scores(replace(terms, nobs=nobs, deterministic=deterministic), order)
    return max(pvalue, float(special.ndtr((special.ndtri(pvalue) + mean) / spread)))


def longer_order(problem: Problem, rank: int) -> tuple[int, float]:
    """Return the best order at a rank, by the rank test's penalties, and a p-value of the model's own."""
    lags, p = problem.terms.lags, problem.terms.series
    automatic = problem.observed.with_options(lags="auto", max_lags=None)
    longest = automatic.specification.longest_compared
    try:
        best = automatic.order(LagAim.rank_test(rank)._replace(rank=rank)) if longest > lags else lags
    except InputError:  # the longer models are singular
        best = lags
    if best <= lags:
        return lags, 1.0
    terms = automatic.specification.terms(longest)
    # Bartlett's multiplier. Relations among I(1) series overfit about as much as p + 2 rank coefficients.
    spare = terms.nobs - terms.free - p * best - 2 * rank + (p * (best - lags) - p - 1) / 2
    gain = automatic.logdets[rank, lags - 1] - automatic.logdets[rank, best - 1]
    pvalue = float(chi2_pvalues(max(spare, 0) * gain, p * p * (best - lags)))
    # The next order has half of the level to itself, the one after it a quarter, and so on.
    return best, min(pvalue * 2 ** (best - lags), 1.0)


def _added_regressors(
    regressors: np.ndarray, added: np.ndarray, target: np.ndarray
) -> tuple[float, int, int]:
    """Return the relative rise of the residual sum without `added`, and the F test's degrees of freedom."""
    sums, ranks = [], []
    for x in (regressors, np.hstack([regressors, added])):
        coefficients, _, rank, _ = np.linalg.lstsq(x, target, rcond=1e-9)
        sums.append(float(((target - x @ coefficients) ** 2).sum()))
        ranks.append(int(rank))
    return sums[0] / max(sums[1], 1e-300) - 1, ranks[1] - ranks[0], len(target) - ranks[1]


def seasonal_pvalues(table: Table, specification: Specification) -> np.ndarray:
    """Test each series' growth for a seasonal pattern that the model leaves out. 1 means no test."""
    pvalues, rows = np.ones(len(table.names)), len(table.values)
    if table.year == 1 or specification.options.seasons or rows < 3 * table.year:
        return pvalues
    own = [x.values[2:] for x in (specification.exog, specification.restricted_exog) if x.values is not None]
    jumps = np.diff(specification.deterministic.time(rows), axis=0)[:, specification.deterministic.powers :]
    own += [jumps[1:], jumps[:-1]] if specification.breaks else []
    fixed = np.hstack([np.vander(np.linspace(0, 1, rows - 2), 2), *own])
    fixed = fixed / np.maximum(abs(fixed).max(axis=0), 1e-300)
    dummies = np.eye(table.year)[np.arange(rows - 2) % table.year]
    for j, levels in enumerate(table.values.T):
        if (abs(levels) < 1e150).all() and np.ptp(growth := np.diff(levels)) > 0:
            growth = growth / abs(growth).max()
            rise, added, left = _added_regressors(np.column_stack([fixed, growth[:-1]]), dummies, growth[1:])
            if added and left:
                pvalues[j] = special.fdtrc(added, left, max(rise, 0) * left / added)
    return np.minimum(pvalues * len(pvalues), 1)


def unit_root_statistics(factors: Matrices, terms: Terms) -> Float[np.ndarray, "p lanes"]:
    """Test each series alone for a unit root, from the factors of designs whose series are not mixed.

    The fixed regressors are left free, and the law is `similar_law`: that of the case with as many powers of
    time inside the relations. That holds with or without a drift.
    """
    single = replace(terms, series=1)
    statistics = []
    for j in range(terms.series):
        lagged = terms.free + terms.series * np.arange(terms.lags) + j  # the differences, and then the level
        upper = raw_triangular(factors[:, np.r_[terms.fixed_columns, lagged, terms.z0.start + j]])
        (level, cross), (_, residual) = upper[-2:, -2:]
        statistic = (single.nobs - single.columns) * np.log1p((cross / residual) ** 2)
        statistics.append(statistic * (level * cross < 0))
    return np.array(statistics)


def unit_root_pvalues(problem: Problem) -> np.ndarray:
    """Test each series alone for a unit root, with the model's lags and terms."""
    sample = problem.sample
    design = arrange((sample.levels @ sample.unwhiten)[..., None], sample.fixed.basis, problem.terms)
    statistics = unit_root_statistics(raw_triangular(design), problem.terms)[:, 0]
    return np.minimum(problem.terms.deterministic.similar_law().pvalues(1, statistics) * len(statistics), 1)


def variance_pvalues(residuals: np.ndarray, order: int) -> np.ndarray:
    """Test each series' residuals for ARCH and for a change of variance."""
    each = [min(arch_test(x, order).pvalue, constant_variance_test(x).pvalue) for x in residuals.T]
    return np.minimum(2 * len(each) * np.array(each), 1)


def growth_persistence(problem: Problem) -> complex:
    """Return the eigenvalue nearest 1 of the summed Gammas of the VAR in differences. I(2) makes it 1."""
    terms = problem.terms
    short = np.asarray(estimate_rank(problem.sample, terms, 0).short)[terms.free :]
    values = np.linalg.eigvals(short.reshape(terms.lags - 1, terms.series, terms.series).sum(axis=0))
    return complex(values[abs(values - 1).argmin()])
