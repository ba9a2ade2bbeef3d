"""The tests of Engle and Granger and of Phillips and Ouliaris, as methods for the drivers."""

from dataclasses import dataclass

from jaxcoint._base import (
    EQUATION_HELP,
    PHILLIPS_BOOTSTRAP,
    Bootstrap,
    ResidualStatistic,
    check_choice,
    documented_with,
)
from jaxcoint._engine import Specification
from jaxcoint._methods.equation import (
    EquationTest,
    LagSearch,
    Law,
    RelationHypotheses,
    check_bandwidth,
    rows_of,
)
from jaxcoint._methods.residual.null import EngleGranger, PhillipsOuliaris


@documented_with(EQUATION_HELP["engle_granger"])
@dataclass(frozen=True, kw_only=True, eq=False)
class EngleGrangerTest(EquationTest):
    """The options of `engle_granger_test`, as a test to run in `monte_carlo` or `screen`.

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices.

    Examples
    --------
    >>> test = jc.EngleGrangerTest(lags=2, bootstrap=None)
    >>> jc.screen(jc.datasets.denmark(), test=test)["statistic"].shape
    (6,)
    """

    def _hypotheses(self, specification: Specification) -> RelationHypotheses:
        search = LagSearch.of(self, rows_of(specification), "bic")
        return RelationHypotheses(
            nulls=[EngleGranger(tail="lower", trend=self._trend(specification), search=search)],
            bootstrap=self._resolved(specification),
            laws=(Law("z_t", self.deterministic, specification.series, -1),),
            cure=self._tail_cure,
        )


@documented_with(EQUATION_HELP["phillips_ouliaris"])
@dataclass(frozen=True, kw_only=True, eq=False)
class PhillipsOuliarisTest(EquationTest):
    """The options of `phillips_ouliaris_test`, as a test to run in `monte_carlo` or `screen`.

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices.

    Examples
    --------
    >>> test = jc.PhillipsOuliarisTest(statistic="p_z", bootstrap=None)
    >>> jc.screen(jc.datasets.denmark(), test=test)["statistic"].shape
    (6,)
    """

    statistic: ResidualStatistic = "z_t"
    bandwidth: int | None = None
    bootstrap: Bootstrap | None = PHILLIPS_BOOTSTRAP

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("statistic", self.statistic, ResidualStatistic)
        check_bandwidth(self.bandwidth)

    def _hypotheses(self, specification: Specification) -> RelationHypotheses:
        check_bandwidth(self.bandwidth, rows_of(specification) - 1)
        is_z = self.statistic.startswith("z")
        null = PhillipsOuliaris(
            tail="lower" if is_z else "upper",
            trend=self._trend(specification),
            kind=self.statistic,
            bandwidth=self.bandwidth,
        )
        return RelationHypotheses(
            nulls=[null],
            bootstrap=self._resolved(specification),
            laws=(Law(self.statistic, self.deterministic, specification.series, -1 if is_z else 1),),
            cure=self._tail_cure,
        )
