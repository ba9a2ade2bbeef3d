"""Which market moves first: the shares of Hasbrouck (1995) and of Gonzalo and Granger (1995)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Float

from jaxcoint._base import InputError
from jaxcoint._methods.dynamics.banded import BAND_FIELDS, Banded
from jaxcoint._methods.dynamics.drawing import Run, draw, refuse_wild
from jaxcoint._methods.dynamics.estimates import Refittable, Var
from jaxcoint._methods.dynamics.structure import complement
from jaxcoint._report import Document, TextTable, band_cells, figure, intervals_panel
from jaxcoint._runtime import raise_if_stopped

_MOST_PRICES = 12  # every set of them that can come first is tried
_ONE_FOR_ONE = 0.8  # the least ratio of two prices' long-run moves that is not warned of
_MEASURES = {
    "information": "Information, in this order",
    "information_least": "Information, least",
    "information_greatest": "Information, greatest",
    "information_middle": "Information, midpoint",
    "component": "Component",
    "absolute_component": "Weight in the data's units, unsigned",
}


def _share_bounds(omega: Float[np.ndarray, "p p lanes"], weights: Float[np.ndarray, "p lanes"]) -> np.ndarray:
    """Return the least and greatest part of the trend's variance that each series has in any order.

    A series' part depends only on the set of series before it, so each set is visited once.
    """
    least, greatest = np.full(weights.shape, np.inf), np.zeros(weights.shape)

    def visit(rest: np.ndarray, later: list[int], first: int) -> None:
        raise_if_stopped()
        parts = np.einsum("ijl,jl->il", rest, weights[later]) ** 2 / np.einsum("iil->il", rest)
        least[later], greatest[later] = np.minimum(least[later], parts), np.maximum(greatest[later], parts)
        for i in range(first, len(later) if len(later) > 1 else 0):
            others = np.delete(np.arange(len(later)), i)
            given = rest[np.ix_(others, others)] - rest[others, i, None] * rest[i, others] / rest[i, i]
            visit(given, later[:i] + later[i + 1 :], i)

    visit(omega, list(range(len(weights))), 0)
    return np.stack([least, greatest])


def _loadings(var: Var) -> Float[np.ndarray, "p lanes"]:
    """Return beta_perp: how far each price moves with the common trend, up to a factor."""
    return complement(var.beta.T)[:, :, 0].T


def _shares(var: Var, scales: Float[np.ndarray, " p"]) -> Float[np.ndarray, "measures p lanes"]:
    weights = complement(var.alpha.T)[:, :, 0].T
    parts = np.einsum("il,ijl->jl", weights, var.root) ** 2
    bounds = _share_bounds(np.einsum("ikl,jkl->ijl", var.root, var.root), weights)
    information = np.stack([parts, *bounds, bounds.mean(axis=0)]) / parts.sum(axis=0)
    weights = np.where(abs(weights) < 1e-13, 0, weights)
    # alpha_perp times beta_perp is free of the prices' units, and is alpha_perp if they move one for one.
    components = weights * _loadings(var)
    unsigned = abs(weights) / scales[:, None]
    return (
        np.stack([*information, components / components.sum(axis=0), unsigned / unsigned.sum(axis=0)]) + 0.0
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PriceDiscovery(Banded):
    """The result of a model's `price_discovery`.

    Attributes
    ----------
    values, lower, upper
        Frames with a row for each series; without bands, `lower` and `upper` are None. The columns
        are Hasbrouck's `information` share in the order of the series, its `information_least`,
        `information_greatest` and `information_middle` over all orders, Gonzalo and Granger's
        `component` share, and the `absolute_component` that other programs print. That one drops the
        weights' signs, and alone depends on the prices' units.

    Examples
    --------
    >>> rates = jc.datasets.denmark()[["ibo", "ide"]]
    >>> model = jc.fit(rates, rank=1, lags=2, deterministic="restricted_constant")
    >>> model.price_discovery().values["information"].round(3).to_dict()
    {'ibo': 0.777, 'ide': 0.223}
    """

    values: pd.DataFrame
    lower: pd.DataFrame | None
    upper: pd.DataFrame | None

    _exported = ("values", "lower", "upper", *BAND_FIELDS)

    @classmethod
    def _of(cls, fitted: Refittable, run: Run) -> "PriceDiscovery":
        names = list(fitted.problem.table.names)
        if fitted.rank != len(names) - 1:
            raise InputError(
                f"Price discovery needs prices that share one trend, so rank {len(names) - 1} for "
                f"{len(names)} series. This model has rank {fitted.rank}."
            )
        if len(names) > _MOST_PRICES:
            raise InputError(
                f"Price discovery takes up to {_MOST_PRICES} prices, not {len(names)}. Choose some."
            )
        refuse_wild(run.bands, "information shares")
        drawn = draw(fitted, run)
        with np.errstate(divide="ignore"):
            found = drawn.summarised(_shares(Var.of(drawn.estimates, fitted), fitted.scales))
        bounded = [name != "component" for name in _MEASURES]
        found[:, bounded] = found[:, bounded].clip(0, 1)
        values, *ends = (pd.DataFrame(x.T, names, list(_MEASURES)) for x in found)
        lower, upper = ends or (None, None)
        return cls(
            values=values,
            lower=lower,
            upper=upper,
            _problem=fitted.problem,
            _fitted=fitted,
            _report=drawn.report,
        )

    def _parts(self) -> list[pd.DataFrame]:
        return [x for x in (self.values, self.lower, self.upper) if x is not None]

    def to_frame(self) -> pd.DataFrame:
        """Return one row per series and measure."""
        frame = pd.MultiIndex.from_product([self.columns, _MEASURES], names=["series", "measure"]).to_frame(
            index=False
        )
        parts = zip(("value", "lower", "upper"), self._parts(), strict=False)
        return frame.assign(**{name: x.to_numpy().ravel() for name, x in parts})

    def _own_warnings(self) -> Iterator[str]:
        yield from super()._own_warnings()
        if (self.values["component"] < 0).any():
            yield (
                f"The common trend weighs {self.values['component'].idxmin()!r} against the other series, "
                "so the component shares leave 0 to 1 and are no shares. Some programs drop the signs, "
                "as absolute_component does."
            )
        moves = _loadings(self._fitted.var)[:, 0] * self._fitted.scales
        moves = moves / moves[abs(moves).argmax()]
        if moves.min() < _ONE_FOR_ONE:
            yield (
                f"The prices do not move one for one: in the long run {self.columns[moves.argmin()]!r} moves "
                f"by {moves.min():.3g} when {self.columns[moves.argmax()]!r} moves by 1. The shares allow "
                "for that, but absolute_component does not. Prices of one asset should be in one unit."
            )

    def _procedure(self) -> str:
        subject = "information shares (Hasbrouck, 1995) and component shares (Gonzalo and Granger, 1995)"
        return f"We compute {subject} " + self._band_clause("Brueggemann, Jentsch and Trenkler, 2016")

    def _document(self) -> Document:
        tables = [
            TextTable(
                name,
                ["Share", "Estimate"],
                list(
                    zip(
                        _MEASURES.values(),
                        band_cells(*(x.loc[name].to_numpy() for x in self._parts()), size=0.1),
                        strict=True,
                    )
                ),
            )
            for name in self.columns
        ]
        remark = (
            "Information shares divide the variance of the common trend's shocks, and depend on the "
            "order of the series if their errors are correlated. Component shares are the trend's weights."
        )
        return Document("Price discovery", self._facts(), tables, [remark], self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the `"information"` shares, the `"component"` shares, or `"all"`."""
        shown = {"information": ["information_least", "information_greatest"], "component": ["component"]}
        panels = {
            name: [
                intervals_panel(
                    f"{name.capitalize()} shares",
                    [x[columns].rename(columns=_MEASURES) for x in self._parts()],
                )
            ]
            for name, columns in shown.items()
        }
        return figure(kind, panels)
