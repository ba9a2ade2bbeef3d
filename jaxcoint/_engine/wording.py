"""Sentences that several results share."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxcoint._base import Bootstrap
from jaxcoint._bootstrap import corrects_bias, most_exceeding
from jaxcoint._engine.drawing import Provenance
from jaxcoint._engine.one import Findings
from jaxcoint._report import percent, probability

_CORRECTIONS = {
    "bab": "bootstrap-after-bootstrap",
    "switching": "switching",
    "root_correction": "root correction",
}


def backend_words(names: str) -> str:
    """Name the backends of a result, for its summary."""
    return "with " + names.replace("jax", "JAX").replace("numpy", "NumPy")


def provenance_fact(provenance: Provenance) -> tuple[str, str]:
    """Say where draws were made, for a summary."""
    _, device, backend, precision = provenance
    return "Computed on", f"{device}, {precision}, {backend_words(backend)}"


def correction_words(bootstrap: Bootstrap, lags: int) -> str:
    """Describe the bias correction, for a summary."""
    if not corrects_bias(bootstrap, lags):
        return "none" if bootstrap.bias_correction == "none" else "none needed without lagged differences"
    alpha = ", alpha included" if bootstrap.correct_alpha else ""
    return f"{_CORRECTIONS[bootstrap.bias_correction]}, {bootstrap.bias_draws:,} draws{alpha}"


def resampling_words(bootstrap: Bootstrap) -> str:
    return "i.i.d." if bootstrap.resample == "iid" else f"wild ({bootstrap.weights.capitalize()} weights)"


def _draws_words(findings: Findings, bootstrap: Bootstrap) -> str:
    if not bootstrap._is_auto:
        return f"{bootstrap.draws:,} draws"
    counts = " to ".join(f"{x:,}" for x in sorted({findings.record.drawn.min(), findings.record.drawn.max()}))
    return f"as many draws as the decision needed ({counts})"


def _bound_facts(findings: Findings) -> Iterator[tuple[str, str]]:
    if findings.bounds.any():
        bound = probability(findings.main_pvalues[findings.bounds].max())
        yield (
            "Upper bound",
            f"drawing stopped when the decision was clear, so a p-value of {bound} or less is only an upper "
            "bound. Give a number of draws for a closer value.",
        )


def cure_fact(words: str) -> tuple[str, str]:
    """Say that a cure acted, for a summary."""
    return "Cure", f"{words}. To turn that off, set cures=False (--no-cures)."


def _cure_facts(findings: Findings, alone: bool) -> Iterator[tuple[str, str]]:
    hypotheses = findings.hypotheses
    record = findings.record
    if hypotheses.cure is None or not record.cured.any():
        return
    words = hypotheses.cure.words
    if len(hypotheses.nulls) > 1:
        ranks = [str(rank) for rank in itertools.compress(hypotheses.asked, record.cured)]
        words += f", for rank{'s' * (len(ranks) > 1)} {', '.join(ranks)}"
    if alone and record.cured_statistic.size == 1 and np.isfinite(np.asarray(record.cured_statistic[0])):
        words += f". The statistic is then {record.cured_statistic[0]:.4f}"
    yield cure_fact(words)


def method_facts(findings: Findings, *, alone: bool = True) -> list[tuple[str, str]]:
    """Describe the bootstrap, for the summary of one test `alone` or of several like it."""
    bootstrap = findings.bootstrap
    if bootstrap is None:
        return [("Bootstrap", "none; asymptotic inference only")]
    resample = resampling_words(bootstrap)
    return [
        (
            "Bootstrap",
            f"{'fast double, ' * findings.hypotheses.double}{resample}, {_draws_words(findings, bootstrap)}, "
            f"{bootstrap.estimates} estimates, {bootstrap.recursion} recursion, "
            f"seed {findings.provenance.seed}",
        ),
        *_bound_facts(findings),
        *_cure_facts(findings, alone),
        ("Bias correction", correction_words(bootstrap, max(x.terms.lags for x in findings.problems))),
        provenance_fact(findings.provenance),
    ]


def level_warnings(level: float) -> Iterator[str]:
    """Warn of a confidence level given in place of a significance level."""
    if level > 0.5:
        yield (
            f"The level is {level:g}, so a true null is rejected {percent(level)} of the time. It is the "
            f"significance level: for {percent(level)} confidence, give {1 - level:g}."
        )


def too_few_draws(bootstrap: Bootstrap, level: float) -> Iterator[str]:
    """Warn of a test that cannot reject."""
    if not bootstrap._is_auto and most_exceeding(level, bootstrap._count) < 0:
        yield f"With {bootstrap.draws} draws no p-value can reach the level {level:g}. Use more draws."


def draw_warnings(
    subjects: Sequence[str], findings: Findings, level: float, deciding: Any = True
) -> list[str]:
    """Report everything that went wrong in the draws, for the hypotheses named by `subjects`.

    A failed root check is reported where the hypothesis is `deciding`.
    """
    bootstrap, drawn = findings.bootstrap, [findings.record.pick(i) for i in range(len(subjects))]
    if bootstrap is None:
        return []
    warnings = list(too_few_draws(bootstrap, level))
    if unstable := list(itertools.compress(subjects, ~findings.record.stable & deciding)):
        warnings.append(
            f"The root check failed for {', '.join(unstable)}: the model that made the draws has an "
            "explosive root. The test went on, as Cavaliere, Taylor and Trenkler (2013) recommend."
        )
    remedy = "growth rates, or logarithms if the series are not in logarithms yet"
    if bootstrap.precision == "float32":
        remedy = "precision='float64'"
    elif bootstrap.bias_correction == "bab" and findings.record.share.any():
        remedy = f"bias_correction='switching', {remedy}"
    for subject, one in zip(subjects, drawn, strict=True):
        if one.failed:
            warnings.append(
                f"For {subject}, {one.failed:,} of {one.drawn:,} draws overflowed or lost their "
                "precision. They count as exceeding the statistic, so the p-value is only an upper bound. "
                f"Try {remedy}."
            )
        if one.failed_bias:
            warnings.append(
                f"For {subject}, {one.failed_bias:,} of {bootstrap.bias_draws:,} bias draws overflowed or "
                "lost their precision. The bias is estimated from the rest, and not corrected if none is "
                "left."
            )
        if one.unconverged:
            warnings.append(
                f"For {subject}, the estimator did not converge in {one.unconverged:,} of "
                f"{one.drawn:,} draws. Their statistics may be too large, which can only raise the "
                "p-value."
            )
    return warnings
