"""Plain warnings about a model. Each gives only advice that can be followed and has not been."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from jaxcoint._base import MAX_LAGS, Bootstrap, listed
from jaxcoint._data import Table, is_calendar_part, is_dummy, lone_jumps, missing_codes, shifts_seasons
from jaxcoint._engine import Problem, Specification
from jaxcoint._methods.diagnostics.checks import (
    autocorrelation_pvalue,
    growth_persistence,
    longer_order,
    seasonal_pvalues,
    unit_root_pvalues,
    variance_pvalues,
)
from jaxcoint._methods.diagnostics.residual_tests import default_test_order
from jaxcoint._model import estimate_rank, stationary_roots
from jaxcoint._report import written_pvalue

# Nominal levels. They lie below 5% because the p-values are approximate in short samples.
WARNING_LEVEL = 0.03
_AUTOCORRELATION_LEVEL = 0.02
_EXPLOSIVE = 3  # a root counts as explosive above 1 + this / nobs: estimates of unit roots scatter so far


def _either(*choices: str | bool) -> str:
    return " or ".join(choice for choice in choices if isinstance(choice, str))


def _takes(specification: Specification, option: str) -> bool:
    return option not in specification.options._refused


def _look(names: Sequence[str]) -> str:
    shown = listed(names[:10]) + f" and {len(names) - 10} more" * (len(names) > 10)
    return f"{shown} {'look' if len(names) > 1 else 'looks'}"


def seasonal_series(table: Table, specification: Specification) -> list[str]:
    """Name the series with a seasonal pattern that the model leaves out."""
    return list(itertools.compress(table.names, seasonal_pvalues(table, specification) < WARNING_LEVEL))


def seasonal_warnings(table: Table, specification: Specification) -> Iterator[str]:
    """Warn of dated series with a seasonal pattern in a model without dummies, and of dummies that slip."""
    if names := seasonal_series(table, specification):
        remedy = f"Set seasons={table.year} (--seasons {table.year})."
        if not _takes(specification, "seasons"):
            remedy = "Use seasonally adjusted series."
        yield (
            f"{_look(names)} seasonal, and the model has no seasonal dummies. A seasonal pattern can pass "
            f"for cointegration. {remedy}"
        )
    if (seasons := specification.options.seasons) and shifts_seasons(table.index, seasons):
        remedy = (
            "In place of seasons, give dummies made from the dates as exog, such as "
            "pd.get_dummies(data.index.day_of_week, drop_first=True)."
            if _takes(specification, "exog")
            else "Leave out seasons, and use seasonally adjusted series."
        )
        yield (
            f"The dummies for {seasons} seasons count rows, and the calendar skips some, as on holidays. "
            f"After that the dummies no longer fit the dates. {remedy}"
        )


def _jump_warnings(
    table: Table, specification: Specification, columns: dict[str, np.ndarray]
) -> Iterator[str]:
    exog = specification.exog.values
    impulses = np.zeros((len(table.values), 0)) if exog is None else exog[:, (exog != 0).sum(axis=0) <= 2]
    jumps = [
        f"{name!r} at {table.label(row)} ({values[row]:.6g})"
        for name, values in columns.items()
        for row in lone_jumps(values, table.year)
        if not impulses[row].any()
    ]
    if jumps:
        more = f", and {len(jumps) - 5} more" if len(jumps) > 5 else ""
        remedy = (
            "give an impulse dummy (--impulse) to its row, and to as many rows after it as the model has lags"
            if _takes(specification, "exog")
            else "test the rows on each side of it, since this test takes no dummy"
        )
        yield (
            f"A lone value jumps far from its neighbours: {', '.join(jumps[:5])}{more}. One such value can "
            f"pass for cointegration. Check its sign and its decimal mark. If it is right, {remedy}."
        )


def data_warnings(table: Table, specification: Specification) -> Iterator[str]:
    """Warn of what the reader doubted, and of series whose numbers are codes, dates or slips."""
    yield from table.warnings
    columns = dict(zip(table.names, table.values.T, strict=True))
    if names := [name for name, values in columns.items() if is_dummy(values)]:
        remedy = (
            "It belongs in exog (--exog)" if _takes(specification, "exog") else "Leave it out (--columns)"
        )
        yield (
            f"{_look(names)} like a dummy: the values are 0 and 1. A dummy is no series, and distorts the "
            f"test. {remedy}."
        )
    if names := [name for name, values in columns.items() if is_calendar_part(values)]:
        yield (
            f"{_look(names)} like a part of a date, or a code: the values repeat in a cycle, or move one way "
            "in steps. That is no series, and distorts the test. Leave it out (--columns)."
        )
    if coded := {name: codes[0] for name, values in columns.items() if (codes := missing_codes(values))}:
        yield (
            f"{_look(list(coded))} as if {next(iter(coded.values())):.12g} were a code for a missing "
            "value. If so, leave those rows out."
        )
    yield from _jump_warnings(table, specification, {x: y for x, y in columns.items() if x not in coded})


def _order_warnings(problem: Problem, rank: int) -> Iterator[str]:
    rule = problem.specification.options.lags
    if rule == "auto":
        return
    best, pvalue = longer_order(problem, max(rank, 1))
    if pvalue < WARNING_LEVEL:
        origin = f", which {rule.upper()} chose," if isinstance(rule, str) else ""
        has_rules = isinstance(type(problem.specification.options).lags, str)
        remedy = f"lags='auto' (--lags auto), or {best}" if has_rules else f"lags={best} (--lags {best})"
        yield (
            f"The lag order {problem.terms.lags}{origin} looks too short: order {best} fits better "
            f"({written_pvalue(pvalue)}). A lag left out can pass for cointegration. Use {remedy}."
        )


def heteroskedastic_series(problem: Problem) -> str | None:
    """Name the series whose variance changes most clearly, if any does."""
    if (order := default_test_order(problem)) < 2:
        return None
    full = estimate_rank(problem.sample, problem.terms, problem.terms.series)
    pvalues = variance_pvalues(np.asarray(full.residuals @ problem.sample.unwhiten), order)
    return problem.table.names[pvalues.argmin()] if pvalues.min() < WARNING_LEVEL else None


def _residual_warnings(problem: Problem, bootstrap: Bootstrap | None, residuals: str | None) -> Iterator[str]:
    terms, table, order = problem.terms, problem.table, default_test_order(problem)
    if order < 2:
        smaller = _either(
            "a longer sample", terms.lags > 1 and "fewer lags", terms.series > 2 and "fewer series"
        )
        yield (
            f"The sample is very short: {terms.nobs} observations for {terms.z0.start} coefficients in each "
            f"equation. No test is reliable here. Use {smaller}."
        )
        return
    full = estimate_rank(problem.sample, terms, terms.series)
    pvalue = autocorrelation_pvalue(problem, full, order, _AUTOCORRELATION_LEVEL) if residuals else 1.0
    if pvalue < _AUTOCORRELATION_LEVEL:
        specification = problem.specification
        unknown_seasons = terms.deterministic.seasons == 1 and not table.dated
        remedies = _either(
            terms.lags < MAX_LAGS and f"more than {terms.lags} lag{'s' * (terms.lags > 1)}",
            unknown_seasons
            and _takes(specification, "seasons")
            and "seasonal dummies if the data have seasons",
            "a dummy for any break or outlier" if _takes(specification, "exog") else "rows without a break",
        )
        yield (
            f"{residuals} are autocorrelated ({written_pvalue(pvalue)} at order {order}). Every test here "
            f"assumes that they are not. Try {remedies}. For a break at an unknown date, rank_test takes "
            f"level_shifts='unknown' or trend_breaks='unknown'."
        )
    if (bootstrap is None or bootstrap.resample == "iid") and (name := heteroskedastic_series(problem)):
        remedy = "(resample='wild')" if bootstrap else "of a test, which is on by default"
        yield (
            f"The residuals of {name!r} are heteroskedastic: their variance changes over time. Asymptotic "
            f"and i.i.d. bootstrap tests then reject too often. Use the wild bootstrap {remedy}."
        )


def _root_warnings(problem: Problem, rank: int, bootstrap: Bootstrap | None) -> Iterator[str]:
    terms = problem.terms
    largest = abs(stationary_roots(estimate_rank(problem.sample, terms, rank), terms, rank)).max(initial=0)
    if largest > 1 + _EXPLOSIVE / terms.nobs:
        positive = bool((problem.table.values > 0).all())
        yield (
            f"At rank {rank} the model has an explosive root of modulus {largest:.3f}. The series may be "
            "explosive or I(2), which the tests do not allow. Try "
            f"{_either('growth rates', positive and 'logarithms if the series are not in logarithms yet')}."
        )
    # In a long sample growth has to be more persistent before it distorts the tests.
    elif abs((persistence := growth_persistence(problem)) - 1) < min(0.15, 25 / terms.nobs):
        uncorrected = bootstrap is None or bootstrap.bias_correction == "none"
        yield (
            f"The growth rates are very persistent (a root of {abs(persistence):.3f}). The system may be "
            "near I(2), where asymptotic tests reject far too often. "
            f"{'Test with the bias-corrected bootstrap, or analyse' if uncorrected else 'Consider'} the "
            "growth rates in place of the levels. i2_rank_test (jaxcoint i2-rank) tests for I(2) trends."
        )


def stationarity_warnings(problem: Problem, rank: int, each_series: bool = False) -> Iterator[str]:
    """Warn of series that are stationary alone."""
    if problem.specification.shifts_limits or problem.specification.breaks:
        return
    if names := list(itertools.compress(problem.table.names, unit_root_pvalues(problem) < WARNING_LEVEL)):
        advice = f"Check with jc.series_tests, or `jaxcoint restrict --rank {rank} --each-series`."
        if each_series:
            advice = "See the rows for stationarity."
        elif rank == 0:
            advice = "So rank 0 may be too low."
        yield (
            f"{_look(names)} stationary alone. Each stationary series adds 1 to the rank without linking "
            f"any series. {advice}"
        )


def model_warnings(
    problem: Problem,
    rank: int,
    bootstrap: Bootstrap | None,
    *,
    each_series: bool = False,
    residuals: str | None = "The residuals",
) -> Iterator[str]:
    """Yield the warnings about a model of a rank. `each_series` says that those tests were run.

    `residuals` names the VAR's residuals. With None its lags are not judged, as the caller judges its own.
    """
    yield from data_warnings(problem.table, problem.specification)
    yield from seasonal_warnings(problem.table, problem.specification)
    if residuals:
        yield from _order_warnings(problem, rank)
    yield from _residual_warnings(problem, bootstrap, residuals)
    if rank < problem.terms.series:  # unit roots are free in the full VAR, so roots near 1 say nothing
        yield from _root_warnings(problem, rank, bootstrap)
        yield from stationarity_warnings(problem, rank, each_series)
