"""Diagnostics that guide the choice of model and test."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from jaxcoint._data.table import Table
from jaxcoint._errors import InputError, check_whole
from jaxcoint._inference import limits, residual_tests
from jaxcoint._inference.fitted import MODEL_FIELDS, Fitted
from jaxcoint._inference.problem import (
    Layout,
    ModelOptions,
    Problem,
    checked_table,
    lag_criteria,
    make_problem,
)
from jaxcoint._options import Bootstrap, Criterion, Deterministic
from jaxcoint._report import plots
from jaxcoint._report.document import Document, frame_grid
from jaxcoint.core._design import Terms, prepare
from jaxcoint.core._model import Model, estimate, stationary_roots
from jaxcoint.core._rank import RankNull
from jaxcoint.core._regression import Batch

_WARNING_LEVEL = 0.05


def variance_profile(residuals: pd.DataFrame) -> pd.DataFrame:
    """Return each series' share of its squared residuals up to each row."""
    return (residuals**2).cumsum() / (residuals**2).sum()


def all_roots(model: Model, terms: Terms, rank: int) -> np.ndarray:
    """Return the companion matrix's eigenvalues by falling modulus, the unit roots exactly."""
    roots = np.concatenate([np.ones(terms.series - rank), stationary_roots(model, terms, rank)]).astype(
        complex
    )
    return roots[np.argsort(-abs(roots), kind="stable")]


def _largest_order(problem: Problem) -> int:
    """Return the most residual lags that the auxiliary regressions have rows for."""
    terms = problem.terms
    return min((terms.nobs - terms.columns) // terms.series, (terms.nobs - 2) // 3)


def _default_order(problem: Problem) -> int:
    return min(max(4, min(problem.terms.seasons, 12)), _largest_order(problem))


def _autocorrelation(problem: Problem, model: Model, rank: int, order: int) -> residual_tests.Verdict:
    design, terms = problem.sample.design, problem.terms
    levels = design[:, terms.z1] if rank == terms.series else design[:, terms.z1] @ model.beta[:, :rank]
    return residual_tests.autocorrelation(model.residuals, np.hstack([design[:, terms.z2], levels]), order)


def _stationary_series(problem: Problem) -> Iterator[str]:
    """Name the series whose own unit root is rejected at 1%, with the model's lags and terms."""
    single = replace(problem.terms, series=1)
    for name, values in zip(problem.table.names, problem.table.values.T, strict=True):
        batch = Batch.observed(prepare(values[:, None], problem.sample.fixed, single), single)
        if limits.rank_pvalues(single.deterministic, "trace", 1, RankNull(0).statistic(batch)[0][0]) < 0.01:
            yield repr(name)


def model_warnings(problem: Problem, rank: int, bootstrap: Bootstrap | None) -> Iterator[str]:
    """Yield plain warnings about the model. Residuals are those of the unrestricted VAR."""
    terms, sample, order = problem.terms, problem.sample, _default_order(problem)
    if order < 2:
        yield (
            f"The sample is very short: {terms.nobs} observations for {terms.z0.start} coefficients in each "
            "equation. No test is reliable here. Use fewer lags or series."
        )
    else:
        full = estimate(sample, terms, RankNull(terms.series))
        if (pvalue := _autocorrelation(problem, full, terms.series, order).pvalue) < _WARNING_LEVEL:
            yield (
                f"The residuals are autocorrelated (p = {pvalue:.3f} at order {order}). Every test here "
                "assumes that they are not. Add lags, or seasonal dummies if the data are not seasonally "
                "adjusted."
            )
        residuals = (full.residuals @ sample.unwhiten).T
        pvalues = [
            min(residual_tests.arch(x, order).pvalue, residual_tests.constant_variance(x).pvalue)
            for x in residuals
        ]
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
    roots = stationary_roots(estimate(sample, terms, RankNull(rank)), terms, rank)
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
    if not problem.layout.shifts_limits and (names := list(_stationary_series(problem))):
        yield (
            f"{', '.join(names)} {'look' if len(names) > 1 else 'looks'} stationary alone. Each stationary "
            "series adds 1 to the rank without linking any series. Check with jc.series_tests, or "
            "`jaxcoint restrict --each-series`."
        )


def _lag_table(table: Table, layout: Layout) -> pd.DataFrame:
    criteria = lag_criteria(table, layout)
    nobs, p = layout.rows - criteria.shape[1], len(layout.names)
    columns = {
        "loglik": -nobs / 2 * (p * np.log(2 * np.pi * np.e) + criteria[3]),
        **dict(zip(get_args(Criterion), criteria, strict=False)),
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, criteria.shape[1] + 1, name="lags"))


