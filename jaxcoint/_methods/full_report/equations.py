"""A report's long-run equations: only those that the data identify, and each with all its terms."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._methods.full_report.verdict import Results, doubts, links, stationary_alone
from jaxcoint._methods.vecm import VECM, normalisation_weakness

_ROUNDING = 0.02  # of the gap's standard deviation: the most that the printed digits may move it by


class Equation(NamedTuple):
    """A relation, solved for one series."""

    position: int  # among the model's relations
    solved: str
    text: str
    gap: pd.Series  # the left side less the right, by the date of the values
    terms: tuple[str, ...]


def why_no_equation(results: Results) -> str | None:
    """Say why no equation is printed for a model that has relations, if none is."""
    if doubts(results):
        return "We print no equation, since the number of relations is undecided."
    if links(results) > 1:
        return (
            "We print no equation. Any mix of several relations is a relation too, so the data cannot say "
            "which series belong in which. Theory must: test its restrictions with jaxcoint restrict or "
            "jc.beta_test, or run the report on the series of one relation."
        )
    if normalisation_weakness(results["model"]._fitted):
        return "We print no equation, since no series is clearly enough part of the relation to solve it for."
    return None


def _written(solved: str, coefficients: pd.Series, digits: int) -> str:
    def shown(name: str) -> str:
        return f"`{name}`" if name[:1].isdigit() else name

    text = ""
    for name, value in coefficients.items():
        size = f"{abs(value):.{digits}g}"
        term = size if name == "const" else f"{size} {shown(name)}"
        text += f" {'-' if value < 0 else '+'} {term}" if text else "-" * (value < 0) + term
    return f"{shown(solved)} = {text}"


def _whole(model: VECM, position: int) -> Equation:
    """Add the terms that the model keeps outside the relation, by a regression of the relation on them."""
    problem = model._problem
    kinds = problem.terms.deterministic
    fixed = problem.specification.regressors(problem.terms)
    names = problem.specification.fixed_names(problem.terms)
    # Each row's equation has the levels of the row before.
    inside = np.hstack([problem.table.values[model.lags - 1 : -1], fixed[:, kinds.free :]])
    first_step = kinds.free_powers + kinds.seasons - 1 + kinds.exog
    lasting = [*range(kinds.free_powers), *range(first_step, first_step + sum(x.trend for x in kinds.breaks))]
    free = fixed[:, : kinds.free] != 0
    usual = ~free[:, free.sum(axis=0) <= 2].any(axis=1)  # rows without an impulse dummy
    beta = model.beta.iloc[:, position]
    relation = inside @ beta.to_numpy()
    outside = np.linalg.lstsq(fixed[usual][:, lasting], relation[usual])[0]
    gap = relation - fixed[:, lasting] @ outside
    row = model._fitted.identity[position]
    right = pd.Series([*-beta, *outside], [*beta.index, *(names[j] for j in lasting)])
    kept = (right != 0).to_numpy() & (np.arange(len(right)) != row)
    right = right[kept]
    columns = np.hstack([inside, fixed[:, lasting]])[usual][:, kept]
    for digits in range(4, 17):
        rounded = np.array([float(f"{x:.{digits}g}") for x in right])
        if abs(columns @ (rounded - right.to_numpy())).max() <= _ROUNDING * gap[usual].std():
            break
    solved = model.columns[row]
    dated = pd.Series(gap, problem.table.index[model.lags - 1 : -1])
    return Equation(position, solved, _written(solved, right, digits), dated, tuple(right.index))


def identified(results: Results) -> Equation | None:
    """Return the one relation that ties series together, if there is one and the data identify it."""
    if "model" not in results or not links(results) or why_no_equation(results):
        return None
    return _whole(results["model"], len(stationary_alone(results)))


def legend(equation: Equation, model: VECM) -> str:
    """Say what an equation's terms of time stand for."""
    problem = model._problem
    words = {"trend": f"trend counts periods, and is 1 at {problem.table.label(0)}"}
    for x in problem.specification.breaks:
        words[f"shift_{x.label}"] = f"shift_{x.label} is 0 before that date, and 1 from it on"
        words[f"trend_{x.label}"] = f"trend_{x.label} is 0 before that date, and counts from 1 at it"
    found = [words[x] for x in equation.terms if x in words and x not in model.columns]
    return f"Here {'; '.join(found)}." if found else ""
