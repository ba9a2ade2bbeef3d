"""A model's options, tied to the names of the series and the length of the sample."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Array, Matrix
from jaxcoint._base import UNKNOWN, InputError, check_seasons
from jaxcoint._data import Table, as_regressors, first_row
from jaxcoint._engine.collinearity import refuse_collinear_regressors
from jaxcoint._engine.options import ModelOptions
from jaxcoint._model import (
    REGIME_ROWS,
    Break,
    Deterministics,
    Fixed,
    Terms,
    longest_order,
    make_fixed,
    make_terms,
)


class Regressors(NamedTuple):
    """The user's own fixed regressors of one kind."""

    values: Float[Array, "rows columns"] | None = None
    names: tuple[str, ...] = ()

    def part(self, rows: slice) -> "Regressors":
        """Return some rows, without the dummies that are zero in all of them."""
        if self.values is None or not (kept := np.asarray(self.values[rows]).any(axis=0)).any():
            return Regressors()
        return Regressors(self.values[rows][:, kept], tuple(itertools.compress(self.names, kept)))


_NO_REGRESSORS = Regressors()


def located_breaks(options: ModelOptions, table: Table) -> tuple[Break, ...]:
    """Find the rows of the breaks. A trend break shifts the level too, so it stands for both at its date."""
    if options._unknown:
        return ()
    found = {}
    for trend, dates in ((False, options.level_shifts), (True, options.trend_breaks)):
        if any(isinstance(x, str) and x == UNKNOWN for x in dates):
            raise InputError(
                "Only the rank test searches for an unknown date. Run rank_test with it, and then give the "
                "date that it finds. fit also takes its result in place of the data."
            )
        for row, label in (first_row(table.index, when) for when in dates):
            found[row] = Break(row, trend, label)
    return tuple(sorted(found.values()))


@dataclass(frozen=True)
class Specification:
    """All that is known of a model before the data's values, and so before its lag order."""

    options: ModelOptions
    names: tuple[str, ...]
    rows: int
    exog: Regressors = _NO_REGRESSORS
    restricted_exog: Regressors = _NO_REGRESSORS
    year: int = 1  # rows in a year, where the calendar has seasons
    nobs: int | None = None  # the effective sample of every order, as in a study; None uses all rows
    breaks: tuple[Break, ...] = ()
    spare_lags: int = 0  # see `Hypotheses`
    example: Callable[[], np.ndarray] | None = None  # fetches a sample, for a method to try a function on

    @classmethod
    def of(cls, options: ModelOptions, table: Table) -> "Specification":
        """Check the user's regressors against the table that they go with."""
        given = (as_regressors(getattr(options, name), name, table) for name in ("exog", "restricted_exog"))
        exog, restricted = (Regressors(x.values, x.names) if x else Regressors() for x in given)
        return cls(
            options,
            table.names,
            len(table.values),
            exog,
            restricted,
            table.year,
            breaks=located_breaks(options, table),
        )

    def part(self, rows: slice) -> "Specification":
        """Return the same for some rows, with the breaks that lie among them."""
        inside = (x for x in self.breaks if rows.start < x.row < rows.stop)
        return replace(
            self,
            rows=rows.stop - rows.start,
            exog=self.exog.part(rows),
            restricted_exog=self.restricted_exog.part(rows),
            breaks=tuple(x._replace(row=x.row - rows.start) for x in inside),
        )

    @property
    def series(self) -> int:
        return len(self.names)

    @cached_property
    def deterministic(self) -> Deterministics:
        counts = len(self.exog.names), len(self.restricted_exog.names)
        return Deterministics(self.options._case, check_seasons(self.options.seasons), *counts, self.breaks)

    def terms(self, lags: int) -> Terms:
        """Return the model of one order, which takes the last rows."""
        rows = self.rows if self.nobs is None else self.nobs + lags
        breaks = tuple(x._replace(row=x.row + rows - self.rows) for x in self.breaks)
        return make_terms(rows, self.series, lags, replace(self.deterministic, breaks=breaks))

    def _own(self, terms: Terms) -> list[Matrix | None]:
        return [
            None if x.values is None else x.values[-terms.rows :] for x in (self.exog, self.restricted_exog)
        ]

    def regressors(self, terms: Terms) -> Float[np.ndarray, "nobs fixed"]:
        """Return all fixed regressors over the effective sample."""
        return np.asarray(terms.deterministic.columns(terms.rows, *self._own(terms))[terms.lags :])

    def fixed(self, terms: Terms) -> Fixed:
        return make_fixed(terms, *self._own(terms))

    def refuse_collinear_regressors(self, lags: int) -> None:
        terms = self.terms(lags)
        refuse_collinear_regressors(terms, self.regressors(terms), self.fixed_names(terms))

    @cached_property
    def longest_compared(self) -> int:
        """The longest order in a comparison of orders."""
        if self.options.max_lags is not None:
            return int(self.options.max_lags)
        longest = longest_order(self.terms(1), self.options.lags, self.year)
        longest = max(1, min(longest, self.options._most_lags(self.rows)))
        if self.breaks:
            shortest = min(self.deterministic.regime_lengths(self.rows))
            longest = max(1, min(longest, shortest - REGIME_ROWS - self.spare_lags))
        # A dummy near the start vanishes from the sample of a long order.
        while self.options.lags == "auto" and self.deterministic.has_exog and longest > 1:
            try:
                self.refuse_collinear_regressors(longest)
                break
            except InputError:
                longest -= 1
        return longest

    @property
    def orders(self) -> range:
        """The lag orders that may be fitted, with any spare lags."""
        lags = self.options.lags
        least, most = (1, self.longest_compared) if isinstance(lags, str) else (lags, lags)
        return range(least + self.spare_lags, most + self.spare_lags + 1)

    def fixed_names(self, terms: Terms) -> list[str]:
        """Name the fixed regressors, the free ones first."""
        return terms.deterministic.names(self.exog.names, self.restricted_exog.names)

    @property
    def relation_names(self) -> list[str]:
        """The names of the rows of beta."""
        fixed = self.deterministic.names(self.exog.names, self.restricted_exog.names)
        return [*self.names, *fixed[self.deterministic.free :]]

    @property
    def shifts_limits(self) -> bool:
        """Whether the user's regressors change the rank statistics' limits. Impulse dummies do not."""
        lasting = self.exog.values is not None and ((self.exog.values != 0).sum(axis=0) > 1).any()
        return bool(lasting or self.restricted_exog.names)
