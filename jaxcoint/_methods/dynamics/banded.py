"""What the results with bands share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jaxcoint._base import MAX_HORIZON, RANK_BOOTSTRAP, Bands, InputError, check_whole
from jaxcoint._engine import (
    MODEL_FIELDS,
    Computed,
    Provenance,
    SampleResult,
    correction_words,
    cure_fact,
    provenance_fact,
)
from jaxcoint._methods.diagnostics import heteroskedastic_series, model_warnings
from jaxcoint._methods.dynamics.drawing import BandReport, Ensemble
from jaxcoint._methods.dynamics.estimates import Refittable
from jaxcoint._report import percent

BAND_FIELDS = ("rank", "bands", "seed", "device", "backend", "failed_draws", "cured", *MODEL_FIELDS)
_MOST_VALUES = 5_000_000


def check_horizon(name: str, value: int, least: int, each: int) -> int:
    """Return a number of periods, of which `each` has so many values."""
    return check_whole(name, value, least, min(MAX_HORIZON, _MOST_VALUES // max(each, 1)))


def by_horizon(summaries: Iterable[np.ndarray], count: int) -> np.ndarray:
    """Stack the first summaries as (parts, horizons, ...), or refuse those that overflow."""
    found = []
    with np.errstate(all="ignore"):
        for horizon, summary in zip(range(count), summaries, strict=False):
            if not np.isfinite(summary).all():
                raise InputError(
                    f"The values overflow after {horizon:,} periods, because the model or many of its "
                    "draws are explosive. Ask for fewer periods, or lower the rank."
                )
            found.append(summary)
    return np.stack(found, axis=1)


def banded(fitted: Refittable, drawn: Ensemble) -> dict[str, Any]:
    """Return the fields that every `Banded` result has."""
    return {"_problem": fitted.problem, "_fitted": fitted, "_report": drawn.report}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Banded(SampleResult, Computed):
    """A result that follows from a fitted model."""

    _fitted: Refittable
    _report: BandReport

    @property
    def rank(self) -> int:
        """The cointegration rank, which the bands take as known."""
        return self._fitted.rank

    @property
    def bands(self) -> Bands | None:
        """The settings used, with the length of the blocks."""
        return self._report.bands

    @property
    def seed(self) -> int:
        """The seed of the draws."""
        return self._provenance.seed

    @property
    def _provenance(self) -> Provenance:
        return self._report.provenance

    @property
    def failed_draws(self) -> int:
        """Draws that overflowed or lost their precision. The bands leave them out."""
        return self._report.failed

    @property
    def cured(self) -> bool:
        """Whether a cure changed the bands, because the errors' variance moves."""
        return self._report.cure is not None

    def _band_clause(self, source: str) -> str:
        """Describe the model and any bands, for `_procedure`."""
        bands = self.bands
        clause = f"at rank {self.rank}, {self._model_clause()}"
        if bands is None:
            return clause
        kind = {"block": "a moving-block", "iid": "an i.i.d.", "wild": "a wild"}[bands.resample]
        clause += (
            f"; {percent(bands.level)} bands come from {kind} bootstrap ({source}) with {bands.draws:,} draws"
        )
        if bands.bias_correction != "none":
            clause += ", bias-corrected after Kilian (1998)"
        if self._report.cure is not None:
            clause += f", which in a step of jaxcoint's own {self._report.cure.clause}"
        return clause

    def _own_warnings(self) -> Iterator[str]:
        if self.bands is None:
            return
        if self.failed_draws:
            yield (
                f"{self.failed_draws:,} of {self.bands.draws:,} draws overflowed or lost their precision. "
                "The bands leave them out, and so are too narrow."
            )
        if failed := self._report.failed_bias:
            yield f"{failed:,} of {self.bands.bias_draws:,} bias draws failed. The bias is that of the rest."
        if not self._report.stable:
            yield (
                "The model that made the draws has an explosive root, so the bands widen without bound. "
                "A lower rank may remove it."
            )
        if self.bands.resample == "iid" and (name := heteroskedastic_series(self._problem)):
            yield (
                f"The residuals of {name!r} are heteroskedastic, which i.i.d. resampling ignores. Use "
                "resample='block'."
            )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return (*self._own_warnings(), *model_warnings(self._problem, self.rank, RANK_BOOTSTRAP))

    def _facts(self) -> list[tuple[str, str]]:
        facts, bands = [*super()._facts(), ("Rank", str(self.rank))], self.bands
        facts += [("Restrictions", self._fitted.restrictions)] * bool(self._fitted.restrictions)
        if bands is None:
            return facts
        resample = {
            "block": f"moving blocks of {bands.block_length}",
            "iid": "i.i.d.",
            "wild": f"wild ({bands.weights.capitalize()} weights)",
        }[bands.resample]
        interval = "Hall" if bands.interval == "hall" else bands.interval
        return [
            *facts,
            (
                "Bands",
                f"{percent(bands.level)} {interval}, {resample}, {bands.draws:,} draws, seed {self.seed}",
            ),
            *([cure_fact(self._report.cure.words)] if self._report.cure else []),
            ("Bias correction", correction_words(bands._bootstrap(), self.lags)),
            provenance_fact(self._provenance),
        ]
