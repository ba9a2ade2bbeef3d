"""The threshold models of one sample, by least squares in the user's units."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from jaxtyping import Float

from jaxcoint._engine import Problem
from jaxcoint._methods.threshold.ordering import Ordered, regime_counts
from jaxcoint._methods.vecm import fit_rank

_SLOPES = 101  # on the grid of beta
_SINGULAR = 1e-10  # of the largest singular value
_REACH = 6  # standard errors of the linear estimate, on each side of it


class Rows(NamedTuple):
    """The effective sample."""

    levels: Float[np.ndarray, "nobs 2"]  # lagged
    others: pd.DataFrame  # the constant and the lagged differences
    changes: pd.DataFrame

    @classmethod
    def of(cls, problem: Problem) -> Self:
        lags = problem.terms.lags
        table = problem.table
        changes = pd.DataFrame(table.values, columns=list(table.names)).diff()
        lagged = [changes.shift(i).add_prefix("d.").add_suffix(f"(-{i})") for i in range(1, lags)]
        others = pd.concat([pd.Series(1.0, changes.index, name="const"), *lagged], axis=1)
        return cls(table.values[lags - 1 : -1], others.iloc[lags:], changes.iloc[lags:])


class Regimes(NamedTuple):
    """A fitted threshold model."""

    beta: Float[np.ndarray, " 2"]
    thresholds: tuple[float, ...]
    spread: Float[np.ndarray, " nobs"]
    members: dict[str, np.ndarray]  # which rows each regime has
    table: pd.DataFrame  # regime, equation, term, estimate, standard_error
    pull: Float[np.ndarray, "nobs 2"]  # the fitted changes without the lagged differences' part
    residuals: Float[np.ndarray, "nobs 2"]


def _fitted(
    rows: Rows, regressors: dict[tuple[str, str], np.ndarray]
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Regress the changes on columns by (regime, term). Standard errors are White's, given the regimes."""
    values = np.column_stack(list(regressors.values()))
    sizes = np.where(values.any(axis=0), abs(values).max(axis=0), 1)
    weights = np.linalg.pinv(values / sizes, rtol=_SINGULAR) / sizes[:, None]
    estimates = weights @ rows.changes.to_numpy()
    residuals = rows.changes.to_numpy() - values @ estimates
    errors = np.sqrt(weights**2 @ residuals**2)
    # A coefficient is identified if the projection on the rows' space keeps it.
    known = np.where(np.diagonal(weights @ values) > 1 - 1e-6, 1, np.nan)
    table = [
        (regime, equation, term, known[i] * estimates[i, j], known[i] * errors[i, j])
        for j, equation in enumerate(rows.changes)
        for i, (regime, term) in enumerate(regressors)
    ]
    own = np.array([term in ("const", "spread") for _, term in regressors])
    frame = pd.DataFrame(table, columns=["regime", "equation", "term", "estimate", "standard_error"])
    return frame, values[:, own] @ estimates[own], residuals


def _log_determinants(rows: Rows, beta: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return log det Omega, up to a constant, for each count in the lower regime; and the sorted spread."""
    spread = rows.levels @ beta
    regressors = np.linalg.qr(np.column_stack([rows.others, spread - spread.mean()]))[0]
    both = np.hstack([regressors, np.linalg.qr(rows.changes.to_numpy())[0]])
    ordered = Ordered.of(spread[:, None], both[..., None])
    sums = np.cumsum(ordered.rows * ordered.rows.mT, axis=0)
    left = np.zeros((len(counts), 2, 2))
    for part in (sums[counts - 1], sums[-1] - sums[counts - 1]):
        inverse = np.linalg.pinv(part[:, :-2, :-2], rtol=_SINGULAR, hermitian=True)
        left += part[:, -2:, -2:] - part[:, -2:, :-2] @ inverse @ part[:, :-2, -2:]
    found = np.where(ordered.separates(counts)[:, 0], np.linalg.slogdet(left)[1], np.inf)
    return found, np.asarray(ordered.spread[:, 0])


def linear_beta(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Return Johansen's vector, with a first weight of 1, and its standard errors."""
    model = fit_rank(problem, 1)
    return model.beta.to_numpy()[:, 0], np.asarray(model.beta_se)[:, 0]


def two_regimes(problem: Problem, beta: np.ndarray | None, trim: float) -> Regimes:
    """Minimise log det Omega over the threshold and, unless it is given, over a grid of beta."""
    rows = Rows.of(problem)
    counts = regime_counts(problem.terms.nobs, trim)
    if beta is None:
        centre, errors = linear_beta(problem)
        grid = centre + np.linspace(-_REACH, _REACH, _SLOPES)[:, None] * errors
        beta = min(grid, key=lambda x: _log_determinants(rows, x, counts)[0].min())
    logdets, ordered = _log_determinants(rows, beta, counts)
    count = counts[logdets.argmin()]
    spread = rows.levels @ beta
    is_low = spread < ordered[count - 1 : count + 1].mean()
    members = {"below": is_low, "above": ~is_low}
    terms = {"spread": spread, **{name: x.to_numpy() for name, x in rows.others.items()}}
    regressors = {
        (regime, term): x * inside for regime, inside in members.items() for term, x in terms.items()
    }
    for regime, inside in members.items():
        if np.ptp(spread[inside]) <= _SINGULAR * np.ptp(spread):  # the constant then has its effect
            regressors[regime, "spread"] = np.zeros(len(spread))
    return Regimes(beta, (float(ordered[count - 1]),), spread, members, *_fitted(rows, regressors))


def band_regimes(problem: Problem, beta: np.ndarray, centre: float, places: tuple[int, int]) -> Regimes:
    """Fit the model with no adjustment between two places among the sorted spreads, less their `centre`."""
    rows = Rows.of(problem)
    spread = rows.levels @ beta - centre
    ordered = np.sort(spread)
    ties = Ordered(ordered[:, None], ordered[:, None, None])
    lower = int(ties.past_ties(np.array(places[:1]), upwards=True)[0, 0])
    upper = int(ties.past_ties(np.array(places[1:]) + 1, upwards=False)[0, 0]) - 1
    below = spread < ordered[lower - 1 : lower + 1].mean()
    above = spread > ordered[upper : upper + 2].mean()
    regressors = {("below", "spread"): spread * below, ("above", "spread"): spread * above}
    regressors |= {("all", str(name)): x.to_numpy() for name, x in rows.others.items()}
    members = {"below": below, "inside": ~(below | above), "above": above}
    thresholds = float(ordered[lower]), float(ordered[upper])
    return Regimes(beta, thresholds, spread, members, *_fitted(rows, regressors))
