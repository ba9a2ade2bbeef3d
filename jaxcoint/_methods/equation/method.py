"""What the options of the unit root and single-equation tests share."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from jaxcoint._base import (
    EQUATION_BOOTSTRAP,
    MAX_EQUATION_SERIES,
    Bootstrap,
    Deterministic,
    InputError,
    Powers,
    check_choice,
)
from jaxcoint._bootstrap import Cure, resolve_recursion
from jaxcoint._engine import Hypotheses, Method, Record, Specification
from jaxcoint._methods.equation.laws import Law
from jaxcoint._methods.equation.regression import Trend
from jaxcoint._methods.rank import NegativeTail
from jaxcoint._model import LagAim


@dataclass(frozen=True, kw_only=True, eq=False)
class EquationHypotheses(Hypotheses):
    """One null, with the limit of each of its statistics."""

    laws: tuple[Law, ...]

    @property
    def lag_aims(self) -> list[LagAim]:
        aims = (LagAim.given_rank(1) if null.rank else LagAim.rank_test(0) for null in self.by_column)
        return list(aims)

    def approximations(self, record: Record, nobs: ArrayLike) -> dict[str, np.ndarray]:
        each = (law.pvalues(record.statistic[..., j]) for j, law in enumerate(self.laws))
        return {"asymptotic": np.stack(list(each), axis=-1)}


class RelationHypotheses(EquationHypotheses):
    """The same, for a null of no cointegration."""

    finds_relations = True


def rows_of(specification: Specification) -> int:
    """Return the rows of the shortest sample. In a study they depend on the order of the draws' model."""
    return specification.terms(specification.orders[0]).rows


@dataclass(frozen=True, kw_only=True, eq=False)
class EquationTest(Method):
    """A test whose draws come from a VAR with the rank of its null."""

    deterministic: Deterministic = "constant"
    bootstrap: Bootstrap | None = EQUATION_BOOTSTRAP

    _most_series = MAX_EQUATION_SERIES
    _kind: ClassVar[type[Hypotheses]] = RelationHypotheses
    # The VAR's case for each of the equation's. Series may drift beside a constant, which moves the limits.
    _cases: ClassVar[dict[str, Deterministic]] = {"trend": "restricted_trend"}
    _choices: ClassVar[object] = Powers
    _refused: ClassVar[tuple[str, ...]] = ("exog", "restricted_exog", "level_shifts", "trend_breaks")

    def __post_init__(self) -> None:
        check_choice("deterministic", self.deterministic, self._choices)
        if unwanted := self._unwanted:
            raise InputError(f"This test takes no {unwanted[0]}. Leave them out, or use rank_test.")
        super().__post_init__()
        if self.bootstrap and (self.bootstrap.estimates == "unrestricted" or self.bootstrap.correct_alpha):
            raise InputError(
                "This test estimates the model of its draws under the null, so it takes neither "
                "estimates='unrestricted' nor correct_alpha. Leave them out."
            )

    @property
    def _case(self) -> Deterministic:
        return self._cases.get(self.deterministic, self.deterministic)

    def _trend(self, specification: Specification) -> Trend:
        return Trend(specification.deterministic.powers, specification.deterministic.seasons)

    def _resolved(self, specification: Specification) -> Bootstrap | None:
        return self.bootstrap and resolve_recursion(
            self.bootstrap, specification.deterministic, prefer_zero=False
        )

    @property
    def _tail_cure(self) -> Cure | None:
        return NegativeTail().offered(self.bootstrap) if self.lags == "auto" else None
