"""Cures for bands and forecasts, where the errors' variance moves.

Each weighs some candidate filters by their likelihood. A filter gives a series' variance, over its mean:

    v[t+1] = 1 - persistence + gain x[t] + (persistence - gain) v[t]

Here x mixes the series' own squared error with the mean square of all. The first candidate is a constant.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Key
from jaxcoint._bootstrap import Stage, derive, variates
from jaxcoint._methods.dynamics.drawing import FIRST_DRAW, BandCure, Ensemble
from jaxcoint._methods.dynamics.estimates import Refittable
from jaxcoint._model import decaying_sums, levered_residuals

_LEAST_ROWS = 20
_FIRST_DECAY = 0.9  # of the weights by which a filter without a mean starts
_FLOOR = 0.01  # of a variance
_STEPS = 2**20  # of a uniform number
# A cure acts if a constant variance keeps less than this weight. It starts with a half.
_CLEAR = 0.15
# GARCH misleads the bands of impacts most in samples that hardly show it, so there a hint is enough.
_HINT = 0.75
_ROWS_FOR_A_HINT = 70  # in fewer, most Gaussian samples give one too
_MOST_KURTOSIS = 12  # for a hint; an outlier tempers the likelihoods until the prior itself would be one
# A filter lags behind a rising variance, so the errors that it has standardised are too large on average.
# Fed back, they make up for that lag within a few periods, and would then compound without bound.
_CATCHING_UP = 8


class Filter(NamedTuple):
    gain: float
    persistence: float
    own: float  # the share of the series' own square in x

    def inputs(self, own: np.ndarray, common: np.ndarray) -> np.ndarray:
        return np.asarray(self.own * own + (1 - self.own) * common)

    def variances(self, own: Float[np.ndarray, "rows p"], common: Float[np.ndarray, "rows 1"]) -> np.ndarray:
        """Return v for each row, and for the one after the last."""
        x = self.inputs(own, common)
        weights = _FIRST_DECAY ** np.arange(len(x))
        first = weights @ x / weights.sum() if self.persistence == 1 else np.ones(x.shape[1])
        steps = np.vstack([first, 1 - self.persistence + self.gain * x])
        return np.maximum(decaying_sums(steps, self.persistence - self.gain), _FLOOR)

    def inflation(self, rows: int) -> float:
        """Return how many times the variance of a mean of squares is that for a constant variance."""
        lasting = (1 - self.persistence ** np.arange(rows)) / (1 - self.persistence)
        return float(np.mean((1 + self.gain * lasting) ** 2))


_CONSTANT = Filter(0, 0, 1)
# These forget the past, so that they follow a lasting change.
_MOVING = [_CONSTANT, *(Filter(a, 1, own) for a in (0.04, 0.08, 0.13, 0.2, 0.3) for own in (0, 0.5, 1))]
_GARCH = [
    _CONSTANT,
    *(Filter(a, b, 1) for a, b in itertools.product((0.05, 0.1, 0.2), (0.9, 0.95, 0.98))),
]


class _Weighed(NamedTuple):
    weights: Float[np.ndarray, " filters"]
    kurtosis: float  # of the errors, under the best filter


def _weighed(filters: list[Filter], errors: np.ndarray, common: np.ndarray) -> _Weighed:
    """Temper the likelihoods by the kurtosis, so that fat tails do not pass for a moving variance."""
    losses = []
    kurtoses = []
    for candidate in filters:
        variances = candidate.variances(errors**2, common)[:-1]
        even = errors / np.sqrt(variances)
        losses.append(np.log(variances).sum() + len(even) * np.linalg.slogdet(even.T @ even)[1])
        kurtoses.append(np.mean((even**4).mean(axis=0) / (even**2).mean(axis=0) ** 2))
    kurtosis = float(kurtoses[np.argmin(losses)])
    weights = np.exp(-(np.array(losses) - min(losses)) / max(kurtosis - 1, 2))
    weights[1:] /= len(filters) - 1
    return _Weighed(weights / weights.sum(), kurtosis)


def _chosen(weights: np.ndarray, key: Key, count: int) -> Int[np.ndarray, " count"]:
    """Give each draw a filter."""
    (uniform,) = np.asarray(variates(key, np.arange(count), np.array([0]), "iid", _STEPS))
    return np.searchsorted(np.cumsum(weights)[:-1], (uniform + 0.5) / _STEPS)


def _moving_errors(fitted: Refittable, key: Key, count: int) -> Iterator[Float[np.ndarray, "p draws"]] | None:
    """Yield future errors whose variance goes on from its latest level, or return None if it is constant."""
    sample = fitted.problem.sample
    terms = fitted.problem.terms
    errors = (
        levered_residuals(fitted.model, sample, terms, fitted.rank)[terms.residual_rows] @ sample.unwhiten
    )
    if len(errors) < _LEAST_ROWS:
        return None
    sizes = np.sqrt(np.mean((errors / fitted.scales) ** 2, axis=0)) * fitted.scales
    errors = np.asarray(errors / sizes)
    whiten = np.linalg.inv(np.linalg.qr(errors, mode="r")) * np.sqrt(len(errors))

    def mean_square(rows: np.ndarray) -> np.ndarray:
        return np.asarray(((rows @ whiten) ** 2).mean(axis=1, keepdims=True))

    common = mean_square(errors)
    weights = _weighed(_MOVING, errors, common).weights
    if not weights[0] < _CLEAR:
        return None
    chosen = _chosen(weights, derive(key, fitted.rank, Stage.VARIANCE.value), count)
    used, which = np.unique(chosen, return_inverse=True)
    variances = np.stack([_MOVING[i].variances(errors**2, common) for i in used])
    pools = errors / np.sqrt(variances[:, :-1])
    pools -= pools.mean(axis=1, keepdims=True)
    each = Filter(*np.array(_MOVING)[chosen].T[..., None])

    def future() -> Iterator[np.ndarray]:
        variance = variances[which, -1]
        future_key = derive(key, fitted.rank, Stage.FUTURE.value)
        for period in itertools.count():
            (rows,) = variates(future_key, np.arange(count), np.array([period]), "iid", len(errors))
            new = pools[which, rows] * np.sqrt(variance)
            yield np.asarray((new * sizes) @ sample.whiten).T
            if period + 1 < _CATCHING_UP:
                variance = variance + each.gain * (each.inputs(new**2, mean_square(new)) - variance)

    return future()


def _shock_sizes(fitted: Refittable, key: Key, count: int, block: int) -> Float[np.ndarray, "p draws"] | None:
    """Return factors for each draw's shocks, or None if their variance does not cluster.

    A variance that wanders slowly is poorly known from one sample, and short blocks do not show that. The
    factors add the uncertainty that GARCH gives to the whole sample's variance, less what a block holds.
    """
    residuals = np.asarray(fitted.model.residuals)[fitted.problem.terms.residual_rows]
    rows, p = residuals.shape
    if rows < _LEAST_ROWS:
        return None
    shocks = np.linalg.qr(residuals)[0] * np.sqrt(rows)
    weights, kurtosis = _weighed(_GARCH, shocks, np.zeros((rows, 1)))
    takes_a_hint = rows >= _ROWS_FOR_A_HINT and kurtosis < _MOST_KURTOSIS
    if not weights[0] < (_HINT if takes_a_hint else _CLEAR):
        return None
    key = derive(key, fitted.rank, Stage.VARIANCE.value)
    missing = np.array([x.inflation(rows) - x.inflation(block) for x in _GARCH[1:]])
    variances = np.log1p(max(kurtosis - 1, 2) * missing / rows)[
        _chosen(weights[1:] / (1 - weights[0]), key, count)
    ]
    noise = np.asarray(variates(key, np.arange(count), np.arange(1, p + 1), "gaussian", rows), float)
    # The sample's variance is the true one times a lognormal factor with a mean of 1.
    return np.asarray(np.exp((np.sqrt(variances) * noise + variances / 2) / 2))


def with_future_errors(fitted: Refittable, drawn: Ensemble) -> tuple[Ensemble, Iterator[np.ndarray] | None]:
    """Return the draws of a forecast, and the errors that a cure gives them if it acts."""
    bands = drawn.report.bands
    errors = _moving_errors(fitted, drawn.key, drawn.draws) if bands and bands.cures else None
    if errors is None:
        return drawn, None
    cure = BandCure(
        "the errors' variance moves over time, so the future errors start from its latest level and not its "
        "mean",
        "lets the variance of the future errors go on from an exponentially weighted estimate",
    )
    return replace(drawn, report=drawn.report._replace(cure=cure)), errors


def with_shock_sizes(fitted: Refittable, drawn: Ensemble) -> Ensemble:
    """Return the draws of responses to shocks of one standard deviation, with a cure if it acts."""
    bands = drawn.report.bands
    if bands is None or not bands.cures or bands.block_length is None or bands.bias_correction == "none":
        return drawn
    if (sizes := _shock_sizes(fitted, drawn.key, drawn.draws, bands.block_length)) is None:
        return drawn
    root = drawn.estimates.root * np.pad(sizes, ((0, 0), (FIRST_DRAW, 0)), constant_values=1)[:, None]
    cure = BandCure(
        "large errors come in clusters, so the bands allow for the shocks' sizes being less well known",
        "adds the uncertainty that GARCH errors give to the shocks' standard deviations",
    )
    return replace(
        drawn, estimates=drawn.estimates._replace(root=root), report=drawn.report._replace(cure=cure)
    )
