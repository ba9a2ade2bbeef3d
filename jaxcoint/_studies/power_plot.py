"""Rejection rates across studies."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from jaxcoint._base import InputError
from jaxcoint._report import curves_panel, figure, percent
from jaxcoint._studies.study import Study


def plot_power(studies: Mapping[Any, Study], *, xlabel: str = "design") -> Any:
    """Plot rejection rates across studies.

    Each test's main inference at its first level is one curve: size or power, as the null holds.

    Parameters
    ----------
    studies
        Studies by the value of their design, such as `{gamma: study}`.
    xlabel
        What those values are.

    Returns
    -------
    matplotlib.figure.Figure
        One panel.

    Raises
    ------
    InputError
        If a value is not a `Study`, or matplotlib is missing.

    Examples
    --------
    >>> options = dict(tests={"t": jc.RankTest(lags=2, ranks=[0], bootstrap=None)}, nobs=50)
    >>> studies = {x: jc.monte_carlo(jc.Process(series=4, gammas=[x]), **options) for x in (0.5, 0.9)}
    >>> jc.plot_power(studies, xlabel="gamma").axes[0].get_xlabel()
    'gamma'
    """
    if (
        not isinstance(studies, Mapping)
        or not studies
        or not all(isinstance(x, Study) for x in studies.values())
    ):
        raise InputError(
            "plot_power needs a dictionary from a design's value to the result of jc.monte_carlo."
        )
    rates = pd.concat(
        [
            study.rejection_rates().drop_duplicates(["test", "rank"]).assign(x=x)
            for x, study in studies.items()
        ]
    )
    lines = {
        f"{test}, rank {rank}": (rows["x"], rows["rate"])
        for (test, rank), rows in rates.groupby(["test", "rank"], sort=False)
    }
    level, places = rates["level"].iloc[0], list(studies)
    panel = curves_panel(
        f"Size and power at {percent(level)}",
        xlabel,
        "rejection rate",
        lines,
        ("significance level", places, [level] * len(places)),
        "o",
    )
    return figure("power", {"power": [panel]})
