"""The sections of a report up to the rank: the series, their orders, the model and its checks."""

from collections.abc import Iterator

import pandas as pd

from jaxcoint._data import as_table
from jaxcoint._methods.cases import DeterministicResult
from jaxcoint._methods.diagnostics import Diagnostics
from jaxcoint._methods.full_report.verdict import SECOND_TRY, kinds
from jaxcoint._methods.full_report.words import counted, joined
from jaxcoint._methods.rank import RankResult, Sensitivity
from jaxcoint._methods.unit_roots import IntegrationOrders
from jaxcoint._report import (
    Block,
    Items,
    Pictures,
    TextTable,
    percent,
    probability,
    relation_panel,
    written_pvalue,
)

_MOST_PICTURES = 12
FEW_PICTURES = 6
_KINDS = {0: "I(0)", 1: "I(1)", 2: "I(2)?"}
_TERMS = {
    "none": "The model has no constant and no trend.",
    "restricted_constant": "It has no steady growth, and each relation has a mean of its own.",
    "constant": "The series may grow steadily, but that growth cancels in the relations.",
    "restricted_trend": "The series may grow steadily, and so may the gaps between them.",
    "trend": "The series' growth may itself rise or fall steadily.",
}
_CHECKS = {
    "autocorrelation": "No pattern over a few periods",
    "portmanteau": "No pattern over many periods",
    "multivariate_arch": "No clusters of large errors",
    "normality": "Bell-shaped errors",
}


def series(data: pd.DataFrame) -> Iterator[Block]:
    """Show the series as the model takes them."""
    if notes := data.attrs.get("notes"):
        yield " ".join(notes)
    rows = [
        [name, *(f"{x:.5g}" for x in (y.iloc[0], y.iloc[-1], y.min(), y.max()))] for name, y in data.items()
    ]
    yield TextTable("", ["Series", "First", "Last", "Lowest", "Highest"], rows)
    yield Pictures({name: relation_panel(name, data[name]) for name in data.columns[:_MOST_PICTURES]})


def _stretch(rows: pd.DataFrame | None) -> Iterator[str]:
    if rows is not None:
        table = as_table(rows)
        yield (
            f"Here we use the longest stretch without an unusual date, from {table.label(0)} to "
            f"{table.label(-1)}."
        )


def orders(found: IntegrationOrders, stretch: pd.DataFrame | None) -> Iterator[Block]:
    yield (
        "A series that wanders, with no level to return to, is called I(1). Long-run relations are about "
        "such series. A stable one, I(0), returns to its own trend or mean. In an I(2) series even the "
        "changes wander."
    )
    yield from _stretch(stretch)
    each = kinds(found)
    rows = [
        [
            str(name),
            _KINDS[order],
            probability(found.levels.pvalues[name]),
            probability(found.changes.pvalues[name]),
        ]
        for name, order in each.items()
    ]
    yield TextTable("", ["Series", "Kind", "Level wanders, p", "Changes wander, p"], rows)
    yield (
        f"A p-value of {found.level:g} or less speaks against the claim that heads its column. It is the "
        f"share of samples that would look so unlike the claim if the claim were true."
    )
    if names := list(each.index[each != found.orders]):
        yield f"The changes of {joined(names)} tend to reverse, so we do not take them to wander."
    if names := list(each.index[each == 2]):
        yield (
            f"We cannot rule out that the changes of {joined(names)} wander, which often happens in a short "
            "sample. The model keeps such a series as it is, unless its changes are also very persistent."
        )
    if names := list(each.index[each == 0]):
        yield (
            f"The model keeps {joined(names)}. A stable series can raise the count of relations by 1 on its "
            f"own."
        )


