"""Plain warnings about a model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxcoint._base import Bootstrap
from jaxcoint._engine import Problem
from jaxcoint._methods.diagnostics.residual_tests import (
    arch_test,
    constant_variance_test,
    default_test_order,
    system_autocorrelation,
)
from jaxcoint._model import Batch, eigenvalue_odds, estimate_rank, prepare, stationary_roots

_WARNING_LEVEL = 0.05


def _stationary_series(problem: Problem) -> Iterator[str]:
    """Name the series whose own unit root is rejected at 1%, with the model's lags and terms."""
    single = replace(problem.terms, series=1)
    for name, values in zip(problem.table.names, problem.table.values.T, strict=True):
        batch = Batch.observed(prepare(values[:, None], problem.sample.fixed, single), single)
        if (
            single.deterministic.limit_law().pvalues(
                1, single.nobs * np.log1p(eigenvalue_odds(batch.concentrated, 1, batch.algebra)[0, 0])
            )
            < 0.01
        ):
            yield repr(name)


def model_warnings(problem: Problem, rank: int, bootstrap: Bootstrap | None) -> Iterator[str]:
    """Yield plain warnings about the model. Residuals are those of the unrestricted VAR."""
    terms, sample, order = problem.terms, problem.sample, default_test_order(problem)
    if order < 2:
        yield (
            f"The sample is very short: {terms.nobs} observations for {terms.z0.start} coefficients in each "
            "equation. No test is reliable here. Use fewer lags or series."
        )
    else:
        full = estimate_rank(sample, terms, terms.series)
        if (pvalue := system_autocorrelation(problem, full, terms.series, order).pvalue) < _WARNING_LEVEL:
            yield (
                f"The residuals are autocorrelated (p = {pvalue:.3f} at order {order}). Every test here "
                "assumes that they are not. Add lags, or seasonal dummies if the data are not seasonally "
                "adjusted."
            )
        residuals = (full.residuals @ sample.unwhiten).T
        pvalues = [min(arch_test(x, order).pvalue, constant_variance_test(x).pvalue) for x in residuals]
        if (bootstrap is None or bootstrap.resample == "iid") and 2 * terms.series * min(
            pvalues
        ) < _WARNING_LEVEL:
            yield (
                f"The residuals of {problem.table.names[np.argmin(pvalues)]!r} are heteroskedastic: their "
                "variance changes over time. Asymptotic and i.i.d. bootstrap tests then reject too often. "
                "Use the wild bootstrap (resample='wild')."
            )
    if rank == terms.series:  # unit roots are free in the full VAR, so roots near 1 say nothing
        return
    roots = stationary_roots(estimate_rank(sample, terms, rank), terms, rank)
    # In a long sample a root has to be nearer to 1 before it distorts the tests.
    near = roots[abs(roots - 1) < min(0.15, 25 / terms.nobs)]
    if abs(roots).max(initial=0) >= 1:
        yield (
            f"At rank {rank} the model has an explosive root of modulus {abs(roots).max():.3f}. The series "
            "may be explosive or I(2), which the tests do not allow. Try logarithms or growth rates."
        )
    elif near.size:
        yield (
            f"At rank {rank} the model has a further root near 1 (modulus {abs(near).max():.3f}). The "
            "system may be near I(2), where asymptotic tests reject far too often. Keep the bias "
            "correction on, and consider growth rates."
        )
    if not problem.specification.shifts_limits and (names := list(_stationary_series(problem))):
        yield (
            f"{', '.join(names)} {'look' if len(names) > 1 else 'looks'} stationary alone. Each stationary "
            "series adds 1 to the rank without linking any series. Check with jc.series_tests, or "
            "`jaxcoint restrict --each-series`."
        )
