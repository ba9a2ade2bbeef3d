"""What a report found, how sure that is, and what to do next, in plain words."""

from collections.abc import Iterator, Mapping

from jaxcoint._methods.full_report.equations import Equation, identified, legend, why_no_equation
from jaxcoint._methods.full_report.verdict import (
    Results,
    doubts,
    links,
    needing_logs,
    stable,
    stationary_alone,
)
from jaxcoint._methods.full_report.words import counted, joined
from jaxcoint._methods.rank import RankResult, Sensitivity
from jaxcoint._methods.vecm import Intervals
from jaxcoint._report import Block, Items, written_pvalue

_STRONG = 0.01
_SHORT = 100  # observations


def headline(results: Results) -> str:
    """Say whether the series are tied together."""
    first = f"Take logarithms of {joined(growing)} first. " if (growing := needing_logs(results)) else ""
    if (rank := results.get("rank")) is None:
        return f"{first}These data do not allow a test for long-run relations."
    names = joined(rank.columns)
    if found := doubts(results):
        return f"{first}The number of long-run relations among {names} is undecided: {found[0].reason}."
    shift = (
        f", once we allow for a shift at {results['shift'].break_dates[0]}" if "unshifted" in results else ""
    )
    if rank.rank == len(rank.columns):
        return (
            f"Each of {names} returns to its own trend or mean{shift}, so there is no wandering for a "
            f"relation to tie."
        )
    if count := links(results):
        relations = counted(count, "long-run relation")
        return f"We find {relations} among {names}: they do not drift apart freely{shift}."
    return f"We find no long-run relation that ties {names} together."


def _precision(intervals: Intervals | None, equation: Equation) -> Iterator[str]:
    """Say so if the equation looks surer than it is."""
    if intervals is not None:
        lower, upper = (
            x.iloc[: len(intervals.columns), equation.position].to_numpy()
            for x in (intervals.beta_lower, intervals.beta_upper)
        )
        if ((lower < 0) & (upper > 0)).any():
            yield (
                "Some of these coefficients are so uncertain that they could be zero. Their intervals are "
                "below."
            )


def _agreement(rank: RankResult, by_lag: Sensitivity | None) -> str:
    if by_lag is None:
        return ""
    same = int((by_lag.table["rank"] == rank.rank).sum())
    count = len(by_lag.table)
    verdict = (
        "holds up" if 3 * same >= 2 * count else "depends on how the test is set up, so treat it with care"
    )
    return f" The count {verdict}: {same} of {count} variants of the test give the same."


def _sureness(results: Results, alone: int) -> str:
    rank = results["rank"]
    found = int(rank.rank or 0)
    if found == alone:
        short = f", and with {rank.nobs} observations the test often misses one" if rank.nobs < _SHORT else ""
        return (
            f"How sure is that? The data are in line with there being none "
            f"({written_pvalue(rank.pvalues[found])}). That is no proof: a relation that acts slowly is hard "
            f"to see{short}."
        )
    pvalue = rank.pvalues[:found].max()
    if "unshifted" in results:  # a test that takes the date as known is too sure
        pvalue = max(pvalue, results["shift"].pvalues[0])
    rate = "fewer than 1 in 1,000" if pvalue < 0.001 else f"about {round(1000 * pvalue)} in 1,000"
    fewer = "no relation" if found - alone == 1 and found < len(rank.columns) else "fewer relations"
    if found == len(rank.columns):
        fewer = "a trend that wanders"
    return (
        f"How sure is that? The evidence is {'strong' if pvalue <= _STRONG else 'moderate'}. With {fewer}, "
        f"{rate} samples would look as clear as these data do ({written_pvalue(pvalue)})."
    )


def _decided(results: Results) -> Iterator[Block]:
    rank = results["rank"]
    alone = stationary_alone(results)
    if equation := identified(results):
        yield "In the long run, and up to a gap that keeps closing:"
        yield Items([equation.text])
        remarks = [legend(equation, results["model"]), *_precision(results.get("intervals"), equation)]
        if text := " ".join(remarks).strip():
            yield text
    elif "model" in results and links(results):
        yield str(why_no_equation(results))
    if alone:
        yield (
            f"The test's count of {rank.rank} includes {joined(alone)}, for being stable without any other "
            f"series."
        )
    if rank.rank < len(rank.columns) and (others := [x for x in stable(results) if x not in alone]):
        yield (
            f"The tests of each series call {joined(others)} stable, which the test of all together does not "
            f"show.{'' if links(results) else ' Either way, that ties no series to another.'}"
        )
    yield _sureness(results, len(alone)) + _agreement(rank, results.get("by_lag"))


def finding(results: Results, skipped: Mapping[str, str], cautions: int) -> Iterator[Block]:
    """Yield the first section."""
    yield headline(results)
    if (rank := results.get("rank")) is None:
        yield skipped["rank"]
        return
    if found := doubts(results):
        yield from (f"Also, {x.reason}." for x in found[1:])
        yield (
            f"The sections below use the test's own count, {rank.rank}. Their estimates and forecasts hold "
            f"only if that is right."
        )
    else:
        yield from _decided(results)
    if cautions:
        yield f"Before you rely on this, read the {counted(cautions, 'caution')} below."


def next_steps(results: Results) -> list[str]:
    """Advise a reader whose series have no relation to describe."""
    if (rank := results.get("rank")) is None:
        return []
    if found := doubts(results):
        # Every other conflict may come from the missing logarithms.
        return [x.advice for x in (found[:1] if needing_logs(results) else found)]
    if rank.rank == len(rank.columns):
        return [
            "Analyse the levels with ordinary methods, such as a VAR in levels. The responses and forecasts "
            "below come from one.",
            "If these series are growth rates or returns, run the report on the levels or prices instead.",
        ]
    if links(results):
        return []
    model = "The responses and forecasts below do that." if not rank.rank else ""
    return [
        f"Analyse how the wandering series change, and not their levels. {model}".strip(),
        "Do not regress one wandering level on another: that shows strong links even between unrelated "
        "series.",
        "If theory names the one series that adjusts, put it first and run the combined test (jaxcoint "
        "combined), which then finds a relation more often.",
        "A longer span of years helps, and so may a series that the relation lacks. More frequent data over "
        "the same years help little.",
        "If a known event shifted the series, give its date (--level-shifts or --trend-breaks). A break "
        "can hide a relation. To search for a change in growth, run jaxcoint rank --trend-breaks unknown.",
    ]
