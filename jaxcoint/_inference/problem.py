"""Validate data and a model's options, once, for every entry point."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from jaxcoint._data.table import Table, as_regressors, as_table
from jaxcoint._errors import InputError, check_choice, check_whole
from jaxcoint._inference.collinearity import refuse_collinear, refuse_constant
from jaxcoint._options import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_LAGS,
    Criterion,
    Deterministic,
    check_lags,
    check_seasons,
)
from jaxcoint.core._design import (
    Fixed,
    Sample,
    Terms,
    information_criteria,
    make_fixed,
    make_terms,
    prepare,
    regressors,
)

_CASES = {
    "none": "no deterministic terms",
    "restricted_constant": "a constant inside the relations",
    "constant": "an unrestricted constant",
    "restricted_trend": "an unrestricted constant and a trend inside the relations",
    "trend": "an unrestricted constant and trend",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelOptions:
    """The options that every test shares. See ``rank_test``."""

    lags: int | Criterion = "bic"
    deterministic: Deterministic = "restricted_trend"
    seasons: int | None = None
    exog: Any = None
    restricted_exog: Any = None
    max_lags: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.lags, str):
            check_choice("lags criterion", self.lags, Criterion)
        else:
            object.__setattr__(self, "lags", check_lags(self.lags))
        check_choice("deterministic", self.deterministic, Deterministic)
        check_seasons(self.seasons)
        if self.max_lags is not None:
            check_whole("max_lags", self.max_lags, 1, MAX_LAGS)


@dataclass(frozen=True)
class Layout:
    """A model's options, checked against a number of series and of rows."""

    options: ModelOptions
    names: tuple[str, ...]
    rows: int
    exog: Table | None
    restricted_exog: Table | None

    def terms(self, lags: int, rows: int | None = None) -> Terms:
        """Return the model with ``lags`` on the last ``rows`` rows."""
        counts = (0 if table is None else len(table.names) for table in (self.exog, self.restricted_exog))
        shape = (self.rows if rows is None else rows, len(self.names))
        return make_terms(shape, lags, self.options.deterministic, self.options.seasons, *counts)

    def extra(self, terms: Terms) -> list[Any]:
        """Return the user's regressors for the rows that ``terms`` covers."""
        return [
            None if x is None else x.values[-terms.lags - terms.nobs :]
            for x in (self.exog, self.restricted_exog)
        ]

    def regressors(self, terms: Terms) -> np.ndarray:
        """Return all fixed regressors over the effective sample."""
        return np.asarray(regressors(terms, *self.extra(terms))[terms.lags :])

    def fixed(self, terms: Terms) -> Fixed:
        return make_fixed(terms, *self.extra(terms))

    def largest_lags(self) -> int:
        """Return the highest order that a criterion may choose.

        The default grows with the sample and covers a year of seasons, but leaves at least
        twice as many observations as an equation has coefficients.
        """
        if self.options.max_lags is not None:
            return int(self.options.max_lags)
        first = self.terms(1)
        p, fixed = first.series, first.free + first.restricted
        wanted = max(min(12, int(np.ceil(4 * (self.rows / 100) ** 0.25))), min(13, first.seasons + 1))
        affordable = (min(MAX_COLUMNS, MAX_CELLS // self.rows) - fixed) // p - 1
        return max(1, min(wanted, affordable, (self.rows - 2 * fixed) // (2 * p + 1)))

    @property
    def fixed_names(self) -> list[str]:
        """Name the fixed regressors, the free ones first."""
        terms = self.terms(1)
        time = ["const", "trend"][: terms.powers]
        exog, restricted = (list(x.names) if x else [] for x in (self.exog, self.restricted_exog))
        seasons = [f"season_{i}" for i in range(1, terms.seasons)]
        return time[: terms.free_powers] + seasons + exog + time[terms.free_powers :] + restricted

    @property
    def relation_names(self) -> list[str]:
        """Name the rows of beta."""
        return [*self.names, *self.fixed_names[self.terms(1).free :]]

    @property
    def shifts_limits(self) -> bool:
        """Whether the user's regressors change the rank statistics' limits. Impulse dummies do not."""
        lasting = self.exog is not None and ((self.exog.values != 0).sum(axis=0) > 1).any()
        return bool(lasting or self.restricted_exog is not None)


def make_layout(options: ModelOptions, table: Table) -> Layout:
    """Check the user's regressors against the table that they go with."""
    extra = (as_regressors(getattr(options, name), name, table) for name in ("exog", "restricted_exog"))
    return Layout(options, table.names, len(table.values), *extra)


@dataclass(frozen=True)
class Problem:
    """One valid sample and the model to fit to it."""

    table: Table
    layout: Layout
    terms: Terms
    sample: Sample

    @property
    def period(self) -> tuple[str, str]:
        """Label the first and last rows of the effective sample."""
        return self.table.label(self.terms.lags), self.table.label(len(self.table.values) - 1)

    def facts(self) -> list[tuple[str, str]]:
        """Describe the data and the model, for a summary."""
        layout, terms = self.layout, self.terms
        chosen = layout.options.lags
        how = (
            f" (chosen by {chosen.upper()} from 1 to {layout.largest_lags()})"
            if isinstance(chosen, str)
            else ""
        )
        seasons = f", and dummies for {terms.seasons} seasons" if terms.seasons > 1 else ""
        facts = [
            ("Series", ", ".join(layout.names)),
            ("Sample", f"{' to '.join(self.period)}; {terms.nobs} effective observations"),
            ("Model", f"VAR({terms.lags}) in levels{how}"),
            ("Deterministic", f"{terms.deterministic}: {_CASES[terms.deterministic]}{seasons}"),
        ]
        labelled = (("Exogenous", layout.exog), ("Exogenous, restricted", layout.restricted_exog))
        return facts + [(label, ", ".join(table.names)) for label, table in labelled if table]


def refuse_singular(table: Table, layout: Layout, terms: Terms) -> None:
    """Refuse collinear series or regressors, by name."""
    refuse_collinear(table, terms, layout.regressors(terms), layout.fixed_names)


def lag_criteria(table: Table, layout: Layout) -> np.ndarray:
    """Return (AIC, BIC, HQ, log det Omega) for each order, all on the sample of the highest."""
    terms = layout.terms(layout.largest_lags())
    try:
        refuse_singular(table, layout, terms)
    except InputError as error:
        raise InputError(
            f"{error} (This is with {terms.lags} lags, the most that were compared; see `max_lags`.)"
        ) from None
    return np.asarray(information_criteria(table.values, layout.fixed(terms), terms))


def checked_table(data: Any, options: ModelOptions) -> tuple[Table, Layout]:
    """Convert data, and refuse what no lag order can fit."""
    table = as_table(data)
    layout = make_layout(options, table)
    layout.terms(1 if isinstance(options.lags, str) else options.lags)
    refuse_constant(table)
    return table, layout


def make_problem(data: Any, options: ModelOptions) -> Problem:
    """Validate, choose the lag order if asked, and factor the design."""
    table, layout = checked_table(data, options)
    lags = options.lags
    if isinstance(lags, str):
        lags = 1 + int(lag_criteria(table, layout)[get_args(Criterion).index(lags)].argmin())
    terms = layout.terms(lags)
    refuse_singular(table, layout, terms)
    sample = prepare(table.values, layout.fixed(terms), terms)
    if not np.isfinite(sample.factor).all():
        raise InputError(
            f"The series {', '.join(map(repr, table.names))} are too nearly collinear or explosive to fit in "
            "double precision. Drop a series, or take logarithms."
        )
    return Problem(table, layout, terms, sample)
