"""What a screen found, in words."""

import math
from collections.abc import Iterator

import numpy as np

from jaxcoint._base import FalseDiscovery
from jaxcoint._engine import inference_clause, model_clause
from jaxcoint._report import percent
from jaxcoint._studies.screens.decisions import main_pvalues, single_threshold
from jaxcoint._studies.screens.screening import Screening
from jaxcoint._studies.screens.triangles import upheld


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
    return " ".join([*sentences, *_too_few_draws(screening, count, fdr)])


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
    return (
        f"We test {tested}, each {model_clause(screening.tester.specification, None)}, at a false discovery "
        f"rate of {percent(screening.test.level)} ({sources}); {inference}."
    )
