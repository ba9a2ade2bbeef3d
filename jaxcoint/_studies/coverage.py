"""How often bands and forecast intervals cover the truth."""

import typing
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import (
    BAND_HELP,
    BANDS,
    MAX_HORIZON,
    MAX_REPLICATIONS,
    MAX_ROWS,
    Bands,
    BandsOf,
    Default,
    Device,
    InputError,
    Shocks,
    check_choice,
    check_seed,
    check_whole,
    documented_with,
)
from jaxcoint._methods.fitting import fit
from jaxcoint._report import Document, Reportable, curves_panel, figure, percent, text_table
from jaxcoint._runtime import progress_bar
from jaxcoint._studies.process import Process
from jaxcoint._studies.sampling import Simulable, bootstrap_keys, check_process
from jaxcoint._studies.truth import true_responses, true_shares

_AT_A_TIME = 64  # samples
_FIXED = 1e-12  # a band so narrow, beside the series' widest, is one that the model fixes
_TITLES = {"responses": "response bands", "decomposition": "variance shares' bands", "forecast": "forecasts"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Coverage(Reportable):
    """The result of `band_coverage`. Bands that the model fixes, such as a zero on impact, are left out.

    Attributes
    ----------
    table
        By horizon: the share of bands that hold the truth, its standard error, and their mean width.
    coverage, standard_error, width
        The same over all horizons.
    of, bands, nobs, replications, seed
        The options of the call.
    warnings
        Replications that gave no bands.

    Examples
    --------
    >>> process = jc.Process(alpha=[-0.4, 0], beta=[1, -1])
    >>> out = jc.band_coverage(process, nobs=80, horizon=4, replications=5, bands=jc.Bands(draws=99))
    >>> out.table.columns.tolist()
    ['horizon', 'coverage', 'standard_error', 'width']
    """

    table: pd.DataFrame
    coverage: float
    standard_error: float
    width: float
    of: str
    bands: Bands
    nobs: int
    replications: int
    seed: int
    warnings: Sequence[str]

    _exported = (
        *("table", "coverage", "standard_error", "width"),
        *("of", "bands", "nobs", "replications", "seed", "warnings"),
    )

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each horizon."""
        return self.table.copy()

    def _document(self) -> Document:
        facts = [
            ("Design", f"{self.replications:,} replications of {self.nobs} observations, seed {self.seed}"),
            ("Bands", f"{percent(self.bands.level)}, from {self.bands.draws:,} draws"),
        ]
        remark = (
            f"Over all horizons, {100 * self.coverage:.1f}% of the bands hold the truth (s.e. "
            f"{100 * self.standard_error:.1f}). Their mean width is {self.width:.4g}."
        )
        table = text_table("", self.table, index=False)
        return Document(f"Coverage of {_TITLES[self.of]}", facts, [table], [remark], self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the `"coverage"` or the `"width"` by horizon, or `"all"`."""
        horizons = self.table["horizon"]
        references = {
            "coverage": ("nominal coverage", horizons, [self.bands.level] * len(horizons)),
            "width": None,
        }
        panels = {
            name: [
                curves_panel(name.title(), "horizon", name, {self.of: (horizons, self.table[name])}, x, ".")
            ]
            for name, x in references.items()
        }
        return figure(kind, panels)


def _truth(process: Simulable, of: BandsOf, shocks: Any, horizon: int, given: Any) -> np.ndarray | None:
    """Return what the bands should hold, or None if that is each sample's own future."""
    if of == "forecast":
        if given is not None:
            raise InputError("Forecasts are compared with each sample's later rows. Leave out `truth`.")
        return None
    if given is None:
        if not isinstance(process, Process) or not isinstance(shocks, str):
            raise InputError("Give `truth`: it is known only for a jc.Process, and not for a Structure.")
        check_choice("shocks", shocks, Shocks)
        return (true_responses if of == "responses" else true_shares)(process, shocks, horizon)
    shape = horizon + 1, process.series, process.series
    if np.shape(given) != shape or not np.isfinite(given).all():
        raise InputError(f"truth must hold finite numbers of shape {shape}: horizons, series and shocks.")
    return np.asarray(given, float)


def _judged(out: Any, truth: np.ndarray) -> np.ndarray:
    """Return, by horizon, the number of free bands, of those that hold the truth, and their summed width."""
    lower, upper, truth = (np.atleast_3d(np.asarray(x)) for x in (out.lower, out.upper, truth))
    width = upper - lower
    free = width > _FIXED * width.max(axis=(0, 2), keepdims=True)
    return np.stack([free, free & (lower <= truth) & (truth <= upper), free * width]).sum(axis=(2, 3))


def _summary(free: np.ndarray, covered: np.ndarray, width: np.ndarray) -> tuple[float, float, float]:
    """The bands of one sample miss together, so the error is that of a mean over samples."""
    shares = covered[free > 0] / free[free > 0]
    return float(shares.mean()), float(shares.std() / len(shares) ** 0.5), float(width.sum() / free.sum())


@documented_with(BAND_HELP)
def band_coverage(
    process: Simulable,
    *,
    nobs: int,
    of: BandsOf = "responses",
    horizon: int = Default.horizon,
    shocks: Any = Default.shocks,
    bands: Bands = BANDS,
    truth: Any = None,
    rank: int | None = None,
    replications: int = Default.replications,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
    **options: Any,
) -> Coverage:
    """Find how often bands hold the truth, and how wide they are. Each sample is fitted as `fit` would.

    Parameters
    ----------
    process
        What to simulate from: a `Process` or a `CustomProcess`.
    nobs
        The rows of each sample, after the process's own first `lags`.
    of
        Whose bands to judge.
    horizon
        The last horizon, or the steps of a forecast.
    bands
        The settings of the bands.
    truth
        The true (horizon + 1, series, shock) responses or shares. Those of a `Process` are known.
    rank
        The rank to fit. The default is that of the `Process`.
    **options
        Those of `fit`.

    Returns
    -------
    Coverage
        The coverage and the mean width, by horizon.

    Raises
    ------
    InputError
        If the truth or the rank is unknown, or the options give no bands in the first samples.

    References
    ----------
    Kilian (1998).

    Examples
    --------
    >>> process = jc.Process(alpha=[-0.4, 0], beta=[1, -1])
    >>> options = dict(nobs=80, horizon=4, replications=20, bands=jc.Bands(draws=99, bias_draws=49))
    >>> jc.band_coverage(process, of="forecast", **options).coverage > 0.7
    True
    """
    check_process(process)
    check_choice("of", of, BandsOf)
    if not isinstance(bands, Bands):
        raise InputError(f"bands must be jc.Bands(...), not {bands!r}.")
    if rank is None and not isinstance(process, Process):
        raise InputError("Give the rank to fit: that of a CustomProcess is not known.")
    if rank is None:
        known = typing.cast(Process, process)
        rank = int(np.linalg.matrix_rank(known.alpha @ known.beta.T))
    steps = check_whole("horizon", horizon, int(of == "forecast"), MAX_HORIZON) if of == "forecast" else 0
    target = _truth(process, of, shocks, check_whole("horizon", horizon, 0, MAX_HORIZON), truth)
    count = check_whole("replications", replications, 1, MAX_REPLICATIONS)
    length = check_whole("nobs", nobs, 1, MAX_ROWS) + steps
    backend = process._backend(device, length, count)
    sampler = process._sampler(length, process._start_rows, check_seed(seed), count, backend)

    def judge(sample: np.ndarray, own_seed: int) -> np.ndarray:
        rows = len(sample) - steps
        model = fit(pd.DataFrame(sample[:rows], columns=list(process.names)), rank=rank, **options)
        run: dict[str, Any] = {"bands": bands, "seed": own_seed, "device": device}
        if target is None:
            return _judged(model.forecast(steps, **run), sample[rows:])
        analysis = model.responses if of == "responses" else model.variance_decomposition
        return _judged(analysis(horizon, shocks=shocks, **run), target)

    found: list[np.ndarray] = []
    refusals: list[InputError] = []
    with progress_bar(count, "Coverage", progress) as advance:
        for first in range(0, count, _AT_A_TIME):
            numbers = range(first, min(first + _AT_A_TIME, count))
            keys = bootstrap_keys(seed, np.array(numbers)).tolist()
            for sample, (high, low) in zip(sampler(numbers), keys, strict=True):
                try:
                    found.append(judge(sample, high << 31 | low >> 1))
                except InputError as error:
                    refusals.append(error)
                advance(1)
            if not found:
                raise refusals[0]
    parts = np.stack(found, axis=1)  # (kinds, samples, horizons)
    rows = [(h + bool(steps), *_summary(*parts[..., h])) for h in np.flatnonzero(parts[0].any(axis=0))]
    coverage, error_of_all, width = _summary(*parts.sum(axis=2))
    lost = f"{len(refusals):,} of {count:,} replications gave no bands, and are left out. The first: "
    return Coverage(
        table=pd.DataFrame(rows, columns=["horizon", "coverage", "standard_error", "width"]),
        coverage=coverage,
        standard_error=error_of_all,
        width=width,
        of=of,
        bands=bands,
        nobs=nobs,
        replications=count,
        seed=seed,
        warnings=[f"{lost}{x}" for x in refusals[:1]],
    )