def lag_order(
    data: Any,
    *,
    max_lags: int | None = None,
    deterministic: Deterministic = "restricted_trend",
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
) -> pd.DataFrame:
    """Compare lag orders of the unrestricted VAR, all on the sample of the highest.

    Each criterion is log det Omega plus its penalty per observation; the smallest wins.
    """
    options = ModelOptions(
        deterministic=deterministic,
        seasons=seasons,
        exog=exog,
        restricted_exog=restricted_exog,
        max_lags=max_lags,
    )
    return _lag_table(*checked_table(data, options))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagnostics(Fitted):
    """The result of ``diagnose``.

    Attributes
    ----------
    tests
        One row per residual test, for the system or for one series.
    roots
        The companion matrix's eigenvalues, by falling modulus.
    variance_profile
        Each series' share of its squared residuals up to each row. Under a constant variance
        it follows a straight line.
    """

    rank: int
    order: int
    tests: pd.DataFrame
    roots: np.ndarray
    variance_profile: pd.DataFrame

    _exported = ("rank", "order", "tests", "lag_order", "roots", *MODEL_FIELDS)

    @classmethod
    def _of(cls, problem: Problem, model: Model, rank: int, order: int | None) -> "Diagnostics":
        terms, names = problem.terms, problem.table.names
        if _largest_order(problem) < 1:
            least = max(terms.columns + terms.series, 5) + terms.lags
            raise InputError(
                f"Residual tests need at least {least} rows for this model. Use fewer lags or series."
            )
        order = (
            _default_order(problem)
            if order is None
            else check_whole("order", order, 1, min(60, _largest_order(problem)))
        )
        residuals = model.residuals @ problem.sample.unwhiten
        rows = [("autocorrelation", "system", *_autocorrelation(problem, model, rank, order))]
        rows.append(("normality", "system", *residual_tests.normality(residuals)))
        each = list(zip(names, residuals.T, strict=True))
        rows += [("normality", name, *residual_tests.normality(x[:, None])) for name, x in each]
        rows += [("arch", name, *residual_tests.arch(x, order)) for name, x in each]
        rows += [("constant_variance", name, *residual_tests.constant_variance(x)) for name, x in each]
        return cls(
            rank=rank,
            order=order,
            tests=pd.DataFrame(rows, columns=["test", "series", *residual_tests.Verdict._fields]),
            roots=all_roots(model, terms, rank),
            variance_profile=variance_profile(
                pd.DataFrame(residuals, problem.table.index[terms.lags :], list(names))
            ),
            _problem=problem,
        )

    @cached_property
    def lag_order(self) -> pd.DataFrame:
        """The table of ``lag_order``, with the order as its first column."""
        layout = self._problem.layout
        try:
            return _lag_table(self._problem.table, layout).reset_index()
        except InputError:  # a dummy may be zero on the shorter common sample; the model's own order fits
            return _lag_table(
                self._problem.table, replace(layout, options=replace(layout.options, max_lags=self.lags))
            ).reset_index()

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return tuple(model_warnings(self._problem, self.rank, None))

    def to_frame(self) -> pd.DataFrame:
        """Return the residual tests."""
        return self.tests.copy()

    def _document(self) -> Document:
        best = ", ".join(
            f"{name.upper()} {self.lag_order[name].argmin() + 1}" for name in get_args(Criterion)
        )
        grids = [
            frame_grid(f"Lag order, on a common sample (best: {best})", self.lag_order, index=False),
            frame_grid(
                f"Residual tests of order {self.order} (a small p-value signals a problem)",
                self.tests,
                index=False,
            ),
        ]
        facts = [*self._facts(), ("Largest roots", ", ".join(f"{x:.3f}" for x in abs(self.roots[:12])))]
        return Document(f"Diagnostics of the model of rank {self.rank}", facts, grids, (), self.warnings)

    def plot(self, kind: plots.Kind = "all") -> Any:
        """Return a matplotlib figure of the ``"roots"``, the ``"variance"`` profile, or ``"all"``."""
        return plots.figure(
            kind,
            {
                "roots": [plots.roots(self.roots, self.rank)],
                "variance": [plots.variance(self.variance_profile)],
            },
        )


def diagnose(
    data: Any,
    *,
    rank: int | None = None,
    order: int | None = None,
    lags: int | Criterion = "bic",
    deterministic: Deterministic = "restricted_trend",
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    max_lags: int | None = None,
) -> Diagnostics:
    """Compare lag orders, and test the residuals of the model of a rank (by default the full VAR).

    ``order`` is the number of residual lags in the autocorrelation and ARCH tests. The other
    options are those of ``rank_test``.
    """
    options = ModelOptions(
        lags=lags,
        deterministic=deterministic,
        seasons=seasons,
        exog=exog,
        restricted_exog=restricted_exog,
        max_lags=max_lags,
    )
    problem = make_problem(data, options)
    rank = problem.terms.series if rank is None else check_whole("rank", rank, 0, problem.terms.series)
    return Diagnostics._of(problem, estimate(problem.sample, problem.terms, RankNull(rank)), rank, order)
