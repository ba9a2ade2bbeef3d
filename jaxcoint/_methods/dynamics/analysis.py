"""The methods of a fitted model that look beyond its coefficients."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxcoint._base import (
    BANDS,
    Bands,
    Default,
    Device,
    InputError,
    Shocks,
    check_flag,
    documented,
)
from jaxcoint._methods.dynamics.banded import banded, by_horizon, check_horizon
from jaxcoint._methods.dynamics.discovery import PriceDiscovery
from jaxcoint._methods.dynamics.drawing import Ensemble, Run, draw, refuse_wild
from jaxcoint._methods.dynamics.estimates import Var
from jaxcoint._methods.dynamics.forecasting import Forecasting
from jaxcoint._methods.dynamics.history import History
from jaxcoint._methods.dynamics.horizons import summarised_horizons
from jaxcoint._methods.dynamics.propagation import identified_beta, persistence
from jaxcoint._methods.dynamics.responses import IN_UNITS, Kind, Responses
from jaxcoint._methods.dynamics.shocks import Identification, checked_shocks, impact_of
from jaxcoint._methods.dynamics.structure import Structure
from jaxcoint._methods.dynamics.volatility import with_shock_sizes
from jaxcoint._runtime import SERIAL_BLAS


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(Forecasting):
    """A fitted model. Every draw of its bands is estimated as it was, restrictions included."""

    def _responses(
        self, kind: Kind, drawn: Ensemble, shocks: Identification, each: Iterable[np.ndarray], horizon: int
    ) -> Responses:
        found = by_horizon(each, horizon + 1)
        if kind in IN_UNITS:
            found *= self._fitted.scales[:, None]
        elif kind == "variance_decomposition":
            found = found.clip(0, 1)  # Hall's ends can lie outside
        elif len(found) > 1:
            # A profile is a square, so noise lifts all draws above one near 0. Its root's band is mirrored.
            mirrored = np.maximum(2 * np.sqrt(found[0]) - np.sqrt(found[2].clip(0)), 0) ** 2
            found[1] = np.minimum(found[1], mirrored)
            found = found.clip(0)
        lower, upper = found[1:] if len(found) > 1 else (None, None)
        return Responses(
            kind=kind,
            values=found[0],
            lower=lower,
            upper=upper,
            _shocks=shocks,
            **banded(self._fitted, drawn),
        )

    @SERIAL_BLAS.held()  # whose idle threads would spin, and take a core from the bands
    def _to_shocks(self, kind: Kind, horizon: int, shocks: Any, run: Run) -> Responses:
        horizon = check_horizon("horizon", horizon, 0, len(self.columns) ** 2)
        shocks = checked_shocks(shocks, self._fitted)
        is_plain = isinstance(shocks, str) and shocks == "plain"
        if not is_plain:
            refuse_wild(run.bands, "Cholesky, generalised and structural shocks")
        elif kind == "variance_decomposition":
            raise InputError(
                "Plain shocks are correlated, so the variance cannot be divided among them. Use "
                "shocks='cholesky', 'generalised' or a Structure."
            )
        drawn = draw(self._fitted, run)
        if kind in IN_UNITS and not is_plain:
            drawn = with_shock_sizes(self._fitted, drawn)
        var = Var.of(drawn.estimates, self._fitted)
        impact, identification = impact_of(shocks, var, self._fitted, drawn)
        each = summarised_horizons(drawn, var, impact, horizon + 1, kind, run.device)
        return self._responses(kind, drawn, identification, each, horizon)

    @documented
    def responses(
        self,
        horizon: int = Default.horizon,
        *,
        shocks: Shocks | Structure = Default.shocks,
        cumulative: bool = False,
        bands: Bands | None = BANDS,
        seed: int = Default.seed,
        device: Device = Default.device,
        progress: bool = False,
    ) -> Responses:
        """Trace each shock's effect on the levels of the series.

        Parameters
        ----------

        Returns
        -------
        Responses
            The responses and their bands, as (horizon + 1, series, shock) arrays.

        Raises
        ------
        InputError
            If a structure is not identified, or the bands are invalid for these shocks or too large.

        References
        ----------
        Luetkepohl (2005); Pesaran and Shin (1998); Kilian (1998).

        Examples
        --------
        >>> out = jc.fit(jc.datasets.denmark(), rank=1, lags=2).responses(12)
        >>> bool(out.upper[8, 0, 2] < 0)  # a rise of the bond rate lowers money
        True
        """
        kind: Kind = "cumulative_responses" if check_flag("cumulative", cumulative) else "responses"
        return self._to_shocks(kind, horizon, shocks, Run(bands, seed, device, progress))

    @documented
    def variance_decomposition(
        self,
        horizon: int = Default.horizon,
        *,
        shocks: Shocks | Structure = Default.shocks,
        bands: Bands | None = BANDS,
        seed: int = Default.seed,
        device: Device = Default.device,
        progress: bool = False,
    ) -> Responses:
        """Divide the variance of each series' forecast errors among the shocks.

        Row h sums the squared responses up to h, and so is for h + 1 steps ahead. Generalised
        shares are scaled to add up to 1.

        Parameters
        ----------

        Returns
        -------
        Responses
            The shares and their bands, as (horizon + 1, series, shock) arrays.

        Raises
        ------
        InputError
            If the shocks are plain or not identified, or the bands are wild or too large.

        References
        ----------
        Luetkepohl (2005); Pesaran and Shin (1998).

        Examples
        --------
        >>> out = jc.fit(jc.datasets.denmark(), rank=1, lags=2).variance_decomposition(12)
        >>> out.values[0, 0].tolist()
        [1.0, 0.0, 0.0, 0.0]
        """
        return self._to_shocks("variance_decomposition", horizon, shocks, Run(bands, seed, device, progress))

    @documented
    def persistence_profiles(
        self,
        horizon: int = Default.horizon,
        *,
        bands: Bands | None = BANDS,
        seed: int = Default.seed,
        device: Device = Default.device,
        progress: bool = False,
    ) -> Responses:
        """Show how fast each relation returns after a shock to the whole system. Profiles start at 1.

        Parameters
        ----------

        Returns
        -------
        Responses
            The profiles and their bands, as (horizon + 1, relation) arrays.

        Raises
        ------
        InputError
            If the rank is 0, or there are bands and they are wild or the relations are not identified.

        References
        ----------
        Pesaran and Shin (1996).

        Examples
        --------
        >>> jc.fit(jc.datasets.denmark(), rank=1, lags=2).persistence_profiles(12).values.shape
        (13, 1)
        """
        fitted, horizon = self._fitted, check_horizon("horizon", horizon, 0, self._fitted.rank)
        refuse_wild(bands, "persistence profiles")
        if not fitted.rank:
            raise InputError("A model of rank 0 has no relation to profile. Fit a higher rank.")
        if bands is not None and fitted.freedom is None:
            raise InputError(
                "The restrictions do not identify each relation, so a draw's relations cannot be matched "
                "with them. Add restrictions, or set bands=None."
            )
        drawn = draw(fitted, Run(bands, seed, device, progress))
        each = persistence(Var.of(drawn.estimates, fitted), identified_beta(fitted, drawn.estimates.beta))
        each = drawn.each_summarised(itertools.islice(each, horizon + 1))
        return self._responses("persistence_profiles", drawn, Identification("system-wide"), each, horizon)

    @documented
    def historical_decomposition(self, *, shocks: Shocks | Structure = Default.shocks) -> History:
        """Divide each series' past among the shocks, and a baseline that would have come without any.

        Parameters
        ----------

        Returns
        -------
        History
            The baseline and each shock's contribution. Together they add up to the data.

        Raises
        ------
        InputError
            If the shocks are generalised or not identified, or the model is too explosive.

        References
        ----------
        Burbidge and Harrison (1985).

        Examples
        --------
        >>> out = jc.fit(jc.datasets.denmark(), rank=1, lags=2).historical_decomposition()
        >>> out.contributions["lrm"].shape
        (53, 4)
        """
        return History._of(self._fitted, shocks)

    @documented
    def price_discovery(
        self,
        *,
        bands: Bands | None = BANDS,
        seed: int = Default.seed,
        device: Device = Default.device,
        progress: bool = False,
    ) -> PriceDiscovery:
        """Divide the common trend of one asset's prices among its markets. The rank must be p - 1.

        Parameters
        ----------

        Returns
        -------
        PriceDiscovery
            Information shares with their bounds over all orders, and component shares, each with an interval.

        Raises
        ------
        InputError
            If the rank is not p - 1, there are more than 12 prices, or the bands are wild.

        References
        ----------
        Hasbrouck (1995); Gonzalo and Granger (1995).

        Examples
        --------
        >>> jc.fit(jc.datasets.denmark()[["ibo", "ide"]], rank=1, lags=2).price_discovery().values.shape
        (2, 6)
        """
        return PriceDiscovery._of(self._fitted, Run(bands, seed, device, progress))
