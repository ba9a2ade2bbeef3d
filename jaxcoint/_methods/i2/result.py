"""The result of the I(2) tests."""

import typing
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import Bootstrap, InputError
from jaxcoint._engine import (
    MODEL_FIELDS,
    Computed,
    Findings,
    Provenance,
    SampleResult,
    draw_warnings,
    inference_of,
    level_warnings,
    method_facts,
    number_or_vector,
)
from jaxcoint._linalg import DENSE, completed
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._methods.i2.method import I2Hypotheses, I2RankTest
from jaxcoint._methods.i2.null import I2Null
from jaxcoint._methods.i2.regression import Regression
from jaxcoint._model import Batch
from jaxcoint._report import (
    Document,
    TextTable,
    distribution_panel,
    figure,
    number,
    percent,
    probability,
    relation_panel,
)

_LEAST_LOADING = 0.5  # of the largest, for a series to be named as carrying the I(2) trends


def _counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'s' * (count != 1)}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class I2RankResult(SampleResult, Computed):
    """The result of `i2_rank_test`. `statistics[r][s]` is for r relations and s I(1) trends.

    The p-values have the same form. The last of each row has no I(2) trend, and is the usual trace test.

    Attributes
    ----------
    level
        The significance level.

    Examples
    --------
    >>> table = jc.i2_rank_test(jc.datasets.denmark(), bootstrap=None)
    >>> table.rank, table.i1_trends, table.i2_trends
    (0, 4, 0)
    """

    level: float
    _test: I2RankTest
    _cells: Sequence[Findings]  # in the order of testing

    _exported = (
        *("rank", "i1_trends", "i2_trends", "table", "statistics", "pvalues", "asymptotic_pvalues"),
        *("level", "bootstrap", "seed", "device", "backend", *MODEL_FIELDS),
    )

    @classmethod
    def _of_cells(cls, test: I2RankTest, cells: Sequence[Findings]) -> "I2RankResult":
        if not all(np.isfinite(np.asarray(x.record.statistic[0])) for x in cells):
            raise InputError(
                "The I(2) regression is singular: a series' second differences follow from the others. Drop "
                "it."
            )
        return cls(level=test.level, _test=test, _cells=cells, _problem=cells[0].problems[0])

    @classmethod
    def _of(cls, test: I2RankTest, findings: Findings) -> "I2RankResult":
        return cls._of_cells(test, [findings])

    @property
    def _provenance(self) -> Provenance:
        return self._cells[0].provenance

    @property
    def bootstrap(self) -> Bootstrap | None:
        """The settings of the first cell. Cells with I(2) trends never get a bias correction."""
        return self._cells[0].bootstrap

    @property
    def seed(self) -> int:
        """The seed of the draws."""
        return self._provenance.seed

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row per cell, in the order of testing."""
        rows = []
        for cell in self._cells:
            hypotheses = typing.cast(I2Hypotheses, cell.hypotheses)
            errors = cell.standard_errors
            rows.append(
                {
                    "rank": len(self.columns) - hypotheses.trends,
                    "i1_trends": hypotheses.trends - hypotheses.i2_trends,
                    "i2_trends": hypotheses.i2_trends,
                    "statistic": cell.record.statistic[0],
                    "pvalue": cell.main_pvalues[0],
                    "standard_error": np.nan if errors is None else errors[0],
                    "asymptotic_pvalue": cell.pvalues["asymptotic"][0],
                    "converged": cell.record.converged[0],
                    "failed_draws": cell.record.failed[0],
                    "unconverged_draws": cell.record.unconverged[0],
                }
            )
        return pd.DataFrame(rows)

    def _by_rank(self, column: str) -> list[np.ndarray]:
        return [x.to_numpy() for _, x in self.table.groupby("rank")[column]]

    @property
    def statistics(self) -> list[np.ndarray]:
        """The test statistics."""
        return self._by_rank("statistic")

    @property
    def pvalues(self) -> list[np.ndarray]:
        """The bootstrap's p-values, or the asymptotic ones if there was no bootstrap."""
        return self._by_rank("pvalue")

    @property
    def asymptotic_pvalues(self) -> list[np.ndarray]:
        """From the simulated limits."""
        return self._by_rank("asymptotic_pvalue")

    @property
    def statistic(self) -> Any:
        """The statistics as a vector, or the one that an `I2RankTest` asked for."""
        return number_or_vector(self.table["statistic"].to_numpy())

    @property
    def pvalue(self) -> Any:
        """The p-values, in the form of `statistic`."""
        return number_or_vector(self.table["pvalue"].to_numpy())

    @property
    def _chosen(self) -> int | None:
        """The place of the first cell that stands."""
        return next(iter(np.flatnonzero(self.table["pvalue"] > self.level).tolist()), None)

    def _of_chosen(self, column: str, otherwise: int) -> int | None:
        if len(self._cells) == 1:
            return None
        return otherwise if self._chosen is None else int(self.table[column].iloc[self._chosen])

    @property
    def rank(self) -> int | None:
        """The chosen number of relations, r. One cell alone chooses nothing, and gives None."""
        return self._of_chosen("rank", len(self.columns))

    @property
    def i1_trends(self) -> int | None:
        """The chosen number of I(1) trends, s."""
        return self._of_chosen("i1_trends", 0)

    @property
    def i2_trends(self) -> int | None:
        """The chosen number of I(2) trends, p - r - s."""
        return self._of_chosen("i2_trends", 0)

    @cached_property
    def i2_loadings(self) -> pd.DataFrame | None:
        """How strongly each series follows each chosen I(2) trend, scaled to a largest entry of 1."""
        if not self.i2_trends or self._chosen is None:
            return None
        null = typing.cast(I2Null, self._cells[self._chosen].hypotheses.nulls[0])
        sample = self._problem.sample
        batch = Batch.observed(sample, self._problem.terms)
        regression = Regression.of(batch)
        tau = DENSE.solve(regression.metric, null.tau(batch, regression)[0])[: len(self.columns)]
        loadings = np.asarray(sample.unwhiten.T @ completed(tau)[1][..., 0])
        loadings = loadings / np.take_along_axis(loadings, abs(loadings).argmax(axis=0)[None], 0)
        return pd.DataFrame(loadings, list(self.columns), [f"trend_{i + 1}" for i in range(self.i2_trends)])

    def _advice(self, loadings: pd.DataFrame) -> str:
        """Name the series that the I(2) trends move most beside their own shocks, and a transformation."""
        if loadings.shape[1] == len(self.columns):
            return "Every series has an I(2) trend of its own. Analyse their changes, with rank_test."
        noise = np.diff(self._problem.table.values, 2, axis=0).std(axis=0)
        shares = pd.Series(
            np.linalg.norm(np.linalg.qr(loadings.to_numpy() / noise[:, None])[0], axis=1), loadings.index
        )
        first, *others = shares.index[shares >= _LEAST_LOADING * shares.max()]
        if not others:
            return (
                f"The I(2) trend is mostly in {first}. Try its changes in place of its level, with rank_test."
            )
        if loadings.shape[1] > 1:
            return (
                f"The I(2) trends are mostly in {', '.join([first, *others])}. Try their changes with "
                f"rank_test, or real values and ratios where two of them should share a trend, as money and "
                f"prices do."
            )
        ratio = loadings.at[others[0], "trend_1"] / loadings.at[first, "trend_1"]
        return (
            f"The I(2) trend is mostly in {', '.join([first, *others])}, and moves {others[0]} by "
            f"{ratio:.2f} when it moves {first} by 1. If that is near 1 for logarithms, try real in place of "
            f"nominal values: {others[0]} less {first}, beside the changes of {first}, with rank_test."
        )

    def _meaning(self) -> Iterator[str]:
        start = f"Decision at the {percent(self.level)} level:"
        if self.rank is None or self.i1_trends is None or self.i2_trends is None:
            yield f"{start} this cell is {'rejected' if self._chosen is None else 'not rejected'}."
        elif self.rank == len(self.columns):
            yield (
                f"{start} every cell is rejected, so all series are stationary around the deterministic "
                f"terms."
            )
        else:
            yield (
                f"{start} r = {self.rank} and s = {self.i1_trends}. There "
                f"{'is' if self.rank == 1 else 'are'} {_counted(self.rank, 'relation')}, "
                f"{_counted(self.i1_trends, 'I(1) trend')} and {_counted(self.i2_trends, 'I(2) trend')}."
            )
            if self.i2_loadings is None:
                yield "So the series are at most I(1), and the usual analysis holds. Go on with rank_test."
                return
            relations = (
                " A relation may then need the series' changes too, to be stationary." if self.rank else ""
            )
            yield (
                "Under an I(2) trend even the changes wander, and the usual rank test does not hold."
                f"{relations} In a short sample, persistent growth can look the same."
            )
            yield self._advice(self.i2_loadings)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        found = list(level_warnings(self.level))
        last = len(self._cells) if self._chosen is None else self._chosen
        for place, (cell, row) in enumerate(zip(self._cells, self.table.itertuples(), strict=True)):
            subject = f"H({row.rank}, {row.i1_trends})"
            found += draw_warnings([subject], cell, self.level, place <= last)
            if not row.converged:
                found.append(
                    f"For {subject}, the estimator did not converge, so the statistic may be too large."
                )
        return (*dict.fromkeys(found), *model_warnings(self._problem, len(self.columns), self.bootstrap))

    def to_frame(self) -> pd.DataFrame:
        """Return one row per cell."""
        return self.table.copy()

    def _procedure(self) -> str:
        test = "two-step tests (Johansen, 1995)"
        if self._test.statistic == "lr":
            test = (
                "likelihood ratios (Nielsen and Rahbek, 2007), maximised by delta switching (Doornik, 2017)"
            )
        return (
            f"We test the ranks of the I(2) model by {test}, {self._model_clause()}; "
            f"{inference_of(self._cells[0])}"
        )

    def _document(self) -> Document:
        header = [
            "r",
            "I(1) trends, s",
            "I(2) trends",
            "Statistic",
            "Bootstrap p",
            "Asymptotic p",
            "Rejected",
        ]
        rows = [
            [
                *map(str, (x.rank, x.i1_trends, x.i2_trends)),
                number(x.statistic, 2),
                probability(x.pvalue) if self.bootstrap else "-",
                probability(x.asymptotic_pvalue),
                "yes" if x.pvalue <= self.level else "no",
            ]
            for x in self.table.itertuples()
        ]
        return Document(
            f"Ranks of the I(2) model: {'likelihood-ratio' if self._test.statistic == 'lr' else 'two-step'} "
            f"tests",
            self._facts() + method_facts(self._cells[0]),
            [TextTable("The first row that is not rejected is chosen", header, rows)],
            list(self._meaning()),
            self.warnings,
        )

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure: the series' `"changes"`, the last cell's `"distributions"`, or `"all"`.

        That cell is the chosen one, if there is any.
        """
        table = self._problem.table
        changes = pd.DataFrame(table.values, table.index, list(self.columns)).diff().iloc[1:]
        place = -1 if self._chosen is None else self._chosen
        cell = self._cells[place]
        row = self.table.iloc[place]
        title = f"H({row['rank']}, {row['i1_trends']})"
        draws = [] if cell.draws is None else [cell.draws[0]]
        groups = {
            "changes": [relation_panel(f"Changes of {name}", x) for name, x in changes.items()],
            "distributions": [
                distribution_panel(title, x, row["statistic"], row["pvalue"], np.nan, self.level, None)
                for x in draws
            ],
        }
        return figure(kind, groups)
