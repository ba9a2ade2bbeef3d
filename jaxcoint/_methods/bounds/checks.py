"""Whether the bounds test's own equation has enough lags. The regressors' equations are not judged."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from jaxcoint._engine import Problem
from jaxcoint._methods.bounds.estimates import Estimates
from jaxcoint._methods.diagnostics import WARNING_LEVEL
from jaxcoint._report import written_pvalue

_AUTOCORRELATION_LEVEL = 0.02
_REMEDY = (
    "Try higher orders or more lags, seasons if the data have them, or a dummy for any break or outlier."
)


def _pvalue(regressors: np.ndarray, added: np.ndarray, residuals: np.ndarray) -> float:
    """Return that of the F test for some `added` columns."""
    left = len(residuals) - regressors.shape[1] - added.shape[1]
    if left < 2:
        return 1.0
    explained = np.linalg.qr(np.column_stack([regressors, added, residuals]), mode="r")[:, -1] ** 2
    count = added.shape[1]
    return float(
        special.fdtrc(count, left, explained[-1 - count : -1].sum() / count / (explained[-1] / left))
    )


def lag_warnings(problem: Problem, estimates: Estimates, orders: np.ndarray, given: bool) -> Iterator[str]:
    """Test for autocorrelation (Breusch and Godfrey) and, if the orders were `given`, for one more lag."""
    residuals = estimates.residuals.to_numpy()
    regressors = estimates.regressors
    nobs = len(residuals)
    order = min(max(4, min(problem.terms.deterministic.seasons, 12)), (nobs - regressors.shape[1]) // 2)
    if order < 1:
        return
    past = np.column_stack([np.pad(residuals, (lag, 0))[:nobs] for lag in range(1, order + 1)])
    if (pvalue := _pvalue(regressors, past, residuals)) < _AUTOCORRELATION_LEVEL:
        yield (
            f"The equation's residuals are autocorrelated ({written_pvalue(pvalue)} at order {order}). "
            f"The test assumes that they are not. {_REMEDY}"
        )
    elif given:
        changes = np.diff(problem.table.values, axis=0)
        # The first row has no such lag, so the comparison starts at the second.
        further = [changes[: len(changes) - k, j][1 - nobs :] for j, k in enumerate(orders.tolist())]
        if (pvalue := _pvalue(regressors[1:], np.column_stack(further), residuals[1:])) < WARNING_LEVEL:
            yield (
                "The orders look too short: one more lag of each series fits better "
                f"({written_pvalue(pvalue)}). A lag left out can pass for cointegration. Give higher orders, "
                "or let the test choose them."
            )
