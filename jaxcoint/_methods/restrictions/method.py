"""The restriction test, as a method for the drivers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxcoint._base import (
    RESTRICTION_BOOTSTRAP,
    Bootstrap,
    Default,
    EstimatorName,
    InputError,
    check_choice,
    check_flag,
    check_whole,
    documented,
    refuse_auto_draws,
)
from jaxcoint._bootstrap import WeightedRows, resolve_recursion
from jaxcoint._engine import Hypotheses, Method, Record, Specification
from jaxcoint._methods.restrictions.null import RestrictionNull
from jaxcoint._methods.restrictions.restriction import Restriction, make_restriction
from jaxcoint._model import Deterministics, chi2_pvalues

_MOST_DOUBLE_DRAWS = 100_000  # all of them are kept and sorted
_SHRINKING = 0.35  # of alpha, where the rows are weighted


def no_bartlett(restriction: Restriction, deterministic: Deterministics) -> str | None:
    """Say why Johansen's (2000) factor is not defined for a restriction, if it is not."""
    null = restriction.null
    is_plain = isinstance(null, RestrictionNull) and not null.spaces and null.known.shape[1] in (0, null.rank)
    if not is_plain or len(set(restriction.loadings[0].shape)) > 1:
        return "it is derived only for beta = H phi"
    if not restriction.free_terms:
        return "it is derived only for hypotheses that leave the deterministic terms free"
    return (
        "it does not allow for exogenous regressors or breaks"
        if deterministic.has_exog or deterministic.breaks
        else None
    )


def restriction_bootstrap(
    bootstrap: Bootstrap, deterministic: Deterministics, *, free_terms: bool
) -> Bootstrap:
    """Refuse bootstraps whose draws would not obey the restriction, and resolve the recursion."""
    if bootstrap.estimates == "unrestricted":
        raise InputError(
            "estimates='unrestricted' is Swensen's scheme for rank tests. The draws of a restriction test "
            "must come from the model estimated under the restriction: use estimates='restricted'."
        )
    if bootstrap.recursion == "zero" and not free_terms:
        raise InputError(
            "recursion='zero' is invalid here: it drops the deterministic terms, which this hypothesis "
            "restricts. Use recursion='full' or 'auto'."
        )
    return resolve_recursion(bootstrap, deterministic, prefer_zero=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class RestrictionHypotheses(Hypotheses):
    """One restriction."""

    restriction: Restriction

    def bootstrap_factor(self, record: Record) -> np.ndarray:
        """Return the mean of the draws over the degrees of freedom, or NaN if they stopped early."""
        complete = (record.drawn == (self.bootstrap and self.bootstrap._count)) & (record.total > 0)
        return np.where(complete, record.mean / self.restriction.df, np.nan)

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        statistics = {"asymptotic": record.statistic}
        if self.bartlett:
            statistics["bartlett"] = record.statistic / record.bartlett
        if self.bootstrap is not None and not self.bootstrap._is_auto:
            statistics["bootstrap_bartlett"] = record.compared / self.bootstrap_factor(record)
        return {kind: chi2_pvalues(x, self.restriction.df) for kind, x in statistics.items()}


@documented
@dataclass(frozen=True, kw_only=True, eq=False)
class RestrictionTest(Method):
    """The options of `beta_test`, as a test to run in `monte_carlo` or `screen`.

    To test alpha alone, give only `A` or `alpha_restrictions`. Unnamed series are `y1`, `y2`, ...

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices.

    References
    ----------
    Johansen (1996); Canepa (2021).

    Examples
    --------
    >>> jc.RestrictionTest(rank=1, restrictions=["y1 + y2 = 0"]).bootstrap.bias_correction
    'none'
    """

    rank: int
    H: Any = None
    restrictions: Any = None
    known: Any = None
    A: Any = None
    alpha_restrictions: Any = None
    bootstrap: Bootstrap | None = RESTRICTION_BOOTSTRAP
    estimator: EstimatorName = Default.estimator
    double: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("estimator", self.estimator, EstimatorName)
        bootstrap = self.bootstrap
        if check_flag("double", self.double):
            refuse_auto_draws(bootstrap, "double=True")
        if self.double and (
            bootstrap is None or bootstrap.correct_alpha or bootstrap._count > _MOST_DOUBLE_DRAWS
        ):
            raise InputError(
                f"double=True needs a bootstrap of at most {_MOST_DOUBLE_DRAWS:,} draws, without "
                "correct_alpha. Change the bootstrap, or leave double off."
            )

    def _restriction(self, specification: Specification) -> Restriction:
        advice = "At rank 0 or full rank there are no relations to restrict. Give a rank between them."
        return make_restriction(
            rank=check_whole("rank", self.rank, 1, specification.series - 1, advice),
            names=specification.relation_names,
            series=specification.series,
            H=self.H,
            restrictions=self.restrictions,
            known=self.known,
            A=self.A,
            alpha_restrictions=self.alpha_restrictions,
            iterative=self.estimator == "iterative",
        )

    def _hypotheses(self, specification: Specification) -> RestrictionHypotheses:
        deterministic, restriction = specification.deterministic, self._restriction(specification)
        if restriction.df == 0:
            raise InputError(
                "The restrictions have 0 degrees of freedom: at most they identify the vectors, and any "
                "estimate can be rotated to meet them. Add a restriction to have something to test, or "
                "give them to fit."
            )
        if restriction.by_column and self.bootstrap and self.bootstrap.correct_alpha:
            raise InputError(
                "correct_alpha would mix the columns of alpha, so the draws would not obey their "
                "restrictions. Leave it off."
            )
        shrinking = 0 if restriction.by_column else _SHRINKING  # which mixes them too
        return RestrictionHypotheses(
            nulls=[restriction.null],
            bootstrap=self.bootstrap
            and restriction_bootstrap(self.bootstrap, deterministic, free_terms=restriction.free_terms),
            bartlett=not no_bartlett(restriction, deterministic),
            double=self.double,
            cure=None if self.double else WeightedRows(shrinking).offered(self.bootstrap),
            restriction=restriction,
        )
