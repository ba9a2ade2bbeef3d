"""The fixed regressors of a model: their columns, names, order and limit law."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import Matrix, namespace
from jaxcoint._base import Deterministic, Detrend, InputError, Statistic
from jaxcoint._model.limit_laws import LimitLaw
from jaxcoint._model.simulated_laws import Regime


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


class Break(NamedTuple):
    """A shift of the series' level, and perhaps of their trend (Johansen, Mosconi and Nielsen, 2000)."""

    row: int  # the first of the new regime
    trend: bool
    label: str


REGIME_ROWS = 3  # that a regime needs beyond its first `lags`


@dataclass(frozen=True)
class Deterministics:
    """The fixed regressors.

    The free ones come first: powers of time, seasons, exog, the trend breaks' steps, and every break's
    impulses. Inside the relations stand a power of time, a term for each break, and exog.
    """

    case: Deterministic
    seasons: int = 1
    exog: int = 0
    restricted_exog: int = 0
    breaks: tuple[Break, ...] = ()  # in time order
    impulses: int = 0  # for each break: one per lag, in which the dynamics cross from the old regime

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
        return (
            self.free_powers
            + self.seasons
            - 1
            + self.exog
            + sum(x.trend + self.impulses for x in self.breaks)
        )

    @property
    def restricted(self) -> int:
        """The columns inside the relations."""
        return self.powers - self.free_powers + len(self.breaks) + self.restricted_exog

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

    @property
    def impulse_rows(self) -> list[int]:
        """The rows whose residuals the breaks' impulses set to zero."""
        return [x.row + i for x in self.breaks for i in range(self.impulses)]

    def regime_lengths(self, rows: int) -> list[int]:
        return [b - a for a, b in itertools.pairwise([0, *(x.row for x in self.breaks), rows])]

    def time(self, rows: int) -> Float[np.ndarray, "rows terms"]:
        """Return the paths that can be added to the data with no effect on a statistic.

        They are (1, t), as far as the model has them, and the breaks' steps and bends. The first row has
        t = 0.
        """
        t = np.arange(rows, dtype=float)
        steps, bends = (
            [t >= x.row for x in self.breaks],
            [np.maximum(t - x.row + 1, 0) for x in self.breaks if x.trend],
        )
        return np.column_stack([np.vander(t, self.powers, increasing=True), *steps, *bends])

    def season_dummies(self, rows: int) -> Float[np.ndarray, "rows seasons-1"]:
        return (np.arange(rows)[:, None] % self.seasons == np.arange(self.seasons - 1)) - 1 / self.seasons

    def columns(self, rows: int, exog: Matrix | None = None, restricted_exog: Matrix | None = None) -> Matrix:
        """Return all fixed regressors."""
        time, t = self.time(rows)[:, : self.powers], np.arange(rows, dtype=float)[:, None]
        free = [time[:, : self.free_powers], self.season_dummies(rows), exog]
        free += [*(t >= x.row for x in self.breaks if x.trend), *(t == row for row in self.impulse_rows)]
        inside = [np.maximum(t - x.row, 0) if x.trend else t > x.row for x in self.breaks]
        parts = [*free, time[:, self.free_powers :], *inside, restricted_exog]
        return namespace(exog, restricted_exog).concatenate([x for x in parts if x is not None], axis=1)

    def names(self, exog: Sequence[str], restricted_exog: Sequence[str]) -> list[str]:
        """Name the `columns`."""
        time, seasons = ["const", "trend"][: self.powers], [f"season_{i}" for i in range(1, self.seasons)]
        steps = [f"shift_{x.label}" for x in self.breaks if x.trend]
        impulses = [f"break_{x.label}" + f"_{i}" * (i > 0) for x in self.breaks for i in range(self.impulses)]
        inside = [f"{'trend' if x.trend else 'shift'}_{x.label}" for x in self.breaks]
        free = [*time[: self.free_powers], *seasons, *exog, *steps, *impulses]
        return [*free, *time[self.free_powers :], *inside, *restricted_exog]

    def by_kind(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Split the (columns, p) coefficients, without exog or breaks, into constant, trend and cycle."""
        zero = np.zeros((1, coefficients.shape[1]))
        powers = np.vstack([coefficients[: self.free_powers], coefficients[self.free :], zero, zero])
        cycle = np.vstack([coefficients[self.free_powers : self.free], zero])
        return powers[0], powers[1], cycle - cycle.mean(axis=0)

    def similar_law(self) -> LimitLaw:
        """Return the trace statistic's limit in the case with as many powers of time that ignores a drift."""
        return LimitLaw(("none", "restricted_constant", "restricted_trend")[self.powers], "trace")

    def limit_law(self, statistic: Statistic, detrend: Detrend, rows: int) -> LimitLaw:
        """Return a rank statistic's limit, or refuse a detrending that is not defined here."""
        # GLS takes a level shift out of the limit.
        kept = replace(self, breaks=tuple(x for x in self.breaks if x.trend or detrend == "ols"))
        lengths = zip(kept.regime_lengths(rows), [False, *(x.trend for x in kept.breaks)], strict=True)
        regimes = tuple(Regime(length / rows, trend) for length, trend in lengths)
        if detrend == "ols":
            return LimitLaw(self.case, statistic, regimes)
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
        return LimitLaw(law, statistic, regimes)
