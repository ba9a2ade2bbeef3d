"""The result of `calibrate`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import Bootstrap, listed
from jaxcoint._engine import (
    MODEL_FIELDS,
    SampleResult,
    backend_words,
    chosen_ranks,
    level_warnings,
    too_few_draws,
)
from jaxcoint._report import Document, TextTable, bars_panel, figure, percent, shares_panel


def _rate(events: np.ndarray) -> tuple[float, float]:
    """Return a share and its standard error, or NaN if there is nothing to count."""
    if not len(events):
        return np.nan, np.nan
    return events.mean(), np.sqrt(events.mean() * (1 - events.mean()) / len(events))


def _share(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:.1%}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Calibration(SampleResult):
    """The result of `calibrate`. A rate is NaN where its model is explosive, and `warnings` says so.

    Attributes
    ----------
    sizes, size_errors
        For each null rank, how often it is rejected when it is true, and the standard error.
    powers, power_errors
        For each null rank, how often it is rejected when there is one more relation, as strong as
        the estimated one.
    rank_frequencies
        `[true rank, chosen rank]`, each from 0 to p. A row sums to 1.
    simulated_lags
        The order of the model of each true rank, or 0 where there is none.
    replications, level, statistic, detrend, seed
        The options of the call.
    bootstrap
        The settings used on each simulated sample.
    device, backend
        Where the tests ran, and whether in `"numpy"`, `"jax"` or both.

    Examples
    --------
    >>> rates = jc.datasets.denmark()[["ibo", "ide"]]
    >>> jc.calibrate(rates, lags=2, replications=100, bootstrap=None).to_frame().columns.tolist()
    ['rank', 'size', 'size_error', 'power', 'power_error', 'chosen_rightly']
    """

    sizes: np.ndarray
    size_errors: np.ndarray
    powers: np.ndarray
    power_errors: np.ndarray
    rank_frequencies: np.ndarray
    simulated_lags: np.ndarray
    replications: int
    level: float
    statistic: str
    detrend: str
    bootstrap: Bootstrap | None
    seed: int
    device: str
    backend: str
    _untested: int

    _exported = (
        *("sizes", "size_errors", "powers", "power_errors", "rank_frequencies", "simulated_lags"),
        *(
            "replications",
            "level",
            "statistic",
            "detrend",
            "bootstrap",
            "seed",
            "device",
            "backend",
            *MODEL_FIELDS,
        ),
    )

    @classmethod
    def _of(
        cls, pvalues: dict[int, np.ndarray], orders: dict[int, int], p: int, **rest: Any
    ) -> "Calibration":
        """Count the rejections in the (replications, p null ranks) p-values of each true rank."""
        level = rest["level"]

        def rejections(true: int, null: int) -> tuple[float, float]:
            column = pvalues[true][:, null] if true in pvalues else np.zeros(0)
            return _rate(column[~np.isnan(column)] <= level)

        frequencies, untested = np.full((p + 1, p + 1), np.nan), 0
        for true, values in pvalues.items():
            chosen = chosen_ranks(values, level)
            frequencies[true] = [_rate(chosen[chosen >= 0] == rank)[0] for rank in range(p + 1)]
            untested += int((chosen < 0).sum())
        sizes, size_errors = np.transpose([rejections(rank, rank) for rank in range(p)])
        powers, power_errors = np.transpose([rejections(rank + 1, rank) for rank in range(p)])
        return cls(
            sizes=sizes,
            size_errors=size_errors,
            powers=powers,
            power_errors=power_errors,
            rank_frequencies=frequencies,
            simulated_lags=np.array([orders.get(rank, 0) for rank in range(p + 1)]),
            _untested=untested,
            **rest,
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        found = [
            *level_warnings(self.level),
            *(too_few_draws(self.bootstrap, self.level) if self.bootstrap else ()),
        ]
        if explosive := np.flatnonzero(self.simulated_lags == 0).tolist():
            found.append(
                f"At rank {listed(explosive)} the fitted model is explosive with any lag order, so nothing "
                "was simulated from it."
            )
        if self._untested:
            found.append(f"{self._untested:,} samples were singular or overflowed. The rates leave them out.")
        if (high := np.flatnonzero(self.sizes - 2 * self.size_errors > 2 * self.level)).size:
            advice = "Treat a rejection with caution."
            if self._problem.specification.options.lags != "auto":
                advice = "Try lags='auto' (--lags auto)."
            elif self.bootstrap is None:
                advice = "Use the bootstrap."
            found.append(
                f"On data like these, a true rank {high[0]} is rejected more than twice as often as the "
                f"level says. {advice}"
            )
        return tuple(found)

    def to_frame(self) -> pd.DataFrame:
        """Return one row per null rank."""
        columns = {
            "rank": range(len(self.sizes)),
            "size": self.sizes,
            "size_error": self.size_errors,
            "power": self.powers,
            "power_error": self.power_errors,
            "chosen_rightly": np.diagonal(self.rank_frequencies)[:-1],
        }
        return pd.DataFrame(columns)

    def _sentences(self) -> Iterator[str]:
        for rank, (size, power) in enumerate(zip(self.sizes[:3], self.powers, strict=False)):
            relation = "a further relation" if rank else "a relation"
            parts = [
                *[f"a true rank {rank} would be rejected {size:.0%} of the time"] * bool(np.isfinite(size)),
                *[f"{relation} as strong as the estimated one would be found {power:.0%} of the time"]
                * bool(np.isfinite(power)),
            ]
            if parts:
                yield f"On data like these, {'; '.join(parts)}."
        yield (
            "These rates take the fitted models for the truth. Estimated relations are stronger than true "
            "ones, so the power is on the high side, most of all for a relation that the test did not find."
        )

    def _auto_reason(self) -> str:
        return "each sample and null rank takes its own order, as in the rank test"

    def _procedure(self) -> str:
        return (
            "We measure the rank test's size and power by simulating from the models that jaxcoint fits to "
            "the data at each rank, with residuals of random sign, and repeating the whole test on each "
            "sample"
        )

    def _document(self) -> Document:
        rule, bootstrap = self._problem.specification.options.lags, self.bootstrap
        inference = "asymptotic" if bootstrap is None else f"{bootstrap.draws:,} {bootstrap.resample} draws"
        facts = [
            *(x for x in self._facts() if x[0] not in ("Model", "Lag choice")),
            (
                "Procedure",
                f"{self.statistic} test ({self.detrend.upper()}) at {percent(self.level)}, "
                f"lags={rule!r}, {inference}",
            ),
            ("Simulation", f"{self.replications:,} samples for each true rank, seed {self.seed}"),
            ("Computed on", f"{self.device}, {backend_words(self.backend)}"),
        ]
        rates = [
            [
                str(x.rank),
                f"{_share(x.size)} ({_share(x.size_error)})",
                f"{_share(x.power)} ({_share(x.power_error)})",
            ]
            for x in self.to_frame().itertuples()
        ]
        chosen = [
            [str(rank), str(lags or "-"), *map(_share, shares)]
            for rank, (lags, shares) in enumerate(
                zip(self.simulated_lags, self.rank_frequencies, strict=True)
            )
        ]
        tables = [
            TextTable(
                "",
                ["Null rank", "Rejected when true (s.e.)", "Rejected with one more relation (s.e.)"],
                rates,
            ),
            TextTable("Ranks chosen", ["True rank", "Simulated lags", *map(str, range(len(chosen)))], chosen),
        ]
        return Document(
            "The rank test on data like these", facts, tables, list(self._sentences()), self.warnings
        )

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of size and power (`"rates"`), the `"ranks"` chosen, or `"all"`."""
        bars = {"size": (self.sizes, self.size_errors), "power": (self.powers, self.power_errors)}
        rates = bars_panel("Rejection rates on data like these", "null rank", bars, self.level)
        ranks = shares_panel("Ranks chosen", "chosen rank", "true rank", self.rank_frequencies)
        return figure(kind, {"rates": [rates], "ranks": [ranks]})
