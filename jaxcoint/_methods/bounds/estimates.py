"""The bounds test's equation, estimated in the user's units."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._engine import Problem
from jaxcoint._methods.bounds.null import NoLevels


class Estimates(NamedTuple):
    """Each table has a row for each term, with its `estimate` and `standard_error`."""

    equation: pd.DataFrame
    long_run: pd.DataFrame  # of the regressors, and then of the fixed terms inside the relation
    residuals: pd.Series
    adjustment: float
    regressors: np.ndarray


def _names(problem: Problem, orders: np.ndarray) -> list[str]:
    """Name the regressors of `Ardl.design`."""
    series = problem.table.names
    fixed = problem.specification.fixed_names(problem.terms)
    return [
        *fixed[: problem.terms.free],
        *(f"d.{name}(-{lag})" for lag in range(1, orders.max()) for name in series),
        *(f"d.{name}" for name in series[1:]),
        *fixed[problem.terms.free :],
        *(f"{name}(-1)" if order else name for name, order in zip(series, orders, strict=True)),
    ]


def _table(estimates: np.ndarray, root: np.ndarray, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame({"estimate": estimates, "standard_error": np.hypot.reduce(abs(root), axis=1)}, names)


def estimates_of(problem: Problem, null: NoLevels, orders: np.ndarray) -> Estimates:
    p = len(orders)
    first = int(orders.max())
    equation = null.equation(problem.table.values[..., None])
    equation = equation._replace(lags=equation.lags[:, : p * (first - 1)])
    design, used = (np.asarray(x)[..., 0] for x in equation.design(orders[:, None]))
    design = design[first - 1 :, used]
    names = [name for name, x in zip(_names(problem, orders), used[:-1], strict=True) if x]
    upper = np.linalg.qr(design, mode="r")
    inverse = np.linalg.inv(upper[:-1, :-1])
    estimates = inverse @ upper[:-1, -1]
    root = inverse * upper[-1, -1] / np.sqrt(len(design) - len(names))  # of the estimates' variance

    # theta = -pi / pi_y, which moves by -(d pi + theta d pi_y) / pi_y
    inside = np.r_[1 - p : 0, -p - problem.terms.restricted : -p]
    theta = -estimates[inside] / estimates[-p]
    spread = (root[inside] + theta[:, None] * root[-p]) / estimates[-p]
    return Estimates(
        _table(estimates, root, names),
        _table(theta, spread, problem.specification.relation_names[1:]),
        pd.Series(design[:, -1] - design[:, :-1] @ estimates, problem.table.index[first:]),
        float(estimates[-p]),
        design[:, :-1],
    )
