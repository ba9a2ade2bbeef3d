"""The result of a restriction test."""

import functools
import typing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from jaxcoint._arrays import Array
from jaxcoint._base import InputError
from jaxcoint._engine import (
    MODEL_FIELDS,
    Findings,
    SingleTest,
    draw_warnings,
    inference_of,
    level_warnings,
    method_facts,
)
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._methods.restrictions.method import RestrictionHypotheses, RestrictionTest, no_bartlett
from jaxcoint._methods.restrictions.restricted_fit import SINGULAR, restricted_fit
from jaxcoint._methods.vecm import VECM
from jaxcoint._report import (
    Document,
    Panel,
    PlotKind,
    TextTable,
    distribution_panel,
    figure,
    number,
    percent,
    probability,
    text_table,
)

NUMBERS = (
    *("statistic", "df", "pvalue", "standard_error", "asymptotic_pvalue", "bartlett_factor"),
    *("bartlett_pvalue", "bootstrap_bartlett_factor", "bootstrap_bartlett_pvalue", "converged"),
    *("root_check", "failed_draws", "unconverged_draws", "cured", "weighted_statistic"),
)


def _number(values: Array | None) -> Any:
    """Return the one entry of an array as a Python number, or None if there is none or it is NaN."""
    return None if values is None or np.isnan(np.asarray(values[0])) else values[0].item()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RestrictionResult(SingleTest):
    """The result of `beta_test` or `alpha_test`. What was not computed is None.

    Attributes
    ----------
    df
        The degrees of freedom of the likelihood ratio, `statistic`.
    hypothesis
        The restriction, in words.
    identified
        Whether the restrictions fix each vector up to scale. The test is valid either way.
    estimator, converged
        `"closed form"` or `"iterative"`, and whether it converged on the observed data.
    bartlett_factor, bartlett_note
        Johansen's (2000) analytic factor, or the reason why it is undefined.
    model
        The model fitted under the restriction.
    level, double
        The options of the call.

    Examples
    --------
    >>> test = jc.beta_test(jc.datasets.denmark(), rank=1, lags=2, restrictions="ide = 0", bootstrap=None)
    >>> float(test.beta.loc["ide", "relation_1"])
    0.0
    """

    df: int
    hypothesis: str
    identified: bool
    converged: bool
    estimator: str
    bartlett_factor: float | None
    bartlett_note: str | None
    model: VECM
    double: bool
    _hypotheses: RestrictionHypotheses

    _exported = (
        *(*NUMBERS, "hypothesis", "rank", "identified", "estimator", "bartlett_note", "alpha", "beta"),
        *("level", "double", "bootstrap", "seed", "device", "backend", *MODEL_FIELDS),
    )

    @classmethod
    def _of(cls, test: RestrictionTest, findings: Findings) -> "RestrictionResult":
        hypotheses = typing.cast(RestrictionHypotheses, findings.hypotheses)
        restriction, record, problem = hypotheses.restriction, findings.record, findings.problems[0]
        if not np.isfinite(np.asarray(record.statistic[0])):
            raise InputError(SINGULAR)
        reason = no_bartlett(restriction, problem.terms.deterministic)
        if not reason and np.isnan(np.asarray(record.bartlett[0])):
            reason = "the restricted model has a stationary root of modulus 1 or more, or too near it"
        return cls(
            df=restriction.df,
            hypothesis=restriction.description,
            identified=restriction.identified,
            converged=_number(record.converged),
            estimator="iterative" if restriction.is_iterative else "closed form",
            bartlett_factor=_number(record.bartlett),
            bartlett_note=reason and f"The analytic Bartlett factor is undefined: {reason}.",
            model=restricted_fit(problem, restriction),
            level=test.level,
            double=test.double,
            _problem=problem,
            _findings=findings,
            _hypotheses=hypotheses,
        )

    @property
    def rank(self) -> int:
        """The cointegration rank that was taken as given."""
        return self.model.rank

    @property
    def alpha(self) -> pd.DataFrame:
        """The restricted estimate."""
        return self.model.alpha

    @property
    def beta(self) -> pd.DataFrame:
        """The restricted estimate."""
        return self.model.beta

    @property
    def asymptotic_pvalue(self) -> float:
        """From the chi-squared distribution."""
        return _number(self._findings.pvalues["asymptotic"])

    @property
    def bartlett_pvalue(self) -> float | None:
        """The chi-squared p-value of the statistic over the analytic factor."""
        return _number(self._findings.pvalues.get("bartlett"))

    @property
    def bootstrap_bartlett_factor(self) -> float | None:
        """The mean of the draws over the degrees of freedom (Canepa, 2021)."""
        return _number(self._hypotheses.bootstrap_factor(self._findings.record))

    @property
    def bootstrap_bartlett_pvalue(self) -> float | None:
        """The chi-squared p-value of the statistic over the bootstrap factor."""
        return _number(self._findings.pvalues.get("bootstrap_bartlett"))

    @property
    def root_check(self) -> bool | None:
        """True if the model that made the draws has no explosive root."""
        return _number(self._findings.record.stable) if self.bootstrap else None

    @property
    def unconverged_draws(self) -> int | None:
        """Draws in which the iterative estimator did not converge."""
        return _number(self._findings.record.unconverged) if self.bootstrap else None

    def _own_warnings(self, subject: str) -> list[str]:
        found = [*level_warnings(self.level), *draw_warnings([subject], self._findings, self.level)]
        if not self.converged:
            found.append(
                f"For {subject}, the estimator did not converge, so the statistic may be too large. The "
                "restrictions may make two vectors nearly equal; try others."
            )
        return found

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return (
            *self._own_warnings("this restriction"),
            *model_warnings(self._problem, self.rank, self.bootstrap),
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the test as one row."""
        return pd.DataFrame(
            [{"hypothesis": self.hypothesis, **{name: getattr(self, name) for name in NUMBERS}}]
        )

    def _procedure(self) -> str:
        return (
            f"We test the restriction by its likelihood ratio at rank {self.rank} (Johansen, 1996), "
            f"{self._model_clause()}; {inference_of(self._findings, 'Canepa, 2021')}"
        )

    def _document(self) -> Document:
        rows = [
            ("Asymptotic", None, self.asymptotic_pvalue),
            ("Analytic Bartlett", self.bartlett_factor, self.bartlett_pvalue),
            ("Bootstrap Bartlett", self.bootstrap_bartlett_factor, self.bootstrap_bartlett_pvalue),
        ]
        cells = [
            [name, number(factor, 3), probability(pvalue), "-"]
            for name, factor, pvalue in rows
            if pvalue is not None
        ]
        if self.bootstrap:
            cells.append(["Bootstrap", "-", probability(self.pvalue), number(self.standard_error)])
        verdict = "rejected" if self.pvalue <= self.level else "not rejected"
        paragraphs = [
            f"Decision at the {percent(self.level)} level: the restriction is {verdict}.",
            *filter(None, [self.bartlett_note]),
        ]
        if not self.identified:
            paragraphs.append(
                "The restrictions do not identify each vector, so beta is one of many equivalent bases. "
                "The test and its degrees of freedom allow for that."
            )
        facts = [
            ("Hypothesis", f"{self.hypothesis} (given rank {self.rank})"),
            ("Statistic", f"{self.statistic:.4f} with {self.df} degree{'s' * (self.df > 1)} of freedom"),
        ]
        return Document(
            "Likelihood-ratio test of a restriction",
            self._facts() + method_facts(self._findings) + facts,
            [
                TextTable("", ["Inference", "Factor", "p-value", "s.e."], cells),
                text_table("Restricted beta", self.beta),
                text_table("Restricted alpha", self.alpha),
            ],
            paragraphs,
            self.warnings,
        )

    def _panel(self, title: str) -> Panel:
        return distribution_panel(
            title,
            self.draws,
            self.weighted_statistic or self.statistic,
            self.pvalue,
            special.chdtri(self.df, self.level),
            self.level,
            functools.partial(special.chdtrc, self.df),
        )

    def plot(self, kind: PlotKind = "distributions") -> Any:
        """Return a matplotlib figure of the draws, or of the restricted model; see `RankResult.plot`."""
        return figure(kind, {"distributions": [self._panel("Likelihood ratio")], **self.model._panels()})
