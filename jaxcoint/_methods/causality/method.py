"""The causality test, as a method for the drivers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxcoint._base import RESTRICTION_BOOTSTRAP, Bootstrap, InputError, documented
from jaxcoint._bootstrap import WeightedRows, resolve_recursion
from jaxcoint._data import match_names
from jaxcoint._engine import Hypotheses, Method, Record, Specification
from jaxcoint._methods.causality.null import NoCausality
from jaxcoint._model import chi2_pvalues


@dataclass(frozen=True, kw_only=True, eq=False)
class CausalityHypotheses(Hypotheses):
    """One group of series does not cause another."""

    caused: tuple[str, ...]
    causing: tuple[str, ...]

    spare_lags = 1

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        return {
            "asymptotic": chi2_pvalues(
                record.statistic, (record.lags - self.spare_lags) * len(self.caused) * len(self.causing)
            )
        }


@documented
@dataclass(frozen=True, kw_only=True, eq=False)
class CausalityTest(Method):
    """The options of `causality_test`, as a test to run in `monte_carlo` or `screen`.

    Unnamed series, and those of each system in a screen, are `y1`, `y2`, ...

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices, or the bootstrap's draws would not obey the null.

    References
    ----------
    Toda and Yamamoto (1995); Dolado and Luetkepohl (1996).

    Examples
    --------
    >>> test = jc.CausalityTest(caused="y1", causing="y2", lags=2, bootstrap=None)
    >>> jc.screen(jc.datasets.denmark(), test=test)["statistic"].shape
    (6,)
    """

    caused: Any
    causing: Any = None
    bootstrap: Bootstrap | None = RESTRICTION_BOOTSTRAP

    _kind = CausalityHypotheses

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bootstrap and (self.bootstrap.estimates == "unrestricted" or self.bootstrap.correct_alpha):
            raise InputError(
                "A causality test draws from a VAR in levels that obeys the null, so it takes neither "
                "estimates='unrestricted' nor correct_alpha. Leave them out."
            )

    def _hypotheses(self, specification: Specification) -> CausalityHypotheses:
        names = specification.names
        caused = match_names(self.caused, names)
        causing = (
            [x for x in names if x not in caused]
            if self.causing is None
            else match_names(self.causing, names)
        )
        if not caused or not causing or set(caused) & set(causing):
            raise InputError(
                "caused and causing must each name at least one series, and none in both. They are "
                f"{caused} and {causing}."
            )
        picks = [np.eye(len(names))[:, [names.index(x) for x in group]] for group in (caused, causing)]
        return CausalityHypotheses(
            nulls=[NoCausality(rank=len(names), caused=picks[0], causing=picks[1])],
            bootstrap=self.bootstrap
            and resolve_recursion(self.bootstrap, specification.deterministic, prefer_zero=False),
            cure=WeightedRows().offered(self.bootstrap),
            caused=tuple(caused),
            causing=tuple(causing),
        )
