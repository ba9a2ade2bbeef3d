"""The choice of the lag order. All orders are compared on the sample of the longest.

The usual criteria judge the unrestricted VAR, in which the levels stand in for a missing lag. That
hides the lag from them, and the rank test then reads it as cointegration. The rule "auto" departs
from AIC in three ways, whose constants were chosen by simulation (`benchmarks/lag_choice.py`):

* It judges a model of reduced rank, in which the last relation counts only in part.
* Its penalties suit what the order is for.
* It weighs rows down where the variance is high, which would otherwise pass for dynamics.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Array, Matrices, diagonal, namespace, pad_rows, split, total, transpose
from jaxcoint._base import MAX_CELLS, MAX_COLUMNS, LagRule
from jaxcoint._linalg import DENSE, Algebra, dot, raw_triangular
from jaxcoint._model.design import Fixed, algebra_for, arrange, whitened
from jaxcoint._model.regression import eigenvalue_odds
from jaxcoint._model.terms import Terms

_MOST_DIRECT = 256  # rows, up to which one product makes the moving sums faster than a cumulative sum
_VARIANCE_FLOOR = 0.05  # of the mean, so that a stretch where nothing moves cannot take all the weight


class LagAim(NamedTuple):
    """What "auto" chooses an order for."""

    rank: float  # of the model that is judged; a fraction mixes two models
    first_penalty: float  # per coefficient of the first lagged difference
    later_penalty: float

    @classmethod
    def rank_test(cls, null_rank: int) -> "LagAim":
        """Aim at a test of a rank, which is hurt most by the loss of the first lagged difference.

        Under the null rank alone a true relation looks like a long lag, which costs power. Under the
        next rank alone a missing lag can still hide in the further relation.
        """
        return cls(null_rank + 0.85, 1.1, 2.0)

    @classmethod
    def given_rank(cls, rank: int) -> "LagAim":
        """Aim at estimates and restriction tests.

        Counted in full, the last relation would favour the order at which it fits best by chance,
        and true restrictions on it would be rejected too often.
        """
        return cls(max(rank - 0.5, 0), 2.0, 2.5)


def longest_order(first: Terms, rule: int | str, year: int = 1) -> int:
    """Return the longest order to compare, given the model with one lag and the calendar's periods a year.

    It grows with the sample and covers a year plus one, but leaves at least twice as many
    observations as an equation has coefficients. The usual criteria know a year by `seasons` alone.
    """
    p, rows, fixed = first.series, first.rows, first.free + first.restricted
    at_100_rows, year = (6, year) if rule == "auto" else (4, 1)
    by_length = min(12, int(np.ceil(at_100_rows * (rows / 100) ** 0.25)))
    wanted = max(by_length, min(13, max(year, first.deterministic.seasons) + 1))
    affordable = (min(MAX_COLUMNS, MAX_CELLS // rows) - fixed) // p - 1
    breaks = len(first.deterministic.breaks)  # each has an impulse per lag
    return max(1, min(wanted, affordable, (rows - 2 * (fixed - breaks)) // (2 * (p + breaks) + 1)))


def _local_variance(changes: Float[Array, "nobs p lanes"]) -> Float[Array, "nobs 1 lanes"]:
    """Return the mean square of whitened differences within the square root of nobs of each row."""
    nobs = len(changes)
    centred = changes - dot(np.full((1, nobs), 1 / nobs), changes)
    squares = total(x * x for x in split(centred, 1))
    rows = np.arange(nobs)
    first = np.maximum(rows - math.isqrt(nobs), 0)
    stop = np.minimum(rows + math.isqrt(nobs) + 1, nobs)
    if nobs <= _MOST_DIRECT:
        local = dot(((rows >= first[:, None]) & (rows < stop[:, None])).astype(float), squares)
    else:
        sums = namespace(squares).cumsum(pad_rows(squares, 1), axis=0)
        local = sums[stop] - sums[first]
    mean = dot(np.full((1, nobs), 1 / nobs), squares)
    return local / (stop - first)[:, None, None] / mean + _VARIANCE_FLOOR


def _weighted(design: Matrices, fixed: Fixed, terms: Terms, algebra: Algebra) -> Matrices:
    """Weigh the rows down where the variance is high."""
    changes = design[:, terms.z0]
    if terms.deterministic.seasons > 1:  # a seasonal pattern is no sign of variance, so whiten without it
        free = fixed.basis[:, : terms.free]
        changes = changes - dot(free, dot(free.T, changes))
        changes = changes - changes.mean(axis=0)
        changes = transpose(algebra.solve(algebra.triangular(changes), transpose(changes), transposed=True))
    elif terms.deterministic.breaks:  # nor is a jump
        changes = changes * np.isin(np.arange(terms.nobs), terms.residual_rows)[:, None, None]
    return design * (1 / namespace(design).sqrt(_local_variance(changes)))


def _by_order(factor: Matrices, terms: Terms, algebra: Algebra) -> Float[Array, "z1+p z1+p lags*lanes"]:
    """Return each order's factor of (Z1, Z0). Dropping lagged differences frees their rows of the factor."""
    xp = namespace(factor)
    right = factor[:, terms.z1.start :]
    given = terms.free + terms.series * np.arange(terms.lags)
    if algebra is DENSE:
        return raw_triangular(right * (np.arange(terms.columns)[:, None, None] >= given))
    parts = [right[first:stop] for first, stop in itertools.pairwise([*given, terms.columns])]
    sums = list(itertools.accumulate(algebra.matmul(transpose(x), x) for x in reversed(parts)))
    moments = xp.concatenate(sums[::-1], axis=2)
    return algebra.cholesky(lambda rows, columns: moments[rows, columns], diagonal(moments))[1]


