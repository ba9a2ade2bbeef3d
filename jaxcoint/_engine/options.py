"""The options that describe a model."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

from jaxcoint._base import (
    MAX_LAGS,
    MAX_SERIES,
    Default,
    Deterministic,
    InputError,
    LagRule,
    check_choice,
    check_lags,
    check_seasons,
    check_whole,
)
from jaxcoint._data import as_list

_BREAK_CASES = {
    "level_shifts": ("restricted_constant", "restricted_trend"),
    "trend_breaks": ("restricted_trend",),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelOptions:
    """The options that every method shares. `HELP` says what they mean."""

    lags: int | LagRule = Default.lags
    deterministic: Deterministic = Default.deterministic
    seasons: int | None = None
    exog: Any = None
    restricted_exog: Any = None
    max_lags: int | None = None
    level_shifts: Any = ()
    trend_breaks: Any = ()

    _least_series: ClassVar[int] = 2
    _most_series: ClassVar[int] = MAX_SERIES
    _refused: ClassVar[tuple[str, ...]] = ()  # terms that this model cannot have, so no warning advises them

    def __post_init__(self) -> None:
        if isinstance(self.lags, str):
            check_choice("lags criterion", self.lags, LagRule)
        else:
            object.__setattr__(self, "lags", check_lags(self.lags))
        check_choice("deterministic", self.deterministic, Deterministic)
        check_seasons(self.seasons)
        if self.max_lags is not None:
            check_whole("max_lags", self.max_lags, 1, MAX_LAGS)
        for name, cases in _BREAK_CASES.items():
            object.__setattr__(
                self, name, () if (dates := getattr(self, name)) is None else tuple(as_list(dates))
            )
            if getattr(self, name) and self.deterministic not in cases:
                raise InputError(
                    f"{name} needs deterministic={' or '.join(map(repr, cases))}, not "
                    f"{self.deterministic!r}: elsewhere the tests would depend on the size of the break."
                )

    @property
    def _unwanted(self) -> list[str]:
        """The refused options that were given."""
        given = {name: getattr(self, name) for name in self._refused}
        return [name for name, x in given.items() if x is not None and not (isinstance(x, tuple) and not x)]

    @property
    def _case(self) -> Deterministic:
        """The deterministic case of the VAR."""
        return self.deterministic

    @property
    def _unknown(self) -> str | None:
        """The option whose date is to be searched for, if the test can do that and there is one."""
        return None

    def _most_lags(self, rows: int) -> int:
        """Return the longest order that a rule may choose."""
        return MAX_LAGS

    @classmethod
    def _among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of a public function's arguments."""
        return cls(**{x.name: arguments[x.name] for x in fields(cls) if x.name in arguments})
