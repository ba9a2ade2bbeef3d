"""The combined test, as a method for the drivers."""

from dataclasses import dataclass

from jaxcoint._base import EQUATION_HELP, Combination, check_choice, documented_with
from jaxcoint._bootstrap import WeightedRows
from jaxcoint._engine import Specification
from jaxcoint._methods.combined.null import Combined
from jaxcoint._methods.equation import EquationTest, LagSearch, Law, RelationHypotheses, longest_compared

_SIGNS = {"z_t": -1, "max_eigenvalue": 1, "t": -1, "f": 1}


@documented_with(EQUATION_HELP["combined"])
@dataclass(frozen=True, kw_only=True, eq=False)
class CombinedTest(EquationTest):
    """The options of `combined_test`, as a test to run in `monte_carlo` or `screen`.

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices.

    Examples
    --------
    >>> test = jc.CombinedTest(lags=2, bootstrap=None)
    >>> jc.screen(jc.datasets.denmark(), test=test)["statistic"].shape
    (6,)
    """

    statistic: Combination = "all"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("statistic", self.statistic, Combination)

    def _hypotheses(self, specification: Specification) -> RelationHypotheses:
        p = specification.series
        if isinstance(self.lags, str):
            criterion = "hq" if self.lags == "auto" else self.lags
            search = LagSearch(longest_compared(self, specification) - 1, criterion)
        else:
            search = LagSearch(self.lags - 1)
        laws = tuple(Law(name, self.deterministic, p, sign) for name, sign in _SIGNS.items())
        null = Combined(
            trend=self._trend(specification),
            search=search,
            laws=laws if self.statistic == "all" else laws[:2],
        )
        return RelationHypotheses(
            nulls=[null],
            bootstrap=self._resolved(specification),
            laws=(Law(self.statistic, self.deterministic, p),),
            cure=WeightedRows().offered(self.bootstrap),
        )
