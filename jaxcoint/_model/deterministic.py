"""The fixed regressors of a model: their columns, names, order and limit law."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Matrix, namespace
from jaxcoint._base import Deterministic, Detrend, InputError, Statistic
from jaxcoint._model.limit_laws import LimitLaw


class _Case(NamedTuple):
    free_powers: int  # of (1, t), outside the relations
    powers: int  # of (1, t), in all
    words: str
    gls_law: str | None = None  # removing a level by GLS leaves the limit of no deterministic terms
    # Johansen (2002): h = h1/n + h2/n^2 + h3/n^3 and g = g0 + g1/n + g2/n^2 + g3/n^3
    bartlett: tuple[tuple[float, ...], tuple[float, ...]] | None = None


CASES: dict[Deterministic, _Case] = {
    "none": _Case(0, 0, "no deterministic terms", bartlett=((0.0, 0.0, 0.0), (-0.506, 0.020, 0.070, -0.144))),
    "restricted_constant": _Case(
        0,
        1,
        "a constant inside the relations",
        gls_law="none",
        bartlett=((0.0, 0.197, 0.036), (-0.496, 0.166, 0.079, -0.076)),
    ),
    "constant": _Case(1, 1, "an unrestricted constant"),
    "restricted_trend": _Case(
        1,
        2,
        "an unrestricted constant and a trend inside the relations",
        gls_law="gls_trend",
        bartlett=((0.0, 3.218, -1.401), (-1.499, 1.663, -1.091, 0.304)),
    ),
    "trend": _Case(2, 2, "an unrestricted constant and trend"),
}


@dataclass(frozen=True)
class Deterministics:
    """The fixed regressors, in the order (free powers of time, seasons, exog | restricted power, exog)."""

    case: Deterministic
    seasons: int = 1
    exog: int = 0
    restricted_exog: int = 0

    @property
    def powers(self) -> int:
        """How many of (1, t) the statistics are invariant to."""
        return CASES[self.case].powers

    @property
    def free_powers(self) -> int:
        """How many of (1, t) stand outside the relations."""
        return CASES[self.case].free_powers

    @property
    def free(self) -> int:
        """The columns outside the relations."""
        return self.free_powers + self.seasons - 1 + self.exog

    @property
    def restricted(self) -> int:
        """The columns inside the relations."""
        return self.powers - self.free_powers + self.restricted_exog

    @property
    def has_exog(self) -> bool:
        return self.exog + self.restricted_exog > 0

    @property
    def similar(self) -> bool:
        """Whether the rank statistics' null law is free of the constant's and the trend's coefficients."""
        return self.powers > self.free_powers

    @property
    def bartlett_constants(self) -> tuple[tuple[float, ...], tuple[float, ...]] | None:
        """The coefficients of h and g in the trace test's Bartlett factor, where it is derived."""
        return CASES[self.case].bartlett

    @property
    def description(self) -> str:
        seasons = f", and dummies for {self.seasons} seasons" if self.seasons > 1 else ""
        return f"{self.case}: {CASES[self.case].words}{seasons}"

    def time(self, rows: int) -> Float[np.ndarray, "rows powers"]:
        """Return (1, t), as far as the model has them. The first row has t = 0."""
        return np.vander(np.arange(rows, dtype=float), self.powers, increasing=True)

    def columns(self, rows: int, exog: Matrix | None = None, restricted_exog: Matrix | None = None) -> Matrix:
        """Return all fixed regressors."""
        time, season = self.time(rows), np.arange(rows)[:, None] % self.seasons
        dummies = (season == np.arange(self.seasons - 1)) - 1 / self.seasons
        parts = [time[:, : self.free_powers], dummies, exog, time[:, self.free_powers :], restricted_exog]
        return namespace(exog, restricted_exog).concatenate([x for x in parts if x is not None], axis=1)

    def names(self, exog: Sequence[str], restricted_exog: Sequence[str]) -> list[str]:
        """Name the `columns`."""
        time, seasons = ["const", "trend"][: self.powers], [f"season_{i}" for i in range(1, self.seasons)]
        return [*time[: self.free_powers], *seasons, *exog, *time[self.free_powers :], *restricted_exog]

    def by_kind(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Split the (columns, p) coefficients of a model without exog into constant, trend and cycle."""
        zero = np.zeros((1, coefficients.shape[1]))
        powers = np.vstack([coefficients[: self.free_powers], coefficients[self.free :], zero, zero])
        cycle = np.vstack([coefficients[self.free_powers : self.free], zero])
        return powers[0], powers[1], cycle - cycle.mean(axis=0)

    def similar_law(self) -> LimitLaw:
        """Return the trace statistic's limit in the case with as many powers of time that ignores a drift."""
        return LimitLaw(("none", "restricted_constant", "restricted_trend")[self.powers], "trace")

    def limit_law(self, statistic: Statistic = "trace", detrend: Detrend = "ols") -> LimitLaw:
        """Return a rank statistic's limit, or refuse a detrending that is not defined here."""
        if detrend == "ols":
            return LimitLaw(self.case, statistic)
        if (law := CASES[self.case].gls_law) is None:
            raise InputError(
                f"detrend='gls' is not defined for deterministic={self.case!r}. Use "
                "'restricted_constant' to remove a level, or 'restricted_trend' for a level and a trend."
            )
        if self.has_exog:
            raise InputError(
                "detrend='gls' is not defined with exogenous regressors, whose effect on the levels "
                "accumulates. Use detrend='ols', or leave them out."
            )
        return LimitLaw(law, statistic)
