"""The result of a threshold test."""

import typing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._engine import SEARCH_FIELDS, SearchTest, inference_of, method_facts
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._methods.threshold.band import NoAdjustment, band_places
from jaxcoint._methods.threshold.estimates import Regimes, Rows, band_regimes, linear_beta, two_regimes
from jaxcoint._methods.threshold.method import ThresholdTest
from jaxcoint._methods.threshold.ordering import regime_counts
from jaxcoint._model import Batch
from jaxcoint._report import Document, TextTable, adjustment_panel, curves_panel, figure, percent


def _term(name: str, weight: float) -> str:
    size = "" if abs(weight) == 1 else f"{abs(weight):.4g} "
    return f"{'-' if weight < 0 else '+'} {size}{name}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ThresholdResult(SearchTest):
    """The result of `threshold_test`. Its estimates mean something only if the test rejects.

    Attributes
    ----------
    level
        The significance level.

    Examples
    --------
    >>> test = jc.threshold_test(jc.datasets.denmark()[["ibo", "ide"]], beta=[1, -1], trim=0.2)
    >>> test.adjustment.index.tolist(), len(test.thresholds)
    (['below', 'above'], 1)
    """

    _exported = ("null", "beta", "thresholds", "shares", "adjustment", "coefficients", *SEARCH_FIELDS)

    @property
    def _test(self) -> ThresholdTest:
        return typing.cast(ThresholdTest, self._problem.specification.options)

    @property
    def null(self) -> str:
        """`"linear"` or `"no_cointegration"`."""
        return self._test.null

    @cached_property
    def _tested_beta(self) -> np.ndarray:
        given = self._test._weights(self.columns)
        return linear_beta(self._problem)[0] if given is None else given

    @cached_property
    def _searched(self) -> Any:
        """What the null's search gives, with the spread signed as the user's."""
        sample = self._problem.sample
        terms = self._problem.terms
        null: Any = self._findings.hypotheses.nulls[0].in_working_units(sample, terms)
        batch = Batch.observed(sample, terms)
        with np.errstate(all="ignore"):
            if isinstance(null, NoAdjustment):
                return null.by_band(batch)[..., 0]
            values = null.by_threshold(batch)[:, 0]
        is_mirrored = (sample.unwhiten @ self._tested_beta) @ null.relations(batch).beta[:, 0, 0] < 0
        return values[::-1] if is_mirrored else values

    @cached_property
    def _band(self) -> tuple[Regimes, pd.Series]:
        statistics = self._searched
        beta = self._tested_beta
        centre = float((Rows.of(self._problem).levels @ beta).mean()) if self._test.beta is None else 0.0
        lower, upper, _ = band_places(self.nobs, self._test.trim, self._test.beta is not None)
        i, j = np.unravel_index(statistics.argmax(), statistics.shape)
        regimes = band_regimes(self._problem, beta, centre, (lower[i], upper[j]))
        return regimes, pd.Series(statistics.max(axis=1), np.sort(regimes.spread)[lower])

    @cached_property
    def _regimes(self) -> Regimes:
        if self.null != "linear":
            return self._band[0]
        return two_regimes(
            self._problem, None if self._test.beta is None else self._tested_beta, self._test.trim
        )

    @property
    def search(self) -> pd.Series:
        """The statistic by threshold, on the test's own spread. For a band: the largest, by its lower end."""
        if self.null == "linear":
            ordered = np.sort(Rows.of(self._problem).levels @ self._tested_beta)
            found = pd.Series(self._searched, ordered[regime_counts(self.nobs, self._test.trim) - 1])
        else:
            found = self._band[1]
        return found[np.isfinite(found)].rename("statistic").rename_axis("threshold")

    @property
    def beta(self) -> pd.Series:
        """The weights of the spread in the threshold model. For two regimes they are estimated with those."""
        return pd.Series(self._regimes.beta, list(self.columns))

    @property
    def thresholds(self) -> tuple[float, ...]:
        """The threshold that fits best, or the ends of the band with the largest statistic, in `spread`."""
        return self._regimes.thresholds

    @property
    def spread(self) -> pd.Series:
        """The lagged spread that decides each row's regime."""
        return pd.Series(self._regimes.spread, self._problem.table.index[self.lags :], name="spread")

    @property
    def shares(self) -> pd.Series:
        """The share of the rows in each regime."""
        return pd.Series({name: x.mean() for name, x in self._regimes.members.items()})

    @property
    def coefficients(self) -> pd.DataFrame:
        """One row per regime, equation and term. The standard errors take the regimes and beta as known."""
        return self._regimes.table

    def _of_spread(self, column: str) -> pd.DataFrame:
        own = self.coefficients[self.coefficients["term"] == "spread"]
        return own.pivot(index="regime", columns="equation", values=column).loc[
            ["below", "above"], list(self.columns)
        ]

    @property
    def adjustment(self) -> pd.DataFrame:
        """Each series' next change for a spread of 1, by regime."""
        return self._of_spread("estimate")

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        found = self._draw_warnings()
        least = regime_counts(self.nobs, self._test.trim)[0]
        if self.null == "linear" and least <= 4 * self.lags:
            found.append(
                f"A regime may have as few as {least} rows for its {4 * self.lags} coefficients, so the test "
                f"has little power there and the estimates are unsure. Raise trim."
            )
        if self.coefficients["estimate"].isna().any():
            found.append(
                "In one regime the spread or a lagged change has a single value, as prices in ticks can. Its "
                "coefficient cannot be estimated there, and the test leaves it out."
            )
        return (*found, *model_warnings(self._problem, int(self.null == "linear"), self.bootstrap))

    def to_frame(self) -> pd.DataFrame:
        """Return the test as one row."""
        row = {
            name: getattr(self, name) for name in ("null", "statistic", "pvalue", "standard_error", "lags")
        }
        return pd.DataFrame([row | {f"threshold_{i}": x for i, x in enumerate(self.thresholds, 1)}])

    def _procedure(self) -> str:
        test = "no cointegration against adjustment outside a band by the sup-Wald test of Seo (2006)"
        if self.null == "linear":
            test = "linear against threshold adjustment by the sup-LM test of Hansen and Seo (2002)"
        repeats = "; each draw repeats the search" if self.bootstrap else ""
        return (
            f"We test {test}, with {'an estimated' if self._test.beta is None else 'a known'} relation and "
            f"{percent(self._test.trim)} trimming, {self._model_clause()}; "
            f"{inference_of(self._findings)}{repeats}"
        )

    def _document(self) -> Document:
        is_linear = self.null == "linear"
        spread = " ".join(_term(str(name), x) for name, x in self.beta.items()).removeprefix("+ ")
        how = (
            "as given"
            if self._test.beta is not None
            else "estimated"
            if is_linear
            else "estimated, less its mean"
        )
        facts = [
            *self._facts(),
            ("Null", "the series are cointegrated, and adjust linearly" if is_linear else "no cointegration"),
            *method_facts(self._findings),
            ("Spread", f"{spread}, {how}"),
            ("Threshold" if is_linear else "Band", " to ".join(f"{x:.5g}" for x in self.thresholds)),
        ]
        errors = self._of_spread("standard_error")
        rows = [
            [
                str(name),
                f"{self.shares[name]:.0%}",
                *(
                    "-" if np.isnan(x) else f"{x:.3f} ({e:.3f})"
                    for x, e in zip(row, errors.loc[name], strict=True)
                ),
            ]
            for name, row in self.adjustment.iterrows()
        ]
        table = TextTable("Adjustment to the spread (s.e.)", ["Regime", "Rows", *self.columns], rows)
        decision = self._decision("the series are cointegrated", "no evidence of cointegration")
        remark = "A linear relation also makes this test reject, so it cannot show that there is a band."
        if is_linear:
            decision = self._decision(
                "the adjustment depends on the spread", "no evidence against linear adjustment"
            )
            remark = "This test takes the series to be cointegrated, so test that first."
        remark += (
            " The estimates are the best fit of a search, which finds regimes also where there are none."
        )
        title = "Threshold cointegration: " + ("Hansen-Seo test of linearity" if is_linear else "Seo's test")
        return Document(title, facts, [self._table({}), table], [decision, remark], self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure: the `"adjustment"` against the spread, the `"search"`, the
        `"distributions"`, or `"all"`.
        """
        model = self._regimes
        adjustment = [
            adjustment_panel(
                name, model.spread, model.pull[:, j], model.residuals[:, j], model.members, self.thresholds
            )
            for j, name in enumerate(self.columns)
        ]
        place = "threshold in the linear model's spread" if self.null == "linear" else "lower end of the band"
        lines = {"statistic": (self.search.index, self.search)}
        groups = {
            "adjustment": adjustment,
            "search": [curves_panel("The search", place, "statistic", lines, None)],
            "distributions": self._distributions(),
        }
        return figure(kind, groups)
