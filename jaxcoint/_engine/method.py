"""What a test must say about itself for the drivers to run it.

A `Method` holds the user's options. Given a `Specification`, it returns its `Hypotheses`. That is
all the drivers know: `one` tests a sample, and `many` tests the samples of a screen or a study.
"""

import abc
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Int
from numpy.typing import ArrayLike

from jaxcoint._base import (
    RANK_BOOTSTRAP,
    BackendName,
    Bootstrap,
    Default,
    InputError,
    check_bootstrap,
    check_level,
)
from jaxcoint._bootstrap import Needs, Null, bootstrap_pvalue, most_exceeding
from jaxcoint._engine.options import ModelOptions
from jaxcoint._engine.record import Record
from jaxcoint._engine.specification import Specification
from jaxcoint._model import LagAim


@dataclass(frozen=True, kw_only=True, eq=False)
class Hypotheses:
    """A method's nulls, checked against a model. Subclass it to add p-values that need no draws."""

    nulls: Sequence[Null]  # of one type and shape; several are the ranks 0 .. p-1
    bootstrap: Bootstrap | None  # with its recursion resolved
    asked: tuple[int, ...] = (0,)  # the positions of the nulls to report, in the user's order
    sequential: bool = False  # the first null that stands is the chosen rank
    only_sequential: bool = False  # the user named no null, so those past the chosen rank may be skipped
    bartlett: bool = False  # compute `Null.bartlett`
    double: bool = False  # use the fast double bootstrap

    @property
    def needs(self) -> Needs:
        return Needs.PATH if self.double else self.nulls[0].needs

    @property
    def is_asked(self) -> Bool[np.ndarray, " nulls"]:
        return np.isin(np.arange(len(self.nulls)), self.asked)

    @property
    def backend(self) -> BackendName:
        """The backend that was asked for."""
        return "auto" if self.bootstrap is None else self.bootstrap._backend

    @property
    def lag_aims(self) -> list[LagAim]:
        """For each null, what `lags="auto"` chooses its order for."""
        return [LagAim.given_rank(int(null.rank)) for null in self.nulls]

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        """Return further kinds of p-value by name, such as `"asymptotic"`, shaped like the record."""
        return {}

    def pvalues(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        """Return every kind of p-value, the main kind first.

        They are NaN where a sample failed or a test was skipped. After early stopping, a bootstrap
        p-value counts only the draws that were made, which gives the same decisions.
        """
        found = self.approximations(record, nobs)
        if self.bootstrap is None:
            if not found:
                raise InputError("This test has no asymptotic p-value. Give it a bootstrap.")
            return found
        pvalues = bootstrap_pvalue(record.exceeding, self.bootstrap.draws)
        return {"bootstrap": np.where(record.drawn > 0, pvalues, np.nan), **found}

    def cutoffs(self, levels: Sequence[float]) -> Int[np.ndarray, " levels"]:
        """Return, for each level, the most exceeding draws that still reject; -1 if none do."""
        bootstrap = self.bootstrap
        return np.array([most_exceeding(x, bootstrap.draws) if bootstrap else -1 for x in levels], np.int32)


@dataclass(frozen=True, kw_only=True, eq=False)
class Method(ModelOptions, abc.ABC):
    """A test's options."""

    bootstrap: Bootstrap | None = RANK_BOOTSTRAP
    level: float = Default.level

    def __post_init__(self) -> None:
        super().__post_init__()
        check_bootstrap(self.bootstrap)
        object.__setattr__(self, "level", check_level(self.level))

    @abc.abstractmethod
    def _hypotheses(self, specification: Specification) -> Hypotheses:
        """Return what is to be tested, or refuse options that do not suit the model."""
