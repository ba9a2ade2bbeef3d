"""A constancy test, as a method for the drivers."""

import numbers
from dataclasses import dataclass
from typing import Literal, get_args

from jaxcoint._base import (
    CONSTANCY_BOOTSTRAP,
    Bootstrap,
    Constancy,
    Default,
    InputError,
    check_choice,
    check_whole,
    documented,
)
from jaxcoint._bootstrap import WeightedRows, resolve_recursion
from jaxcoint._engine import Hypotheses, Method, Specification
from jaxcoint._methods.constancy.null import Constant, recursive_ends

_LEAST_ENDS = 5


@documented
@dataclass(frozen=True, kw_only=True, eq=False)
class ConstancyTest(Method):
    """One of the tests of `constancy_test`, to run in `monte_carlo` or `screen`.

    Parameters
    ----------
    statistic
        `"eigenvalues"` is the largest fluctuation of any eigenvalue. `"beta_max"` and `"beta_mean"` are
        the maximum and the mean of Nyblom's statistic. `"split"` is the largest gain from fitting two
        parts of the sample apart. `"all"` takes the four from one set of draws.
    bootstrap
        The bootstrap's settings. Keep its Rademacher weights: with Gaussian ones the test of the
        eigenvalues rejects too seldom. There is no asymptotic p-value.

    Raises
    ------
    InputError
        If an option is not one of its choices, or the model has breaks.

    References
    ----------
    Hansen and Johansen (1999); Bruggeman, Donati and Warne (2003).

    Examples
    --------
    >>> jc.ConstancyTest(rank=1, statistic="eigenvalues").bootstrap.draws
    1999
    """

    rank: int
    statistic: Constancy | Literal["all"] = "split"
    start: float = Default.start
    bootstrap: Bootstrap | None = CONSTANCY_BOOTSTRAP

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("statistic", self.statistic, Literal[Constancy, "all"])
        if not isinstance(self.start, numbers.Real) or not 0 < self.start < 1:
            raise InputError(f"start is a share of the sample, between 0 and 1, not {self.start!r}.")
        if self.bootstrap is None or self.bootstrap.estimates == "unrestricted":
            raise InputError(
                "A constancy test needs a bootstrap, with estimates='restricted': its limits are far off "
                "in samples of usual size."
            )
        if self.level_shifts or self.trend_breaks:
            raise InputError(
                "A constancy test takes no breaks, whose terms cannot be estimated before their dates. "
                "Test each regime by itself."
            )

    def _hypotheses(self, specification: Specification) -> Hypotheses:
        advice = "At rank 0 or full rank there are no relations to test."
        rank = check_whole("rank", self.rank, 1, specification.series - 1, advice)
        terms = specification.terms(specification.orders[-1])
        if len(recursive_ends(terms, self.start)) < _LEAST_ENDS:
            raise InputError(
                f"{terms.nobs} observations leave fewer than {_LEAST_ENDS} recursive estimates. Use a "
                "lower start, fewer series or a longer sample."
            )
        entries = get_args(Constancy) if self.statistic == "all" else ()
        return Hypotheses(
            cure=WeightedRows().offered(self.bootstrap),
            entries=entries,
            asked=tuple(range(len(entries) or 1)),
            nulls=[Constant(rank=rank, statistic=self.statistic, start=float(self.start))],
            bootstrap=self.bootstrap
            and resolve_recursion(self.bootstrap, specification.deterministic, prefer_zero=False),
        )
