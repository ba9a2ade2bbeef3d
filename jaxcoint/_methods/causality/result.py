"""The result of a causality test."""

import functools
import typing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from scipy import special

from jaxcoint._engine import (
    MODEL_FIELDS,
    SingleTest,
    draw_warnings,
    inference_of,
    level_warnings,
    method_facts,
)
from jaxcoint._methods.causality.method import CausalityHypotheses
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._report import Document, TextTable, distribution_panel, figure, number, percent, probability

_NUMBERS = (
    "statistic",
    "df",
    "pvalue",
    "standard_error",
    "asymptotic_pvalue",
    "f_pvalue",
    "failed_draws",
    "cured",
    "weighted_statistic",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CausalityResult(SingleTest):
    """The result of `causality_test`. Its `nobs` is the rows less `lags` + 1.

    Attributes
    ----------
    level
        The significance level.

    Examples
    --------
    >>> test = jc.causality_test(jc.datasets.denmark(), caused="lrm", causing="ibo", lags=2)
    >>> test.df, test.nobs
    (2, 52)
    """

    _exported = (
        *_NUMBERS,
        "caused",
        "causing",
        "level",
        "bootstrap",
        "seed",
        "device",
        "backend",
        *MODEL_FIELDS,
    )

    @property
    def lags(self) -> int:
        """The lags that are tested. One more is fitted."""
        return self._problem.terms.lags - 1

    @property
    def caused(self) -> tuple[str, ...]:
        """The series whose equations are tested."""
        return typing.cast(CausalityHypotheses, self._findings.hypotheses).caused

    @property
    def causing(self) -> tuple[str, ...]:
        """The series whose lags are tested."""
        return typing.cast(CausalityHypotheses, self._findings.hypotheses).causing

    @property
    def df(self) -> int:
        """The number of coefficients that are tested."""
        return self.lags * len(self.caused) * len(self.causing)

    @property
    def asymptotic_pvalue(self) -> float:
        """From the chi-squared distribution."""
        return float(self._findings.pvalues["asymptotic"][0])

    @property
    def f_pvalue(self) -> float:
        """The statistic over `df`, referred to the F distribution as statsmodels does."""
        terms = self._problem.terms
        return float(
            special.fdtrc(self.df, terms.series * (terms.nobs - terms.z0.start), self.statistic / self.df)
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        # A VAR in levels often estimates its unit roots just above 1, which does this test no harm.
        own = draw_warnings(["this test"], self._findings, self.level, deciding=False)
        model = model_warnings(self._problem.observed.at(self.lags), len(self.columns), self.bootstrap)
        return (*level_warnings(self.level), *own, *model)

    def to_frame(self) -> pd.DataFrame:
        """Return the test as one row."""
        names = {"caused": ", ".join(self.caused), "causing": ", ".join(self.causing), "lags": self.lags}
        return pd.DataFrame([names | {name: getattr(self, name) for name in _NUMBERS}])

    def _auto_reason(self) -> str:
        return "the order that fits best, for its number of coefficients"

    def _procedure(self) -> str:
        return (
            "We test for Granger causality by the lag-augmented Wald test (Toda and Yamamoto, 1995; Dolado "
            f"and Luetkepohl, 1996), {self._model_clause()}; {inference_of(self._findings)}"
        )

    def _document(self) -> Document:
        caused, causing = ", ".join(self.caused), ", ".join(self.causing)
        facts = [
            (
                "Null",
                (
                    f"lags 1 to {self.lags} of {causing} do not help to predict {caused}; lag "
                    f"{self.lags + 1} is fitted too"
                ),
            ),
            ("Statistic", f"Wald {self.statistic:.4f} with {self.df} degree{'s' * (self.df > 1)} of freedom"),
        ]
        rows = [
            ["Asymptotic", probability(self.asymptotic_pvalue), "-"],
            ["F", probability(self.f_pvalue), "-"],
        ]
        rows += [["Bootstrap", probability(self.pvalue), number(self.standard_error)]] * bool(self.bootstrap)
        verdict = "there is" if self.pvalue <= self.level else "there is no evidence of"
        return Document(
            "Granger causality: lag-augmented Wald test",
            self._facts() + method_facts(self._findings) + facts,
            [TextTable("", ["Inference", "p-value", "s.e."], rows)],
            [
                (
                    f"Decision at the {percent(self.level)} level: {verdict} Granger causality from "
                    f"{causing} to {caused}."
                )
            ],
            self.warnings,
        )

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the draws and the statistic."""
        tail, critical = functools.partial(special.chdtrc, self.df), special.chdtri(self.df, self.level)
        panel = distribution_panel(
            "Wald statistic",
            self.draws,
            self.weighted_statistic or self.statistic,
            self.pvalue,
            critical,
            self.level,
            tail,
        )
        return figure(kind, {"distributions": [panel]})
