"""The result of `diagnose`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from jaxcoint._base import Criterion, InputError, check_whole
from jaxcoint._engine import MODEL_FIELDS, Observed, Problem, SampleResult
from jaxcoint._methods.diagnostics.residual_tests import (
    Verdict,
    arch_test,
    constant_variance_test,
    default_test_order,
    largest_test_order,
    normality_test,
    portmanteau_order,
    portmanteau_test,
    system_arch_order,
    system_arch_test,
    system_autocorrelation,
)
from jaxcoint._methods.diagnostics.warnings import model_warnings
from jaxcoint._model import Model, all_roots, criterion_values, joint_criterion
from jaxcoint._report import (
    Document,
    Panel,
    TextTable,
    correlations_panel,
    figure,
    number,
    relation_panel,
    roots_panel,
    text_table,
    variance_panel,
)

_MOST_PLOTTED = 12


def variance_profile(residuals: pd.DataFrame) -> pd.DataFrame:
    """Return each series' share of its squared residuals up to each row."""
    return (residuals**2).cumsum() / (residuals**2).sum()


def lag_table(observed: Observed) -> pd.DataFrame:
    """Return the log-likelihood and the criteria of the unrestricted VAR, by order."""
    terms, logdets = observed.specification.terms(observed.specification.longest_compared), observed.logdets
    columns = {
        "loglik": -terms.nobs / 2 * (terms.series * np.log(2 * np.pi * np.e) + logdets[-1]),
        **{name: criterion_values(logdets, terms, name) for name in get_args(Criterion)},
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, terms.lags + 1, name="lags"))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagnostics(SampleResult):
    """The result of `diagnose`.

    Attributes
    ----------
    rank, order
        The rank of the model, and the residual lags in the tests.
    tests
        One row per residual test, for the system or for one series.
    system_tests
        The portmanteau and multivariate ARCH tests, each with its own order. One is left out if the
        sample is too short for it.
    residuals
        Over the effective sample.
    roots
        The companion matrix's eigenvalues, by falling modulus.
    variance_profile
        Each series' share of its squared residuals up to each row. Under a constant variance
        it follows a straight line.

    Examples
    --------
    >>> jc.diagnose(jc.datasets.denmark(), lags=2).tests.columns.tolist()
    ['test', 'series', 'statistic', 'distribution', 'pvalue']
    """

    rank: int
    order: int
    tests: pd.DataFrame
    system_tests: pd.DataFrame
    residuals: pd.DataFrame
    roots: np.ndarray
    variance_profile: pd.DataFrame

    _exported = ("rank", "order", "tests", "lag_order", "lag_rank", "roots", "system_tests", *MODEL_FIELDS)

    @classmethod
    def _of(
        cls, problem: Problem, model: Model, rank: int, order: int | None, portmanteau: int | None
    ) -> "Diagnostics":
        terms, names = problem.terms, problem.table.names
        if largest_test_order(problem) < 1:
            least = max(terms.columns + terms.series, 5) + terms.lags
            raise InputError(
                f"Residual tests need at least {least} rows for this model. Use fewer lags or series."
            )
        order = (
            default_test_order(problem)
            if order is None
            else check_whole("order", order, 1, min(60, largest_test_order(problem)))
        )
        residuals = np.asarray(model.residuals @ problem.sample.unwhiten)
        rows = [("autocorrelation", "system", *system_autocorrelation(problem, model, rank, order))]
        rows.append(("normality", "system", *normality_test(residuals)))
        each = list(zip(names, residuals.T, strict=True))
        rows += [("normality", name, *normality_test(x[:, None])) for name, x in each]
        rows += [("arch", name, *arch_test(x, order)) for name, x in each]
        rows += [("constant_variance", name, *constant_variance_test(x)) for name, x in each]
        whole = []
        if portmanteau := portmanteau_order(problem, portmanteau):
            whole.append(
                ("portmanteau", portmanteau, *portmanteau_test(residuals, portmanteau, terms.lags, rank))
            )
        if arch := system_arch_order(problem, order):
            whole.append(("multivariate_arch", arch, *system_arch_test(residuals, arch)))
        frame = pd.DataFrame(residuals, problem.table.index[terms.lags :], list(names))
        return cls(
            system_tests=pd.DataFrame(whole, columns=["test", "order", *Verdict._fields]),
            residuals=frame,
            rank=rank,
            order=order,
            tests=pd.DataFrame(rows, columns=["test", "series", *Verdict._fields]),
            roots=all_roots(model, terms, rank),
            variance_profile=variance_profile(frame),
            _problem=problem,
        )

    @cached_property
    def _compared(self) -> Observed:
        """The data under the usual criteria, which have their own longest order."""
        observed = self._problem.observed.with_options(lags="bic")
        try:
            lag_table(observed)
        except InputError:  # a dummy may be zero on the shorter common sample; the model's own order fits
            return observed.with_options(max_lags=self.lags)
        return observed

    @cached_property
    def lag_order(self) -> pd.DataFrame:
        """The table of `lag_order`, with the order as its first column."""
        return lag_table(self._compared).reset_index()

    @cached_property
    def lag_rank(self) -> pd.DataFrame:
        """AIC, BIC and HQ for each lag order and rank: T log det Omega plus the penalty, on one sample."""
        specification, logdets = self._compared.specification, self._compared.logdets
        terms = specification.terms(specification.longest_compared)
        grid = pd.MultiIndex.from_product(
            [range(1, terms.lags + 1), range(terms.series + 1)], names=["lags", "rank"]
        )
        values = {name: joint_criterion(logdets, terms, name).T.ravel() for name in get_args(Criterion)}
        return pd.DataFrame(values, grid).reset_index()

    @cached_property
    def autocorrelations(self) -> pd.DataFrame:
        """Each series' residual autocorrelations, by lag."""
        values = (self.residuals - self.residuals.mean()).to_numpy()
        lags = pd.RangeIndex(1, max(self.order, min(self.nobs // 4, 24)) + 1, name="lag")
        products = [(values[j:] * values[:-j]).sum(axis=0) for j in lags]
        return pd.DataFrame(products / (values**2).sum(axis=0), lags, self.residuals.columns)

    def _lag_rank_tables(self) -> Iterator[TextTable]:
        for name in get_args(Criterion):
            best = self.lag_rank.loc[self.lag_rank[name].idxmin()]
            excess = self.lag_rank.pivot(index="rank", columns="lags", values=name) - best[name]
            caption = (
                f"{name.upper()} by rank and lag order, above its least (lags {best['lags']:.0f}, rank "
                f"{best['rank']:.0f})"
            )
            rows = [[str(rank), *(number(x, 1) for x in row)] for rank, row in excess.iterrows()]
            yield TextTable(caption, ["rank", *map(str, excess.columns)], rows)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return tuple(model_warnings(self._problem, self.rank, None))

    def to_frame(self) -> pd.DataFrame:
        """Return the residual tests."""
        return self.tests.copy()

    def _procedure(self) -> str:
        return (
            "We check the residuals for autocorrelation (Edgerton and Shukur, 1999), ARCH (Engle, 1982), "
            f"normality and a constant variance, {self._model_clause()}"
        )

    def _document(self) -> Document:
        best = ", ".join(
            f"{name.upper()} {self.lag_order[name].argmin() + 1}" for name in get_args(Criterion)
        )
        tables = [
            text_table(f"Lag order, on a common sample (best: {best})", self.lag_order, index=False),
            *self._lag_rank_tables(),
            text_table(
                f"Residual tests of order {self.order} (a small p-value signals a problem)",
                self.tests,
                index=False,
            ),
        ]
        if len(self.system_tests):
            tables.append(text_table("Further tests of the whole system", self.system_tests, index=False))
        facts = [*self._facts(), ("Largest roots", ", ".join(f"{x:.3f}" for x in abs(self.roots[:12])))]
        return Document(f"Diagnostics of the model of rank {self.rank}", facts, tables, (), self.warnings)

    def _panels(self) -> dict[str, list[Panel]]:
        names = self.columns[:_MOST_PLOTTED]
        bound = 1.96 / self.nobs**0.5
        return {
            "residuals": [relation_panel(f"Residuals of {x}", self.residuals[x]) for x in names],
            "autocorrelations": [
                correlations_panel(f"Autocorrelations, {x}", self.autocorrelations[x], bound) for x in names
            ],
            "roots": [roots_panel(self.roots, self.rank)],
            "variance": [variance_panel(self.variance_profile)],
        }

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure: up to 12 series' `"residuals"` or their `"autocorrelations"`, the
        `"roots"`, the `"variance"` profile, or `"all"`.
        """
        return figure(kind, self._panels())
