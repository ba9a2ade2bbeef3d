"""Sentences that several results share."""

from collections.abc import Sequence

from jaxcoint._bootstrap import corrects_bias, most_exceeding
from jaxcoint._engine.one import Findings

_CORRECTIONS = {
    "bab": "bootstrap-after-bootstrap",
    "switching": "switching",
    "root_correction": "root correction",
}


def method_facts(findings: Findings) -> list[tuple[str, str]]:
    """Describe the bootstrap, for a summary."""
    bootstrap = findings.bootstrap
    if bootstrap is None:
        return [("Bootstrap", "none; asymptotic inference only")]
    resample = "i.i.d." if bootstrap.resample == "iid" else f"wild ({bootstrap.weights.capitalize()} weights)"
    if not corrects_bias(bootstrap, max(problem.terms.lags for problem in findings.problems)):
        correction = (
            "none" if bootstrap.bias_correction == "none" else "none needed without lagged differences"
        )
    else:
        alpha = ", alpha included" if bootstrap.correct_alpha else ""
        correction = f"{_CORRECTIONS[bootstrap.bias_correction]}, {bootstrap.bias_draws:,} draws{alpha}"
    return [
        (
            "Bootstrap",
            f"{resample}, {bootstrap.draws:,} draws, {bootstrap.estimates} estimates, {bootstrap.recursion} "
            f"recursion, seed {findings.seed}",
        ),
        ("Bias correction", correction),
        ("Computed on", f"{findings.device}, {bootstrap.precision}"),
    ]


def draw_warnings(subjects: Sequence[str], findings: Findings, level: float) -> list[str]:
    """Report everything that went wrong in the draws, for the hypotheses named by `subjects`."""
    bootstrap, drawn = findings.bootstrap, [findings.record.pick(i) for i in range(len(subjects))]
    if bootstrap is None:
        return []
    warnings = []
    if most_exceeding(level, bootstrap.draws) < 0:
        warnings.append(
            f"With {bootstrap.draws} draws no p-value can reach the level {level:g}. Use more draws."
        )
    if unstable := [subject for subject, one in zip(subjects, drawn, strict=True) if not one.stable]:
        warnings.append(
            f"The root check failed for {', '.join(unstable)}: the model that made the draws has an "
            "explosive root. The test went on, as Cavaliere, Taylor and Trenkler (2013) recommend."
        )
    remedy = (
        "precision='float64'"
        if bootstrap.precision == "float32"
        else "logarithms or bias_correction='switching'"
    )
    for subject, one in zip(subjects, drawn, strict=True):
        if one.failed:
            warnings.append(
                f"For {subject}, {one.failed:,} of {bootstrap.draws:,} draws overflowed or lost their "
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
                f"{bootstrap.draws:,} draws. Their statistics may be too large, which can only raise the "
                "p-value."
            )
    return warnings
