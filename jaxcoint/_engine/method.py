"""What a test must say about itself for the drivers to run it.

A `Method` holds the user's options. Given a `Specification`, it returns its `Hypotheses`. That is
all the drivers know: `one` tests a sample, and `many` tests the samples of a screen or a study.
"""

import abc
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from jaxtyping import Bool, Int
from numpy.typing import ArrayLike

from jaxcoint._base import (
    RANK_BOOTSTRAP,
    BackendName,
    Bootstrap,
    Default,
    check_bootstrap,
    check_level,
)
from jaxcoint._bootstrap import Cure, Needs, Null, Scheme, bootstrap_pvalue, most_exceeding, sequential_pvalue
from jaxcoint._bootstrap.backends import Work
from jaxcoint._engine.options import ModelOptions
from jaxcoint._engine.record import Record
from jaxcoint._engine.simulation import Simulation
from jaxcoint._engine.specification import Specification
from jaxcoint._model import LagAim, Terms


@dataclass(frozen=True, kw_only=True, eq=False)
class Hypotheses:
    """A method's nulls, checked against a model. Subclass it to add p-values that need no draws.

    A record has a column for each null or, if the one null gives a vector, for each of its `entries`.
    """

    nulls: Sequence[Null]  # of one type and shape; several are the ranks 0 .. p-1
    bootstrap: Bootstrap | None  # with its recursion resolved
    asked: tuple[int, ...] = (0,)  # the columns to report, in the user's order
    sequential: bool = False  # the first null that stands is the chosen rank
    only_sequential: bool = False  # the user named no null, so those past the chosen rank may be skipped
    bartlett: bool = False  # compute `Null.bartlett`
    double: bool = False  # use the fast double bootstrap
    entries: tuple[str, ...] = ()  # the names of the statistics, if the null gives a vector
    simulation: Simulation | None = None  # a null distribution that depends on the sample's shape alone
    explains_failures: bool = False  # run in NumPy, the null says why it fails, so failures are rerun there
    enough: int = 50  # draws that reach the statistic, at which `draws="auto"` stops
    cure: Cure | None = None  # for the samples that need it, which drivers test by the `cured` hypotheses
    curing: bool = False

    spare_lags: ClassVar[int] = 0  # that are fitted beyond the order that is given or chosen
    finds_relations: ClassVar[bool] = False  # a rejection is a sign of cointegration, so screens give spreads

    @property
    def by_column(self) -> Sequence[Null]:
        """The null of each of a record's columns."""
        return [self.nulls[0] for _ in self.entries] or self.nulls

    @property
    def tested(self) -> Sequence[Null]:
        """The nulls whose columns are asked for."""
        return self.nulls if self.entries else [self.nulls[j] for j in self.asked]

    @property
    def in_float64(self) -> Self:
        """The same, for the rerun of what failed."""
        return replace(self, bootstrap=self.bootstrap and replace(self.bootstrap, precision="float64"))

    @property
    def cured(self) -> Self:
        """The same, for samples that need the cure."""
        return replace(self, curing=True)

    def scheme(self, terms: Terms) -> Scheme | None:
        if self.bootstrap is None:
            return None
        return replace(Scheme.of(self.bootstrap, terms, self.double), cure=self.cure if self.curing else None)

    def side_by_side(self, terms: Terms) -> bool:
        """Return whether many samples can be fitted with one in each lane."""
        plain = (scheme := self.scheme(terms)) is None or scheme.side_by_side
        careful = self.bootstrap is not None and self.bootstrap.solver == "qr"
        return self.nulls[0].side_by_side and plain and not (self.bartlett or careful)

    def work(self, terms: Terms) -> Work:
        """Describe the bootstrap of one null."""
        first = Needs.PATH if self.double else self.nulls[0].relations_need
        return Work(terms, self.bootstrap, self.nulls[0], self.needs, first, self.curing)

    @property
    def needs(self) -> Needs:
        by_cure = self.cure.needs if self.curing and self.cure else Needs.FACTOR
        return max(self.nulls[0].needs, by_cure, Needs.PATH if self.double else Needs.FACTOR)

    @property
    def is_asked(self) -> Bool[np.ndarray, " columns"]:
        return np.isin(np.arange(len(self.by_column)), self.asked)

    @property
    def backend(self) -> BackendName:
        """The backend that was asked for."""
        return "auto" if self.bootstrap is None else self.bootstrap._backend

    @property
    def lag_aims(self) -> list[LagAim]:
        """For each column, what `lags="auto"` chooses its order for."""
        return [LagAim.given_rank(int(null.rank)) for null in self.by_column]

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        """Return further kinds of p-value by name, such as `"asymptotic"`, shaped like the record."""
        if self.simulation is None:
            return {}
        return {"simulated": self.simulation.pvalues(np.asarray(record.statistic), nobs)}

    def pvalues(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        """Return every kind of p-value, the main kind first. A statistic that is only computed has none.

        They are NaN where a sample failed or a test was skipped. After early stopping, a bootstrap
        p-value counts only the draws that were made, which gives the same decisions.
        """
        found = self.approximations(record, nobs)
        if self.bootstrap is None:
            return found
        if self.bootstrap._is_auto:
            pvalues = sequential_pvalue(record.exceeding, record.drawn, self.enough, self.nulls[0].tail)
        else:
            pvalues = bootstrap_pvalue(record.exceeding, self.bootstrap._count)
        return {"bootstrap": np.where(record.drawn > 0, pvalues, np.nan), **found}

    @property
    def remark(self) -> str:
        """What a summary should say of how the statistic was computed."""
        return ""

    @property
    def kinds(self) -> list[str]:
        """The kinds of p-value."""
        return list(self.pvalues(Record.blank(float, self.is_asked.shape), 100))

    def cutoffs(self, levels: Sequence[float]) -> Int[np.ndarray, " levels"]:
        """Return, for each level, the most exceeding draws that still reject; -1 if none do."""
        bootstrap = self.bootstrap
        return np.array([most_exceeding(x, bootstrap._count) if bootstrap else -1 for x in levels], np.int32)


@dataclass(frozen=True, kw_only=True, eq=False)
class Method(ModelOptions, abc.ABC):
    """A test's options."""

    bootstrap: Bootstrap | None = RANK_BOOTSTRAP
    level: float = Default.level

    _kind: ClassVar[type[Hypotheses]] = Hypotheses  # what `_hypotheses` returns

    def __post_init__(self) -> None:
        super().__post_init__()
        check_bootstrap(self.bootstrap)
        if self.bootstrap and (default := type(self).bootstrap):
            object.__setattr__(self, "bootstrap", self.bootstrap._completed(default))
        object.__setattr__(self, "level", check_level(self.level))

    @abc.abstractmethod
    def _hypotheses(self, specification: Specification) -> Hypotheses:
        """Return what is to be tested, or refuse options that do not suit the model."""
