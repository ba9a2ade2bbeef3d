"""The t-tests of a long-run regression, as a method for the drivers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxcoint._base import (
    EQUATION_HELP,
    MAX_LAGS,
    InputError,
    LongRunMethod,
    check_choice,
    check_flag,
    check_whole,
    documented_with,
    listed,
)
from jaxcoint._data import rows_by_label
from jaxcoint._engine import Hypotheses, Record, Specification
from jaxcoint._methods.equation import EquationTest, check_bandwidth, rows_of
from jaxcoint._methods.long_run.null import Coefficients
from jaxcoint._model import chi2_pvalues


class LongRunHypotheses(Hypotheses):
    """A t-test for each regressor."""

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        return {"asymptotic": chi2_pvalues(record.statistic**2, 1)}


@documented_with(EQUATION_HELP["long_run"])
@dataclass(frozen=True, kw_only=True, eq=False)
class LongRunTest(EquationTest):
    """The options of `long_run_regression`, as a test to run in `monte_carlo` or `screen`.

    Its statistics are the absolute t-ratios of the regressors' coefficients, about `values`. Studies and
    screens always assume the relation.

    Parameters
    ----------

    Raises
    ------
    InputError
        If an option is not one of its choices, or does not suit the method.

    Examples
    --------
    >>> test = jc.LongRunTest(method="fmols", values=1, bootstrap=None)
    >>> jc.screen(jc.datasets.denmark(), test=test)["statistic"].shape
    (6,)
    """

    method: LongRunMethod = "dols"
    leads: int | None = None
    bandwidth: int | None = None
    values: Any = 0
    assume_relation: bool = False

    _kind = LongRunHypotheses

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("method", self.method, LongRunMethod)
        check_bandwidth(self.bandwidth)
        check_flag("assume_relation", self.assume_relation)
        if self.leads is not None:
            check_whole("leads", self.leads, 0, MAX_LAGS)
            if self.method == "fmols":
                raise InputError("Only method='dols' has leads. Leave them out.")
        if isinstance(self.lags, str) and self.lags != "auto":
            raise InputError("A long-run regression takes no criterion. Give lags as a number, or 'auto'.")

    def _values(self, names: tuple[str, ...]) -> np.ndarray:
        given = rows_by_label("values", self.values, names)
        try:
            values = np.broadcast_to(np.asarray(given, float), len(names))
        except (TypeError, ValueError):
            values = np.full(len(names), np.nan)
        if not np.isfinite(values).all():
            raise InputError(f"values must be a number, or have one for each of {listed(names)}.")
        return values.copy()

    def _hypotheses(self, specification: Specification) -> LongRunHypotheses:
        regressors = specification.names[1:]
        rows = rows_of(specification)
        trend = self._trend(specification)
        lagged = leads = 0
        if self.method == "dols":
            # The rule leaves at least twice as many rows as coefficients.
            usual = int(np.clip((rows / len(regressors) - 6) / 6, 0, rows**0.25))
            lagged = usual if isinstance(self.lags, str) else self.lags - 1
            leads = lagged if self.leads is None else int(self.leads)
        needed = (len(regressors) + 1) * (lagged + leads + 2) + trend.powers
        if rows < needed:
            raise InputError(
                f"Too few rows: lags={lagged + 1} and leads={leads} need {needed}, and there are {rows}. Use "
                "fewer, or a longer sample."
            )
        check_bandwidth(self.bandwidth, rows - lagged - leads - 1)
        null = Coefficients(
            rank=1,
            trend=trend,
            method=self.method,
            lagged=lagged,
            leads=leads,
            bandwidth=self.bandwidth,
            values=self._values(regressors),
        )
        return LongRunHypotheses(
            nulls=[null],
            bootstrap=self._resolved(specification),
            entries=regressors,
            asked=tuple(range(len(regressors))),
        )
