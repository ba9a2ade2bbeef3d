"""What a report found, how sure that is, and what to do next, in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from jaxcoint._methods.full_report.steps import stationary_alone
from jaxcoint._methods.rank import RankResult, Sensitivity
from jaxcoint._methods.vecm import Intervals
from jaxcoint._report import Block, Items, written_pvalue

_STRONG = 0.01
_SHORT = 100  # observations
_MOST_NAMED = 6
_MOST_EQUATIONS = 3


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def joined(names: Sequence[str]) -> str:
    """Name some series in a sentence."""
    if len(names) > _MOST_NAMED:
        return f"{', '.join(names[:3])} and {len(names) - 3} other series"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def headline(results: Mapping[str, Any]) -> str:
    """Say in one sentence whether the series are tied together."""
    if (rank := results.get("rank")) is None:
        return "These data do not allow a test for long-run relations."
    names = joined(rank.columns)
    alone = stationary_alone(results)
    if rank.rank == len(rank.columns):
        return (
            f"Each of {names} returns to its own trend or mean, so there is no wandering for a relation to "
            f"tie."
        )
    if links := rank.rank - len(alone):
        return f"We find {counted(links, 'long-run relation')} among {names}: they do not drift apart freely."
    return f"We find no long-run relation that ties {names} together."


def _precision(intervals: Intervals | None, alone: int) -> Iterator[str]:
    """Say so if the equations look surer than they are."""
    if intervals is not None:
        lower, upper = (
            x.iloc[: len(intervals.columns), alone:].to_numpy()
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


def _sureness(rank: RankResult, alone: int) -> str:
    found = int(rank.rank or 0)
    if found == alone:
        short = f", and with {rank.nobs} observations the test often misses one" if rank.nobs < _SHORT else ""
        return (
            f"How sure is that? The data are in line with there being none "
            f"({written_pvalue(rank.pvalues[found])}). That is no proof: a relation that acts slowly is hard "
            f"to see{short}."
        )
    pvalue = rank.pvalues[:found].max()
    rate = "fewer than 1 in 1,000" if pvalue < 0.001 else f"about {round(1000 * pvalue)} in 1,000"
    fewer = "no relation" if found - alone == 1 and found < len(rank.columns) else "fewer relations"
    if found == len(rank.columns):
        fewer = "a trend that wanders"
    return (
        f"How sure is that? The evidence is {'strong' if pvalue <= _STRONG else 'moderate'}. With {fewer}, "
        f"{rate} samples would look as clear as these data do ({written_pvalue(pvalue)})."
    )


def finding(results: Mapping[str, Any], skipped: Mapping[str, str], cautions: int) -> Iterator[Block]:
    """Yield the first section."""
    yield headline(results)
    if (rank := results.get("rank")) is None:
        yield skipped["rank"]
        return
    alone = stationary_alone(results)
    if "model" in results and len(alone) < rank.rank < len(rank.columns):
        equations = results["model"].equations[len(alone) :]
        if len(equations) <= _MOST_EQUATIONS:
            yield "In the long run, and up to a gap that keeps closing:"
            yield Items(equations)
            yield from _precision(results.get("intervals"), len(alone))
    if alone:
        yield (
            f"The test's count of {rank.rank} includes {joined(alone)}, for being stable without any other "
            f"series."
        )
    yield _sureness(rank, len(alone)) + _agreement(rank, results.get("by_lag"))
    if cautions:
        yield f"Before you rely on this, read the {counted(cautions, 'caution')} below."


def next_steps(results: Mapping[str, Any]) -> list[str]:
    """Advise a reader whose series have no relation to describe."""
    if (rank := results.get("rank")) is None:
        return []
    if rank.rank == len(rank.columns):
        return [
            "Analyse the levels with ordinary methods, such as a VAR in levels. The responses and forecasts "
            "below come from one.",
            "If these series are growth rates or returns, run the report on the levels or prices instead.",
        ]
    if rank.rank > len(stationary_alone(results)):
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
        "If a known event shifted the series, give its date (--level-shifts). A shift can hide a relation. "
        "To search for its date, run jaxcoint rank --level-shifts unknown.",
    ]
