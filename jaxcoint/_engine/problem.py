"""One sample: validated once, and factored at each lag order that is asked for."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._base import InputError, listed
from jaxcoint._data import Table, as_table
from jaxcoint._engine.collinearity import refuse_collinear, refuse_constant
from jaxcoint._engine.options import ModelOptions
from jaxcoint._engine.specification import Specification
from jaxcoint._model import Break, LagAim, Sample, Terms, chosen_order, log_determinants, prepare


@dataclass(frozen=True)
class Problem:
    """A valid sample, and the model of one lag order."""

    observed: "Observed"
    terms: Terms
    sample: Sample

    @property
    def table(self) -> Table:
        return self.observed.table

    @property
    def specification(self) -> Specification:
        return self.observed.specification

    @property
    def period(self) -> tuple[str, str]:
        """The labels of the first and last rows of the effective sample."""
        return self.table.label(self.terms.lags), self.table.label(len(self.table.values) - 1)


class Carried(NamedTuple):
    """The data of an earlier result, and its lag order if that is to be kept."""

    table: Table
    lags: int | None
    from_test: bool = False  # this order was chosen for a rank test


@dataclass(frozen=True)
class Observed:
    """The user's data, and the specification of their model."""

    table: Table
    specification: Specification
    kept_lags: int | None = None  # an earlier result's, which stands in for the rule's choice
    kept_from_test: bool = False  # it was chosen for a rank test
    _problems: dict[int, Problem] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, data: Any, options: ModelOptions) -> "Observed":
        """Convert data, and refuse what no lag order can fit."""
        if not isinstance(data, Carried):
            data = Carried(as_table(data, least=options._least_series, most=options._most_series), None)
        table, lags, from_test = data
        specification = Specification.of(options, table)
        specification.terms(1 if isinstance(options.lags, str) else options.lags)
        refuse_constant(table)
        return cls(table, specification, lags, from_test)

    def with_options(self, **changes: Any) -> "Observed":
        """Return the same data under other options for the lag order."""
        options = replace(self.specification.options, **changes)
        return Observed(self.table, replace(self.specification, options=options))

    def with_estimated_break(self, row: int | None, trend: bool, **changes: Any) -> "Observed":
        """Return the same data under the model that a search chose, which may have no break."""
        specification = self.specification
        breaks = () if row is None else (Break(row, trend, self.table.label(row)),)
        given = {x.name: getattr(specification.options, x.name) for x in fields(ModelOptions)} | changes
        given |= {"level_shifts": (), "trend_breaks": ()}
        if isinstance(given["lags"], str):  # the orders that the search could take
            given["max_lags"] = specification.longest_compared
        given["trend_breaks" if trend else "level_shifts"] = [x.label for x in breaks]
        notes = (f"The break at {x.label} is an estimate, which later steps take as known." for x in breaks)
        table = replace(self.table, notes=(*self.table.notes, *notes))
        return Observed(table, replace(specification, options=ModelOptions(**given), breaks=breaks))

    def regressors(self, kind: str) -> Table | None:
        """Return the model's `"exog"` or `"restricted_exog"`, if it has any."""
        values, names = getattr(self.specification, kind)
        return replace(self.table, values=values, names=names) if names else None

    def part(self, rows: slice, rank: int) -> Problem:
        """Return the model of a rank on some rows. A rule for the lag order sees those rows alone."""
        part = Observed(self.table.part(rows), self.specification.part(rows))
        part.specification.terms(part.specification.orders[0])
        refuse_constant(part.table)
        # The null rank that ended a rank test depends on later rows, so the model's rank stands in for it.
        aim = LagAim.rank_test(min(rank, self.specification.series - 1))
        return part.at(part.order(aim if self.kept_from_test else LagAim.given_rank(rank)))

    def sparing(self, lags: int) -> "Observed":
        """Return the same data for a test that fits so many lags more than its order."""
        if lags == self.specification.spare_lags:
            return self
        return replace(self, specification=replace(self.specification, spare_lags=lags))

    def refuse_singular(self, lags: int) -> None:
        """Refuse collinear series or regressors, by name."""
        terms = self.specification.terms(lags)
        refuse_collinear(
            self.table, terms, self.specification.regressors(terms), self.specification.fixed_names(terms)
        )

    @cached_property
    def logdets(self) -> Float[np.ndarray, "p+1 lags"]:
        """log det Omega by rank and order, on the sample of the longest order."""
        terms = self.specification.terms(self.specification.longest_compared)
        try:
            self.refuse_singular(terms.lags)
        except InputError as error:
            raise InputError(
                f"{error} (This is with {terms.lags} lags, the most that were compared; see `max_lags`.)"
            ) from None
        return np.asarray(
            log_determinants(
                self.table.values, self.specification.fixed(terms), terms, self.specification.options.lags
            )
        )

    def order(self, aim: LagAim) -> int:
        """Return the lag order that the options give."""
        specification, rule = self.specification, self.specification.options.lags
        if not isinstance(rule, str):
            return rule
        if self.kept_lags is not None:
            return self.kept_lags
        chosen = chosen_order(self.logdets, specification.terms(specification.longest_compared), rule, aim)
        return int(chosen) or specification.longest_compared  # where `at` names the fault

    def at(self, lags: int) -> Problem:
        """Factor the design of one lag order."""
        if lags not in self._problems:
            self.refuse_singular(lags)
            terms = self.specification.terms(lags)
            sample = prepare(self.table.values, self.specification.fixed(terms), terms)
            if not np.isfinite(np.asarray(sample.factor)).all():
                raise InputError(
                    f"The series {listed(self.table.names)} are too nearly collinear or explosive to fit in "
                    "double precision. Drop a series, or take logarithms."
                )
            self._problems[lags] = Problem(self, terms, sample)
        return self._problems[lags]

    def at_rank(self, rank: int) -> Problem:
        """Factor the design of the order that suits a given rank."""
        return self.at(self.order(LagAim.given_rank(rank)))
