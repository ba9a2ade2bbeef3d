"""The result of the test of the deterministic case."""

import functools
import typing
from dataclasses import dataclass, replace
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
from jaxcoint._methods.cases.method import CaseHypotheses
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._report import Document, TextTable, distribution_panel, figure, number, percent, probability

_NUMBERS = (
    "null",
    "statistic",
    "df",
    "pvalue",
    "standard_error",
    "asymptotic_pvalue",
    "failed_draws",
    "cured",
)
_MEANINGS = {
    "none": "the relations have no constant",
    "restricted_constant": "the series have no linear trend",
    "constant": "the relations have no trend",
    "restricted_trend": "the series have no quadratic trend",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DeterministicResult(SingleTest):
    """The result of `deterministic_test`.

    Attributes
    ----------
    level
        The significance level.

    Examples
    --------
    >>> test = jc.deterministic_test(jc.datasets.denmark(), rank=1, lags=2, bootstrap=None)
    >>> test.null, test.deterministic
    ('constant', 'restricted_trend')
    """

    _exported = (
        *_NUMBERS,
        "weighted_statistic",
        "rank",
        "level",
        "bootstrap",
        "seed",
        "device",
        "backend",
        *MODEL_FIELDS,
    )

    @property
    def _hypotheses(self) -> CaseHypotheses:
        return typing.cast(CaseHypotheses, self._findings.hypotheses)

    @property
    def null(self) -> str:
        """The smaller case, which is tested."""
        return self._hypotheses.smaller

    @property
    def deterministic(self) -> str:
        """The larger case."""
        return self._hypotheses.larger

    @property
    def rank(self) -> int:
        """The cointegration rank that was taken as given."""
        return int(self._hypotheses.nulls[0].rank)

    @property
    def df(self) -> int:
        """The coefficients that the larger case adds: one for each relation, or for each common trend."""
        return self._hypotheses.df

    @property
    def asymptotic_pvalue(self) -> float:
        """From the chi-squared distribution."""
        return float(self._findings.pvalues["asymptotic"][0])

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return (
            *level_warnings(self.level),
            *draw_warnings(["the smaller case"], self._findings, self.level),
            *model_warnings(self._problem, self.rank, self.bootstrap),
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the test as one row."""
        return pd.DataFrame([{name: getattr(self, name) for name in ("deterministic", *_NUMBERS)}])

    def _procedure(self) -> str:
        return (
            f"We test that {_MEANINGS[self.null]} by the likelihood ratio at rank {self.rank} (Johansen, "
            f"1996), in a VAR({self.lags}); {inference_of(self._findings)}"
        )

    def _document(self) -> Document:
        larger = replace(self._problem.terms.deterministic, case=self._hypotheses.larger)
        facts = dict(self._facts() + method_facts(self._findings)) | {
            "Deterministic": larger.description,
            "Null": f"{self.null}: {_MEANINGS[self.null]} (given rank {self.rank})",
            "Statistic": f"{self.statistic:.4f} with {self.df} degree{'s' * (self.df > 1)} of freedom",
        }
        rows = [["Asymptotic", probability(self.asymptotic_pvalue), "-"]]
        if self.bootstrap:
            rows.append(["Bootstrap", probability(self.pvalue), number(self.standard_error)])
        verdict = (
            f"is rejected. Keep {self.deterministic!r}" if self.pvalue <= self.level else "is not rejected"
        )
        return Document(
            "Likelihood-ratio test of the deterministic case",
            list(facts.items()),
            [TextTable("", ["Inference", "p-value", "s.e."], rows)],
            [f"Decision at the {percent(self.level)} level: the smaller case, {self.null!r}, {verdict}."],
            self.warnings,
        )

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the draws and the statistic."""
        panel = distribution_panel(
            "Likelihood ratio",
            self.draws,
            self.weighted_statistic or self.statistic,
            self.pvalue,
            special.chdtri(self.df, self.level),
            self.level,
            functools.partial(special.chdtrc, self.df),
        )
        return figure(kind, {"distributions": [panel]})
