"""What a screen found, in words."""

import math
from collections.abc import Iterator

import numpy as np

from jaxcoint._base import FalseDiscovery
from jaxcoint._engine import inference_clause, model_clause
from jaxcoint._report import percent
from jaxcoint._studies.screens.decisions import adjusted, main_pvalues, single_threshold
from jaxcoint._studies.screens.screening import Screening
from jaxcoint._studies.screens.table import subset_names
from jaxcoint._studies.screens.triangles import upheld

_MOST_NAMED = 10


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _noun(screening: Screening) -> str:
    systems = screening.systems
    is_pair = systems.columns.shape[1] == 2 and not systems.is_stack
    return "window" if systems.has_windows else "pair" if is_pair else "system"


def _found(screening: Screening, found: int, tested: str) -> str:
    level = screening.test.level
    rate = f"at a false discovery rate of {percent(level)}"
    if not found:
        return f"There is no discovery among {tested}, {rate}. The best ones may all be chance."
    column = screening.hypotheses.asked[0]
    rank = int(screening.hypotheses.by_column[column].rank)
    meaning = "reject the null"
    if screening.hypotheses.finds_relations:
        meaning = f"show a rank above {rank}" if rank else "show cointegration"
    meaning = meaning.replace(" ", "s ", 1) if found == 1 else meaning
    if (windows := screening.systems.windows) > 1:
        return (
            f"Of {tested}, {found:,} {meaning} {rate}. Each of the {windows:,} dates is judged by itself, so "
            f"chance alone would give about {percent(level)} of them a discovery, often several in a row."
        )
    false = f"about {level * found:,.0f} of them" if level * found >= 1 else "less than one"
    return (
        f"Of {tested}, {found:,} {meaning} {rate}. On average no more than that share of such discoveries is "
        f"false, here {false}."
    )


def _too_few_draws(screening: Screening, count: int, fdr: FalseDiscovery) -> Iterator[str]:
    bootstrap = screening.hypotheses.bootstrap
    if bootstrap is None or screening.is_auto:
        return
    least = math.ceil(
        round(1 / (bootstrap._count + 1) / single_threshold(count, screening.test.level, fdr), 9)
    )
    if least > 1:
        yield (
            f"With {bootstrap.draws:,} draws, nothing is a discovery unless at least {least:,} p-values are "
            "as small as they can be. Use draws='auto' (--draws auto) to single one out."
        )


def _subsets(screening: Screening, fdr: FalseDiscovery) -> Iterator[str]:
    """Name the related subsets of the systems that would otherwise stand out."""
    found = screening.found
    column = screening.asked[0]
    if screening.rank_zero != column or not found.subsets.any():
        return
    pvalues = main_pvalues(screening, column)
    level = screening.test.level
    # Under "auto" such a system draws only until it rejects by itself.
    is_unreached = screening.is_auto & (found.exceeding[:, column] == 0)
    stands_out = (adjusted(pvalues, screening.systems, fdr) <= level) | is_unreached
    items = np.flatnonzero(found.ok & (found.subsets > 0) & stands_out)
    if len(items):
        items = items[np.argsort(-abs(found.statistic[items, column]), kind="stable")]
        names = list(dict.fromkeys(subset_names(screening, items)))
        more = f", and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        yield (
            f"In {counted(len(items), _noun(screening))} some series are related without the rest: "
            f"{'; '.join(names[:_MOST_NAMED])}{more}. Such a system does not count as a discovery, and is "
            "ranked last. Screen with a smaller size to test these series by themselves."
        )


def findings_in_words(screening: Screening, fdr: FalseDiscovery) -> str:
    """Say what was found for the first null, and how much of it may be false."""
    column = screening.asked[0]
    level = screening.test.level
    noun = _noun(screening)
    if not (count := int(screening.found.ok.sum())):
        return f"No {noun} could be tested."
    found, contradicted = (int(x.sum()) for x in upheld(screening, column, fdr))
    sentences = [_found(screening, found, counted(count, noun))]
    if contradicted:
        sentences.append(
            f"That leaves out {counted(contradicted, noun)} in which one series has a closer partner that "
            "shows no link to the other."
        )
    sentences += _subsets(screening, fdr)
    marked = screening.found.stationary_alone & screening.found.ok
    if marked.any():
        sentences.append(
            f"In {counted(int(marked.sum()), noun)} a series is stationary alone. That links nothing, so it "
            "does not count as a discovery, and is ranked last."
        )
    if (others := count - int(marked.sum())) * level >= 1:
        small = int(np.sum(main_pvalues(screening, column)[~marked] <= level))
        sentences.append(
            f"Of {'the other' if marked.any() else 'all'} {others:,}, chance alone would give about "
            f"{level * others:,.0f} a p-value of {level:g} or less, and {small:,} "
            f"{'has' if small == 1 else 'have'} one. That count varies widely where systems share their data."
        )
    together = int(screening.systems.by_window(screening.found.ok).sum(axis=1).max())
    return " ".join([*sentences, *_too_few_draws(screening, together, fdr)])


def method_sentence(screening: Screening, fdr: FalseDiscovery) -> str:
    """Describe the screen for a paper."""
    found = screening.found
    tested = counted(int(found.ok.sum()), _noun(screening))
    inference = inference_clause(screening.hypotheses, int(found.orders.max()), cured=False)
    if found.cured.any() and (cure := screening.hypotheses.cure):
        inference += f", which where needed, in a step of jaxcoint's own, {cure.clause}"
    sources = "Benjamini and Hochberg, 1995" if fdr == "bh" else "Benjamini and Yekutieli, 2001"
    if screening.is_auto:
        sources += "; Fischer, Barry and Ramdas, 2024"
    each = " at each date" if screening.systems.windows > 1 else ""
    return (
        f"We test {tested}, each {model_clause(screening.tester.specification, None)}, at a false discovery "
        f"rate of {percent(screening.test.level)}{each} ({sources}); {inference}."
    )
