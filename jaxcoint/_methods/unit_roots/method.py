"""The unit root tests, as a method for the drivers."""

from dataclasses import dataclass, replace
from typing import ClassVar

from jaxcoint._base import (
    EQUATION_HELP,
    Deterministic,
    InputError,
    UnitRootStatistic,
    check_choice,
    documented_with,
)
from jaxcoint._engine import Specification
from jaxcoint._methods.equation import (
    EquationHypotheses,
    EquationTest,
    LagSearch,
    Law,
    check_bandwidth,
    rows_of,
)
from jaxcoint._methods.unit_roots.null import DickeyFuller, GlsDickeyFuller, Stationary, Union

_NULLS = {"union": Union, "adf": DickeyFuller, "dfgls": GlsDickeyFuller}


@documented_with(EQUATION_HELP["unit_root"])
@dataclass(frozen=True, kw_only=True, eq=False)
class UnitRootTest(EquationTest):
    """The options of `unit_root_test`, as a test of one series to run in `monte_carlo` or `screen`.

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices, or does not suit the statistic.

    Examples
    --------
    >>> test = jc.UnitRootTest(statistic="adf", bootstrap=None)
    >>> jc.screen(jc.datasets.denmark(), test=test)["system"].tolist()
    ['lrm', 'lry', 'ibo', 'ide']
    """

    statistic: UnitRootStatistic = "union"
    deterministic: Deterministic = "trend"
    bandwidth: int | None = None

    _least_series = 1
    _most_series = 1
    _kind = EquationHypotheses
    _cases: ClassVar[dict[str, Deterministic]] = {
        "constant": "restricted_constant",
        "trend": "restricted_trend",
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("statistic", self.statistic, UnitRootStatistic)
        check_bandwidth(self.bandwidth)
        if self.deterministic == "none" and self.statistic != "adf":
            raise InputError(
                f"statistic={self.statistic!r} removes a constant or a trend. For deterministic='none', use "
                "statistic='adf'."
            )
        if self.bandwidth is not None and self.statistic != "kpss":
            raise InputError("Only statistic='kpss' has a bandwidth. The other tests take lags.")

    def _hypotheses(self, specification: Specification) -> EquationHypotheses:
        trend = self._trend(specification)
        rows = rows_of(specification)
        bootstrap = self._resolved(specification)
        if self.statistic == "kpss":
            check_bandwidth(self.bandwidth, rows)
            return EquationHypotheses(
                nulls=[Stationary(rank=1, trend=trend, bandwidth=self.bandwidth)],
                bootstrap=bootstrap,
                laws=(Law("kpss", self.deterministic, 1),),
            )
        # The full recursion would give the draws a slope by chance; see `Union`.
        if bootstrap and self.bootstrap and self.bootstrap.recursion == "auto" and trend.powers:
            bootstrap = replace(bootstrap, recursion="zero")
        search = LagSearch.of(self, rows, "maic")
        return EquationHypotheses(
            nulls=[_NULLS[self.statistic](tail="lower", trend=trend, search=search)],
            bootstrap=bootstrap,
            laws=(Law("z_t" if self.statistic == "adf" else self.statistic, self.deterministic, 1, -1),),
            cure=self._tail_cure,
        )
