"""The result of a restriction test."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from jaxcoint._inference.diagnostics import model_warnings
from jaxcoint._inference.drawing import Drawn
from jaxcoint._inference.fitted import MODEL_FIELDS, Fitted
from jaxcoint._inference.limits import chi2_pvalues
from jaxcoint._inference.vecm import VECM
from jaxcoint._inference.wording import draw_warnings, method_facts
from jaxcoint._options import Bootstrap
from jaxcoint._report import plots
from jaxcoint._report.document import Document, Grid, frame_grid, number, percent, probability

NUMBERS = (
    *(
        "statistic",
        "df",
        "pvalue",
        "standard_error",
        "asymptotic_pvalue",
        "bartlett_factor",
        "bartlett_pvalue",
    ),
    *(
        "bootstrap_bartlett_factor",
        "bootstrap_bartlett_pvalue",
        "converged",
        "root_check",
        "failed_draws",
        "unconverged_draws",
    ),
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RestrictionResult(Fitted):
    """The result of ``beta_test`` or ``alpha_test``. What was not computed is None.

    Attributes
    ----------
    statistic, df
        The likelihood ratio and its degrees of freedom.
    bartlett_factor, bartlett_note
        Johansen's (2000) analytic factor, or the reason why it is undefined.
    identified
        Whether the restrictions fix each vector up to scale. The test is valid either way.
    converged
        Whether the estimator converged on the observed data.
    model
        The model fitted under the restriction.
    """

    statistic: float
    df: int
    hypothesis: str
    identified: bool
    converged: bool
    estimator: str
    bartlett_factor: float | None
    bartlett_note: str | None
    model: VECM
    level: float
    bootstrap: Bootstrap | None
    seed: int
    device: str
    _drawn: Drawn | None

    _exported = (
        *NUMBERS,
        "hypothesis",
        "rank",
        "identified",
        "estimator",
        "bartlett_note",
        "alpha",
        "beta",
        "level",
        "bootstrap",
        "seed",
        "device",
        *MODEL_FIELDS,
    )

    def _scaled_pvalue(self, factor: float | None) -> float | None:
        return None if factor is None else float(chi2_pvalues(self.statistic / factor, self.df))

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
        return float(chi2_pvalues(self.statistic, self.df))

    @property
    def pvalue(self) -> float:
        """The bootstrap p-value, or the asymptotic one if there was no bootstrap."""
        return self._drawn.pvalue if self._drawn else self.asymptotic_pvalue

    @property
    def standard_error(self) -> float | None:
        """The Monte Carlo standard error of the bootstrap p-value."""
        return self._drawn and self._drawn.standard_error

    @property
    def bartlett_pvalue(self) -> float | None:
        """The chi-squared p-value of the statistic over the analytic factor."""
        return self._scaled_pvalue(self.bartlett_factor)

    @property
    def bootstrap_bartlett_factor(self) -> float | None:
        """The mean of the draws over the degrees of freedom (Canepa, 2021)."""
        return self._drawn.mean / self.df if self._drawn and self._drawn.mean > 0 else None

    @property
    def bootstrap_bartlett_pvalue(self) -> float | None:
        """The chi-squared p-value of the statistic over the bootstrap factor."""
        return self._scaled_pvalue(self.bootstrap_bartlett_factor)

    @property
    def root_check(self) -> bool | None:
        """True if the model that made the draws has no explosive root."""
        return self._drawn and self._drawn.root_check

    @property
    def failed_draws(self) -> int | None:
        """Draws that overflowed or lost their precision. They count as exceeding the statistic."""
        return self._drawn and self._drawn.failed

    @property
    def unconverged_draws(self) -> int | None:
        """Draws in which the iterative estimator did not converge."""
        return self._drawn and self._drawn.unconverged

    @property
    def draws(self) -> np.ndarray | None:
        """The bootstrap statistics, for up to a million draws. Failed ones are infinite."""
        return self._drawn and self._drawn.statistics

    def _own_warnings(self, subject: str) -> list[str]:
        found = (
            draw_warnings([subject], [self._drawn], self.bootstrap, self.level)
            if self._drawn and self.bootstrap
            else []
        )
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
        if self._drawn:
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
            self._facts() + method_facts(self.bootstrap, self._problem.terms, self.seed, self.device) + facts,
            [
                Grid("", ["Inference", "Factor", "p-value", "s.e."], cells),
                frame_grid("Restricted beta", self.beta),
                frame_grid("Restricted alpha", self.alpha),
            ],
            paragraphs,
            self.warnings,
        )

    def _panel(self, title: str) -> plots.Panel:
        return plots.distribution(
            title, self.draws, self.statistic, self.pvalue, special.chdtri(self.df, self.level), self.level
        )

    def plot(self, kind: plots.Kind = "distributions") -> Any:
        """Return a matplotlib figure of the draws, or of the restricted model; see ``RankResult.plot``."""
        return plots.figure(
            kind, {"distributions": [self._panel("Likelihood ratio")], **self.model._panels()}
        )
