"""The test of Gregory and Hansen, as a method for the drivers."""

from dataclasses import dataclass

from jaxcoint._base import (
    SEARCH_HELP,
    Default,
    Deterministic,
    InputError,
    ShiftModel,
    ShiftStatistic,
    check_choice,
    check_lags,
    documented_with,
)
from jaxcoint._engine import Hypotheses, Specification
from jaxcoint._methods.equation import EquationTest, rows_of
from jaxcoint._methods.regime_shift.null import GregoryHansen
from jaxcoint._model import candidate_rows, check_trim

_MOST_LAGS = 13  # their products are written out


@documented_with(SEARCH_HELP["gregory_hansen"])
@dataclass(frozen=True, kw_only=True, eq=False)
class GregoryHansenTest(EquationTest):
    """The options of `gregory_hansen_test`, as a test to run in `monte_carlo` or `screen`.

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices.

    References
    ----------
    Gregory and Hansen (1996).

    Examples
    --------
    >>> jc.GregoryHansenTest(model="regime").trim
    0.15
    """

    model: ShiftModel = "level"
    statistic: ShiftStatistic = "adf"
    lags: int = Default.searching_lags
    trim: float = Default.trim

    _kind = Hypotheses

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("model", self.model, ShiftModel)
        check_choice("statistic", self.statistic, ShiftStatistic)
        object.__setattr__(self, "trim", check_trim(self.trim))
        if self.deterministic != "constant":
            raise InputError(
                "This test's terms follow from its model. For a trend, give model='level_with_trend'."
            )

    @property
    def _case(self) -> Deterministic:
        return "restricted_trend" if self.model == "level_with_trend" else "constant"

    def _hypotheses(self, specification: Specification) -> Hypotheses:
        if check_lags(self.lags) > _MOST_LAGS:
            raise InputError(
                f"This test takes up to {_MOST_LAGS} lags. For more, use statistic='z_t' with fewer."
            )
        rows = rows_of(specification)
        dates = candidate_rows(rows, self.lags, self.trim)
        if self.model == "regime" and (shortest := min(dates[0], rows - dates[-1])) <= specification.series:
            raise InputError(
                f"trim={self.trim:g} leaves a regime as few as {shortest} rows, and each needs more than its "
                f"{specification.series} coefficients. Raise trim, or use fewer series."
            )
        null = GregoryHansen(
            tail="lower",
            trend=self._trend(specification),
            model=self.model,
            kind=self.statistic,
            lags=self.lags,
            trim=self.trim,
        )
        return Hypotheses(nulls=[null], bootstrap=self._resolved(specification))