def model(
    rank: RankResult, trend: DeterministicResult | None, unusual: dict[str, int] | None
) -> Iterator[Block]:
    yield (
        "We use one model throughout, an error-correction model. It explains each series' next change by the "
        "recent changes of all the series, and by the gaps from any long-run relations."
    )
    specification = rank._problem.specification
    why = "as set in the code below" if unusual else "as you asked"
    if isinstance(specification.options.lags, str):
        why = (
            f"which fits best of 1 to {specification.longest_compared}, allowing for the coefficients it "
            f"takes"
        )
    terms = _TERMS[rank.deterministic]
    if trend is not None:
        terms += (
            f" A test of no growth gave {written_pvalue(trend.pvalue)}, and we allow for growth unless the "
            f"data show that it is small."
        )
    items = [f"It looks back {counted(rank.lags, 'period')}, {why}.", terms]
    if rank.seasons:
        items.append(f"Each of {rank.seasons} seasons has an effect of its own.")
    if dates := [*rank.level_shifts, *rank.trend_breaks]:
        items.append(f"The series may shift at {', '.join(dates)}.")
    if unusual:
        items.append(f"Dummies take {counted(len(unusual), 'row')} out of the estimates.")
    given = [*specification.exog.names, *specification.restricted_exog.names]
    if names := [x for x in given if x not in (unusual or ())]:
        items.append(f"It takes as given {joined(names)}.")
    items.append(f"It is estimated on {rank.nobs:,} observations, from {' to '.join(rank.period)}.")
    yield Items(items)


def checks(found: Diagnostics, rank: RankResult) -> Iterator[Block]:
    yield (
        "What the model cannot explain, its errors, should be unpredictable. A small p-value speaks against "
        "that."
    )
    whole = pd.concat(
        [found.tests.head(2), found.system_tests] if len(found.system_tests) else [found.tests.head(2)]
    )
    pvalues = whole.set_index("test")["pvalue"]
    rows = [
        [words, probability(pvalues[name]), "fails" if pvalues[name] <= rank.level else "passes"]
        for name, words in _CHECKS.items()
        if name in pvalues
    ]
    yield TextTable("", ["Check", "p", "Result"], rows)
    yield (
        "A pattern matters most, since every test here assumes that there is none. These checks fail too "
        "easily with many series, so a stricter one decides whether the cautions mention it. The tests allow "
        "for clusters and for errors that are not bell-shaped."
    )
    panels = zip(found.columns[:FEW_PICTURES], found._panels()["residuals"], strict=False)
    yield Pictures({f"Errors for {name}": x for name, x in panels})


def rank(found: RankResult, by_lag: Sensitivity | None) -> Iterator[Block]:
    yield (
        "The number of relations is called the rank. We test that there is none, then that there is at most "
        f"one, and so on, and stop at the first claim that the data do not reject at the "
        f"{percent(found.level)} level. That gives rank {found.rank}. Each p-value comes from a bootstrap: "
        f"the same test, run on many samples that were simulated with the claim true."
    )
    rows = [
        [
            f"At most {r}" if r else "None",
            probability(pvalue),
            "yes" if pvalue <= found.level else "no",
            probability(usual),
        ]
        for r, pvalue, usual in zip(found.ranks, found.pvalues, found.asymptotic_pvalues, strict=True)
    ]
    yield TextTable("", ["Relations", "p", "Rejected", "Textbook p"], rows)
    if not found.asymptotic_valid:
        yield (
            "The textbook p-values, which most programs print, do not hold for a model with these regressors."
        )
    elif found.asymptotic_rank != found.rank:
        yield (
            f"The textbook p-values, which most programs print, would give rank {found.asymptotic_rank}. "
            f"They are less reliable, most of all in a short sample."
        )
    if by_lag is not None:
        ranks = by_lag.table.pivot(index="lags", columns="statistic", values="rank")
        rows = [[str(lags), str(x["trace"]), str(x["max_eigenvalue"])] for lags, x in ranks.iterrows()]
        yield TextTable(
            "The rank by other variants of the test",
            ["Periods back", "Trace test", "Maximum-eigenvalue test"],
            rows,
        )
        yield "Looking back too few periods makes up relations, and looking back too many loses true ones."


def shift(search: RankResult, stretch: pd.DataFrame | None) -> Iterator[Block]:
    dates = search.break_dates or (None,)
    yield (
        f"A lasting shift in level can hide a relation. So we tested the count of {search.ranks[0]} again, "
        f"with one shift at the date that fits best, {dates[0]}. That gave "
        f"{written_pvalue(search.pvalues[0])}, allowing for the search. As this is a second try, only "
        f"{search.level / SECOND_TRY:g} or less speaks for a higher count."
    )
    yield from _stretch(stretch)
