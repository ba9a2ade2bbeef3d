"""The result of a rank test that searched for the date of a break."""

import typing
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from jaxcoint._engine import Findings, Problem
from jaxcoint._methods.rank.method import RankTest
from jaxcoint._methods.rank.result import RankResult
from jaxcoint._methods.rank.unknown import Found, SearchingNull, UnknownBend
from jaxcoint._report import Document, Panel, TextTable, percent, search_panel


def _in_the_datas_terms(
    findings: Findings, searches: Sequence[Found], level: float
) -> tuple[np.ndarray | None, np.ndarray]:
    """Turn the draws' scores and the critical score of a trend break into statistics at each rank's date."""
    each = list(
        zip(
            typing.cast(Sequence[UnknownBend], findings.hypotheses.tested),
            searches,
            findings.problems,
            strict=True,
        )
    )
    critical = np.array(
        [null.of_scores(special.ndtri(1 - level), found, x.terms)[0] for null, found, x in each]
    )
    if findings.draws is None:
        return None, critical
    draws = findings.draws.copy()
    for i, (null, found, problem) in enumerate(each):
        draws[i] = null.of_scores(np.asarray(draws[i], float), found, problem.terms)
    return draws, critical


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SearchedResult(RankResult):
    """A `RankResult` whose model has the break that the deciding test found."""

    _searches: tuple[Found, ...]

    @classmethod
    def _searched(cls, test: RankTest, findings: Findings) -> "SearchedResult":
        if not np.isfinite(np.asarray(findings.record.statistic)).all():
            RankResult._of(test, findings)  # which says why
        nulls = typing.cast(Sequence[SearchingNull], findings.hypotheses.tested)
        searches = tuple(
            null.search(x.sample.levels[..., None], x.sample.fixed, x.terms)
            for null, x in zip(nulls, findings.problems, strict=True)
        )
        own: dict[str, Any] = {"statistics": np.array([x.statistic[0] for x in searches])}
        if nulls[0].trend:
            draws, own["critical_values"] = _in_the_datas_terms(findings, searches, test.level)
            findings = replace(findings, draws=draws)
        else:
            own["detrend"] = "gls"
        problems: list[Problem] = [
            x.observed.with_estimated_break(
                int(found.dates[0]) if found.taken[0] else None, nulls[0].trend
            ).at(x.terms.lags)
            for found, x in zip(searches, findings.problems, strict=True)
        ]
        plain = RankResult._of(test, replace(findings, problems=problems))
        return cls(**{x.name: getattr(plain, x.name) for x in fields(plain)} | own, _searches=searches)

    @property
    def _null(self) -> SearchingNull:
        return typing.cast(SearchingNull, self._hypotheses.nulls[0])

    @property
    def break_dates(self) -> tuple[str | None, ...]:
        return tuple(next((x.label for x in y.specification.breaks), None) for y in self._findings.problems)

    @property
    def search(self) -> pd.DataFrame:
        each = zip(self.ranks, self._searches, self._findings.problems, strict=True)
        gains = {f"rank {r}": pd.Series(x.gains[:, 0], self._null.candidates(y.terms)) for r, x, y in each}
        found = pd.DataFrame(gains)
        return found.set_axis(self._problem.table.index[found.index])

    def to_frame(self) -> pd.DataFrame:
        return super().to_frame().assign(break_date=self.break_dates)

    def _variant_facts(self) -> list[tuple[str, str]]:
        kind = "trend break" if self._null.trend else "level shift"
        trim = percent(self._null.trim)
        return [
            ("Search", f"for a {kind}, with at least {trim} of the rows on each side; every draw repeats it")
        ]

    def _test_clause(self) -> str:
        if self._null.trend:
            return (
                "the trace test with a possible trend break at an unknown date (Harris, Leybourne and "
                "Taylor, 2016)"
            )
        statistic = "trace" if self.statistic == "trace" else "maximum-eigenvalue"
        return (
            f"the GLS {statistic} test with a level shift at an unknown date (Luetkepohl, Saikkonen and "
            f"Trenkler, 2004)"
        )

    def _procedure(self) -> str:
        return super()._procedure() + "; in a step of jaxcoint's own, each draw repeats the search"

    def _document(self) -> Document:
        document = super()._document()
        rows = [[str(r), date or "no break"] for r, date in zip(self.ranks, self.break_dates, strict=True)]
        dates = TextTable("The estimated first row of the new regime", ["Null rank", "Date"], rows)
        remark = (
            "A search finds a date whether or not there is a break, so the date is no evidence of one. The "
            "p-values allow for the search. Those of a test that is given this date as known would not."
        )
        return replace(document, tables=[*document.tables, dates], paragraphs=[*document.paragraphs, remark])

    def _own_panels(self) -> dict[str, list[Panel]]:
        # A level shift's date does not depend on the rank, so ranks with one lag order share a curve.
        gains = self.search.T.drop_duplicates().T
        return {"search": [search_panel("The search for a break", gains, "gain in fit", "estimated date")]}


def rank_result(test: RankTest, findings: Findings) -> RankResult:
    """Return the result of any rank test."""
    return SearchedResult._searched(test, findings) if test._unknown else RankResult._of(test, findings)
