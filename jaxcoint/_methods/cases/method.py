"""The test of the deterministic case, as a method for the drivers."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from jaxcoint._base import (
    CASE_HELP,
    RANK_BOOTSTRAP,
    Bootstrap,
    Deterministic,
    InputError,
    check_whole,
    documented_with,
)
from jaxcoint._bootstrap import Null, WeightedRows
from jaxcoint._engine import Hypotheses, Method, Record, Specification
from jaxcoint._methods.cases.null import TermInside
from jaxcoint._methods.restrictions import RestrictionNull, restriction_bootstrap
from jaxcoint._model import chi2_pvalues

_CASES = get_args(Deterministic)


@dataclass(frozen=True, kw_only=True, eq=False)
class CaseHypotheses(Hypotheses):
    """The smaller of two neighbouring cases."""

    smaller: Deterministic
    larger: Deterministic
    df: int

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        return {"asymptotic": chi2_pvalues(record.statistic, self.df)}


@documented_with(CASE_HELP)
@dataclass(frozen=True, kw_only=True, eq=False)
class DeterministicTest(Method):
    """The options of `deterministic_test`, as a test to run in `monte_carlo` or `screen`.

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices, the case is `"none"`, or the model has breaks.

    References
    ----------
    Johansen (1996).

    Examples
    --------
    >>> jc.DeterministicTest(rank=1, deterministic="constant").level
    0.05
    """

    rank: int
    bootstrap: Bootstrap | None = RANK_BOOTSTRAP

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.deterministic == "none":
            raise InputError(
                "deterministic is the larger of the two cases, and no case is smaller than 'none'. To test "
                "'none', give 'restricted_constant'."
            )
        if self.level_shifts or self.trend_breaks:
            raise InputError(
                "The test of the deterministic case takes no breaks, which only the restricted cases allow. "
                "Test a break's term with beta_test."
            )

    @property
    def _smaller(self) -> Deterministic:
        return _CASES[_CASES.index(self.deterministic) - 1]

    @property
    def _case(self) -> Deterministic:
        """Of the two cases, the one with a restricted term. Its regression holds the other's too."""
        return self.deterministic if self.deterministic.startswith("restricted") else self._smaller

    def _hypotheses(self, specification: Specification) -> CaseHypotheses:
        p = specification.series
        drops_term = self._case == self.deterministic
        advice = "At full rank there are no common trends, and at rank 0 no relations to hold a term."
        rank = check_whole("rank", self.rank, int(drops_term), p - 1, advice)
        null: Null = TermInside(rank=rank)
        if drops_term:
            rows = np.eye(len(specification.relation_names))
            null = RestrictionNull(
                rank=rank, known=rows[:, :0], space=np.delete(rows, p, 1), loadings=np.eye(p)
            )
        bootstrap = self.bootstrap
        return CaseHypotheses(
            nulls=[null],
            bootstrap=bootstrap
            and restriction_bootstrap(bootstrap, specification.deterministic, free_terms=False),
            cure=WeightedRows().offered(bootstrap) if drops_term else None,
            smaller=self._smaller,
            larger=self.deterministic,
            df=rank if drops_term else p - rank,
        )
