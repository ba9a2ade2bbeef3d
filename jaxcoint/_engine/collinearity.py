"""Refuse a singular regression, and name the series that make it so."""

import numpy as np

from jaxcoint._base import InputError
from jaxcoint._data import Table
from jaxcoint._model import Terms, arrange, detrended

_EPS = np.finfo(float).eps


class CollinearError(InputError):
    """Some series are collinear. Leaving out the `last` of them mends that."""

    def __init__(self, message: str, last: str = "") -> None:
        super().__init__(message)
        self.last = last


def refuse_constant(table: Table) -> None:
    """Refuse a series that never moves by more than its rounding."""
    flat = np.ptp(table.values, axis=0) <= 4 * _EPS * abs(table.values).max(axis=0)
    if flat.any():
        raise InputError(
            f"The series {table.names[flat.argmax()]!r} is constant. Drop it: the option "
            "`deterministic` adds a constant to the model."
        )


def _decimal_step(series: np.ndarray) -> float:
    """Return the last decimal place that a series was written with, or 0."""
    for digits in range(13):
        scaled = series[:200] * 10.0**digits
        if abs(scaled).max() < 1e13 and (abs(scaled - np.round(scaled)) <= 8 * _EPS * abs(scaled)).all():
            return 10.0**-digits
    return 0.0


def _first_dependence(matrix: np.ndarray, noise: np.ndarray, coarse: np.ndarray) -> np.ndarray | None:
    """Return the columns of the first linear relation that holds up to rounding.

    `noise` bounds each column's floating-point error. `coarse` is its error from having been
    written with few decimals, which counts only when the relation is also nearly exact.
    """
    norms = np.maximum(np.linalg.norm(matrix, axis=0), np.finfo(float).tiny ** 0.25)
    upper = np.asarray(np.linalg.qr(matrix / norms, mode="r"))
    pivots = abs(np.diagonal(upper))
    for j in np.flatnonzero(pivots < np.maximum(1e-3, 30 * noise / norms)):
        weights = np.append(abs(np.linalg.solve(upper[:j, :j], upper[:j, j])), 1)
        rounding = np.linalg.norm(weights * (8 * noise + 0.7 * coarse)[: j + 1] / norms[: j + 1])
        if pivots[j] <= max(1e-10, rounding):
            return np.append(np.flatnonzero(weights[:-1] > max(1e-3, rounding)), j)
    return None


def refuse_collinear_regressors(terms: Terms, fixed: np.ndarray, fixed_names: list[str]) -> None:
    """Check the fixed regressors, which `fixed` holds over the effective sample."""
    if len(fixed_names):
        found = _first_dependence(fixed, _EPS * np.linalg.norm(fixed, axis=0), np.zeros(len(fixed_names)))
        if found is not None:
            *others, last = (repr(fixed_names[j]) for j in found)
            fault = f"is collinear with {', '.join(others)}" if others else "is zero"
            raise InputError(
                f"The regressor {last} {fault} over the effective sample, which leaves out the first "
                f"{terms.lags} rows. Drop it, or change `deterministic` or `seasons`."
            )


def refuse_collinear(table: Table, terms: Terms, fixed: np.ndarray, fixed_names: list[str]) -> None:
    """Check the whole design."""
    refuse_collinear_regressors(terms, fixed, fixed_names)
    size, scale = np.sqrt(terms.nobs), abs(table.values).max(axis=0)
    columns = arrange(detrended(table.values / scale, terms)[0][..., None], fixed, terms)[..., 0]
    varying = np.setdiff1d(np.arange(terms.columns), terms.fixed_columns)
    owners = np.tile(np.arange(terms.series), terms.lags + 1)
    steps = np.array([_decimal_step(series) for series in table.values.T])
    noise, coarse = (
        np.r_[np.zeros(len(fixed_names)), size * x[owners]] for x in (table.epsilon, steps / scale)
    )
    found = _first_dependence(np.asarray(columns)[:, np.r_[terms.fixed_columns, varying]], noise, coarse)
    if found is None:
        return
    series = sorted({owners[j - len(fixed_names)] for j in found if j >= len(fixed_names)})
    names = ", ".join(repr(table.names[i]) for i in series)
    if len(series) == 1:
        regressors = "".join(f" and {fixed_names[j]!r}" for j in found if j < len(fixed_names))
        raise InputError(
            f"The series {names} is collinear with its own lags{regressors}, so it has no random part, like "
            "a time index, a dummy or a trend. Drop it, or use it only as `exog`."
        )
    raise CollinearError(
        f"The series {names} are collinear: up to rounding, one is a linear combination of the others "
        "or of their lags. Drop one of them. (Series that share a fast explosive root look the same; "
        "take logarithms.)",
        table.names[series[-1]],
    )
