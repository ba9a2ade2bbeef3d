"""The rank test at every lag order, with both statistics."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

import pandas as pd

from jaxcoint._base import Default, Device, Statistic, documented, listed
from jaxcoint._engine import Computed, Observed, Provenance, method_facts, run_tests
from jaxcoint._methods.rank.method import RankTest
from jaxcoint._methods.rank.result import RankResult
from jaxcoint._methods.rank.searched import rank_result
from jaxcoint._report import Document, Reportable, curves_panel, figure, percent, text_table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sensitivity(Reportable, Computed):
    """The result of `sensitivity`.

    Attributes
    ----------
    results
        `results[lags, statistic]` is that test's own `RankResult`.

    Examples
    --------
    >>> jc.sensitivity(jc.datasets.denmark(), bootstrap=None).results[2, "trace"].rank
    0
    """

    results: dict[tuple[int, str], RankResult]

    _exported = ("table", "columns", "device", "backend", "warnings")

    @property
    def _provenance(self) -> Provenance:
        return next(iter(self.results.values()))._findings.provenance

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the series."""
        return next(iter(self.results.values())).columns

    @property
    def table(self) -> pd.DataFrame:
        """One row per statistic and lag order: the chosen rank, and the p-value of each null rank."""
        rows = [
            {
                "statistic": statistic,
                "lags": lags,
                "nobs": x.nobs,
                "rank": x.rank,
                "asymptotic_rank": x.asymptotic_rank,
            }
            | {f"pvalue_{rank}": pvalue for rank, pvalue in zip(x.ranks, x.pvalues, strict=True)}
            for (lags, statistic), x in self.results.items()
        ]
        return pd.DataFrame(rows).astype({"rank": "Int64", "asymptotic_rank": "Int64"})

    def to_frame(self) -> pd.DataFrame:
        """Return one row per statistic and lag order."""
        return self.table

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, with the orders of the trace test that each applies to."""
        orders: dict[str, list[int]] = {}
        traces = {lags: x for (lags, statistic), x in self.results.items() if statistic == "trace"}
        for lags, result in traces.items():
            for text in result.warnings:
                orders.setdefault(text, []).append(lags)
        return tuple(
            text if len(x) == len(traces) else f"With lags {listed(x)}: {text}" for text, x in orders.items()
        )

    def _document(self) -> Document:
        # The longest order is the one that is sure to show the bias correction.
        last, ranks = list(self.results.values())[-1], sorted(set(self.table["rank"].dropna()))
        facts = [x for x in last._facts() if x[0] not in ("Sample", "Model")] + method_facts(last._findings)
        verdict = "The tested ranks do not settle the rank."
        if len(ranks) == 1:
            verdict = f"Every order and statistic that settles the rank gives rank {ranks[0]}."
        elif ranks:
            verdict = (
                f"The chosen rank runs from {ranks[0]} to {ranks[-1]}. Too few lags make false relations, "
                "and too many lose true ones."
            )
        caption = f"Ranks chosen at the {percent(last.level)} level, and the p-value of each null rank"
        table = text_table(caption, self.table, index=False)
        return Document("Cointegration rank by lag order", facts, [table], [verdict], self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of p-values by lag order: `"trace"`, `"max_eigenvalue"` or `"all"`."""
        first, panels = next(iter(self.results.values())), {}
        for statistic, rows in self.table.groupby("statistic", sort=False):
            orders = rows["lags"].astype(str)
            lines = {f"null rank {rank}": (orders, rows[f"pvalue_{rank}"]) for rank in first.ranks}
            level = (f"{percent(first.level)} level", orders, [first.level] * len(rows))
            title = "Trace test" if statistic == "trace" else "Maximum-eigenvalue test"
            panels[statistic] = [curves_panel(title, "lag order", "p-value", lines, level, "o")]
        return figure(kind, panels)


@documented
def sensitivity(
    data: Any,
    *,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
    **options: Any,
) -> Sensitivity:
    """Test the rank at every lag order, with both statistics.

    The orders run from 1 to `max_lags`, or to the longest that `lags="auto"` compares, or to a
    longer `lags`. Each row is what `rank_test` gives with that order and seed.

    Parameters
    ----------
    **options
        Those of `rank_test`. `statistic` and `bartlett` have no effect. The adaptive test has one statistic.

    Returns
    -------
    Sensitivity
        The chosen rank and the p-values, by statistic and order.

    Raises
    ------
    InputError
        If the data are not finite, collinear or too short, or the options do not go together.

    References
    ----------
    Johansen (1996); Cavaliere, Rahbek and Taylor (2012).

    Examples
    --------
    >>> table = jc.sensitivity(jc.datasets.denmark(), max_lags=3, bootstrap=None).table
    >>> table["lags"].tolist()
    [1, 2, 3, 1, 2, 3]
    """
    given = RankTest(**options)
    observed = Observed.of(data, given)
    longest = observed.with_options(lags="auto").specification.longest_compared
    orders = range(1, max(longest, 1 if isinstance(given.lags, str) else given.lags) + 1)
    samples = {lags: observed.with_options(lags=lags) for lags in orders}
    tests = {
        (lags, statistic): replace(given, lags=lags, statistic=statistic, bartlett=False)
        for statistic in get_args(Statistic)[
            : 1 if given.adaptive or given._unknown == "trend_breaks" else None
        ]
        for lags in orders
    }
    jobs = [(test, samples[lags]) for (lags, _), test in tests.items()]
    found = run_tests(jobs, seed=seed, device=device, progress=progress)
    return Sensitivity(results={key: rank_result(tests[key], x) for key, x in zip(tests, found, strict=True)})