def log_determinants(
    data: Float[Array, "rows p ..."], fixed: Fixed, terms: Terms, rule: int | str
) -> Float[Array, "p+1 lags ..."]:
    """Return log det Omega for each rank 0 .. p and each order 1 .. `terms.lags`, as a rule sees it."""
    algebra = algebra_for(data)
    _, levels, _, unwhiten = whitened(data, terms)
    design = arrange(levels, fixed.basis, terms)
    factor = algebra.triangular(_weighted(design, fixed, terms, algebra) if rule == "auto" else design)
    found = factor_log_determinants(factor, diagonal(unwhiten), terms, algebra)
    return found.reshape(*found.shape[:2], *data.shape[2:])


def factor_log_determinants(
    factor: Matrices, scales: Float[Array, "p lanes"], terms: Terms, algebra: Algebra
) -> Float[Array, "p+1 lags lanes"]:
    """Return the same from the design's factor, for series that were divided by `scales`."""
    xp = namespace(factor)
    p = terms.series
    upper = _by_order(factor, terms, algebra)
    pivots = diagonal(upper)[-p:] * xp.tile(scales, terms.lags) / terms.nobs**0.5
    losses = split(xp.log1p(eigenvalue_odds(upper, p, algebra)))
    full_rank = 2 * total(split(xp.log(abs(pivots))))
    by_rank = list(itertools.accumulate(losses[::-1], initial=full_rank))[::-1]
    return xp.concatenate(by_rank).reshape(p + 1, terms.lags, factor.shape[2])


def penalty(criterion: str, nobs: int) -> float:
    """Return what a criterion charges for a coefficient, in units of T log det Omega."""
    return {"aic": 2, "bic": math.log(nobs), "hq": 2 * math.log(math.log(nobs))}[criterion]


def criterion_values(
    logdets: Float[np.ndarray, "... p+1 lags"], terms: Terms, criterion: str
) -> Float[np.ndarray, "... lags"]:
    """Return an information criterion of the unrestricted VAR, by order."""
    coefficients = terms.free + terms.restricted + terms.series * np.arange(1, terms.lags + 1)
    return logdets[..., -1, :] + penalty(criterion, terms.nobs) * terms.series * coefficients / terms.nobs


def chosen_order(
    logdets: Float[np.ndarray, "... p+1 lags"], terms: Terms, rule: LagRule, aim: LagAim
) -> Int[np.ndarray, "..."]:
    """Return the order that a rule takes, or 0 if the sample is singular."""
    if rule == "auto":
        weights = np.maximum(1 - abs(np.arange(terms.series + 1) - aim.rank), 0)
        penalties = np.cumsum([0, aim.first_penalty, *[aim.later_penalty] * terms.lags])[: terms.lags]
        values = weights @ logdets + penalties * terms.series**2 / terms.nobs
    else:
        values = criterion_values(logdets, terms, rule)
    return np.where(np.isfinite(values).all(axis=-1), 1 + np.nan_to_num(values).argmin(axis=-1), 0)


def joint_criterion(
    logdets: Float[np.ndarray, "p+1 lags"], terms: Terms, criterion: str
) -> Float[np.ndarray, "p+1 lags"]:
    """Return T log det Omega plus a criterion's penalty, by rank and order (Cavaliere et al., 2018)."""
    p, rank, lagged = terms.series, np.arange(terms.series + 1)[:, None], np.arange(terms.lags)
    coefficients = rank * (2 * p - rank + terms.restricted) + p * terms.free + p * p * lagged
    return terms.nobs * logdets + penalty(criterion, terms.nobs) * coefficients
