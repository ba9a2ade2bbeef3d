"""The result of the test of Gregory and Hansen."""

import typing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._engine import SEARCH_FIELDS, Observed, Precedent, SearchTest, inference_of, method_facts
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._methods.regime_shift.null import GregoryHansen
from jaxcoint._model import candidate_rows
from jaxcoint._report import Document, TextTable, figure, percent, relation_panel, search_panel

_SHIFTS = {
    "level": "the constant shifts",
    "level_with_trend": "the constant shifts, beside a trend",
    "regime": "the constant and the slopes shift",
}
_NAMES = {"adf": "ADF", "z_t": "Z_t", "z_alpha": "Z_alpha"}
# The asymptotic 5% values of ADF and Z_t for 1 to 4 regressors, from Gregory and Hansen (1996)
_CRITICAL = {
    "level": (-4.61, -4.92, -5.28, -5.56),
    "level_with_trend": (-4.99, -5.29, -5.57, -5.83),
    "regime": (-4.95, -5.50, -6.00, -6.41),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GregoryHansenResult(SearchTest, Precedent):
    """The result of `gregory_hansen_test`. Given to `fit`, it hands on its shift and its `rank`.

    Attributes
    ----------
    level
        The significance level.
    rank
        1 if the test rejects, and otherwise 0. Without a bootstrap it is None.

    Examples
    --------
    >>> test = jc.gregory_hansen_test(jc.datasets.denmark())
    >>> jc.fit(test, rank=1).level_shifts
    ('1978Q3',)
    """

    rank: int | None

    _exported = ("break_date", "critical_value", "coefficients", "rank", *SEARCH_FIELDS)

    @classmethod
    def _own_fields(cls, test: Any, pvalue: float | None) -> dict[str, Any]:
        return {"rank": None if pvalue is None else int(pvalue <= test.level)}

    @property
    def _null(self) -> GregoryHansen:
        return typing.cast(GregoryHansen, self._findings.hypotheses.nulls[0])

    @property
    def _rows(self) -> np.ndarray:
        return candidate_rows(self._problem.terms.rows, self.lags, self._null.trim)

    @cached_property
    def search(self) -> pd.Series:
        """The statistic, by the first row of the new regime."""
        null = self._null
        values = null.by_date(null.series_of(self._problem.sample, self._problem.terms))[:, 0]
        return pd.Series(values, self._problem.table.index[self._rows], name=_NAMES[null.kind])

    @property
    def _row(self) -> int:
        return int(self._rows[self.search.argmin()])

    @property
    def break_date(self) -> str:
        """The date at which the statistic is least. As an estimate of a shift's date it is rough."""
        return self._problem.table.label(self._row)

    @property
    def critical_value(self) -> float | None:
        """The published asymptotic 5% value, which ADF and Z_t have for up to four regressors."""
        values = () if self._null.kind == "z_alpha" else _CRITICAL[self._null.model]
        return values[len(self.columns) - 2] if len(self.columns) - 2 < len(values) else None

    @cached_property
    def _regression(self) -> tuple[pd.Series, pd.Series]:
        table = self._problem.table
        trend = self._null.trend
        data = np.asarray(trend.adjusted(table.values[..., None]))[..., 0]
        regressors = np.hstack([trend.time(len(data)), data[:, 1:]])
        names = [*("const", "trend")[: trend.powers], *self.columns[1:]]
        shifted = len(names) if self._null.model == "regime" else 1
        later = np.arange(len(data))[:, None] >= self._row
        regressors = np.hstack([regressors, regressors[:, :shifted] * later])
        sizes = abs(regressors).max(axis=0)
        values = np.linalg.lstsq(regressors / sizes, data[:, 0])[0] / sizes
        names += [f"change of {name}" for name in names[:shifted]]
        return pd.Series(values, names), pd.Series(data[:, 0] - regressors @ values, table.index)

    @property
    def coefficients(self) -> pd.Series:
        """Those of the regression in levels with a shift at `break_date`."""
        return self._regression[0]

    @property
    def residuals(self) -> pd.Series:
        """Those of the same regression."""
        return self._regression[1]

    @property
    def _restrictions(self) -> str:
        return ""

    @property
    def _handed_on(self) -> Observed:
        if self._null.model == "regime":
            raise InputError(
                "An error-correction model has one set of slopes, so it cannot go on from model='regime'. "
                f"Fit the rows before {self.break_date} and those from it on apart, or use model='level'."
            )
        case = "restricted_trend" if self._null.trend.powers == 2 else "restricted_constant"
        return self._problem.observed.with_estimated_break(self._row, False, deterministic=case)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return (*self._draw_warnings(), *model_warnings(self._problem, 0, self.bootstrap))

    def to_frame(self) -> pd.DataFrame:
        """Return the test as one row."""
        names = ("statistic", "pvalue", "standard_error", "critical_value", "break_date", "lags")
        return pd.DataFrame([{"dependent": self.columns[0]} | {name: getattr(self, name) for name in names}])

    def _procedure(self) -> str:
        return (
            f"We test for cointegration by the {_NAMES[self._null.kind]} test of Gregory and Hansen (1996), "
            f"in which {_SHIFTS[self._null.model]}, with an order of {self.lags} in levels and "
            f"{percent(self._null.trim)} trimming; "
            f"{inference_of(self._findings)}{'; each draw repeats the search' if self.bootstrap else ''}"
        )

    def _document(self) -> Document:
        first, last = (self._problem.table.label(x) for x in self._rows[[0, -1]])
        facts = [
            ("Equation", f"{self.columns[0]} on {', '.join(self.columns[1:])}; {_SHIFTS[self._null.model]}"),
            *(x for x in self._facts() if x[0] in ("Sample", "Model", "Notes")),
            ("Search", f"{first} to {last}"),
            ("Null", "no cointegration"),
            *method_facts(self._findings),
        ]
        table = self._table(
            {
                "Estimated date": self.break_date,
                "Asy. 5% value": "-" if self.critical_value is None else f"{self.critical_value:.2f}",
            }
        )
        estimates = [[str(name), f"{x:.5g}"] for name, x in self.coefficients.items()]
        decision = self._decision(
            "the series are cointegrated. That does not show a shift, since a stable relation also gives "
            "this",
            "no evidence of cointegration, even with a shift",
        )
        return Document(
            f"Gregory-Hansen {_NAMES[self._null.kind]} test",
            facts,
            [table, TextTable("The regression in levels", ["", "Estimate"], estimates)],
            [decision],
            self.warnings,
        )

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure: `"search"`, `"residuals"`, `"distributions"` or `"all"`."""
        gains = self.search.to_frame()
        groups = {
            "search": [
                search_panel("The search for a shift", gains, "statistic", "estimated date", least=True)
            ],
            "residuals": [relation_panel("Residuals with that shift", self.residuals)],
            "distributions": self._distributions(),
        }
        return figure(kind, groups)
