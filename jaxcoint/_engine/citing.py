"""The parts of the sentence that describes a method in a paper."""

from jaxcoint._bootstrap import corrects_bias
from jaxcoint._engine.method import Hypotheses
from jaxcoint._engine.one import Findings
from jaxcoint._engine.specification import Specification


def model_clause(specification: Specification, lags: int | None) -> str:
    """Describe the model. Without `lags`, several orders were fitted."""
    rule = specification.options.lags
    terms = specification.deterministic
    lags = lags if isinstance(rule, str) else rule
    parts = [terms.description.partition(": ")[2]]
    if terms.breaks:
        dates = " and ".join(x.label for x in terms.breaks)
        parts.append(f"a break at {dates} (Johansen, Mosconi and Nielsen, 2000)")
    if terms.has_exog:
        parts.append("exogenous regressors")
    clause = f"in a VAR{'' if lags is None else f'({lags})'} with {', and '.join(parts)}"
    if not isinstance(rule, str):
        return clause
    criterion = "the weighted criterion of jaxcoint" if rule == "auto" else rule.upper()
    return f"{clause}, its order chosen by {criterion}"


def inference_clause(hypotheses: Hypotheses, lags: int, cured: bool, sources: str = "") -> str:
    """Say where the p-values come from. `sources` are those of this test's bootstrap."""
    bootstrap = hypotheses.bootstrap
    if bootstrap is None:
        return "p-values are asymptotic" if hypotheses.kinds else "there is no p-value"
    kind = "an i.i.d." if bootstrap.resample == "iid" else f"a {bootstrap.weights.capitalize()} wild"
    clause = f"p-values come from {kind} bootstrap" + (f" ({sources})" if sources else "")
    if bootstrap._is_auto:
        clause += " with sequential stopping (Besag and Clifford, 1991)"
    else:
        clause += f" with {bootstrap.draws:,} draws"
    if hypotheses.double:
        clause += ", in its fast double form (Davidson and MacKinnon, 2007)"
    if corrects_bias(bootstrap, lags):
        clause += ", bias-corrected as in Cavaliere, Taylor and Trenkler (2013)"
    if cured and hypotheses.cure:
        clause += f", which in a step of jaxcoint's own {hypotheses.cure.clause}"
    return clause


def inference_of(findings: Findings, sources: str = "") -> str:
    """Return the `inference_clause` of one sample."""
    lags = max(x.terms.lags for x in findings.problems)
    return inference_clause(findings.hypotheses, lags, bool(findings.record.cured.any()), sources)
