"""Weigh a report's tables against each other. Where they conflict, the count of relations is undecided."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._data import grows_by_percents, grows_steadily
from jaxcoint._methods.full_report.words import counted, joined
from jaxcoint._methods.unit_roots import IntegrationOrders
from jaxcoint._report import written_pvalue

SECOND_TRY = 5  # the search for a shift is one more chance of a false relation, so its level is divided
_EXPLOSIVE = 3  # estimates of unit roots scatter up to 1 + this / nobs

Results = Mapping[str, Any]


class Doubt(NamedTuple):
    """A conflict in the evidence, as a clause, and what to do about it."""

    reason: str
    advice: str


def needing_logs(results: Results) -> list[str]:
    """Name the growing series, if one grows by a steady percentage. A level has no relation with a log."""
    series = {name: x.to_numpy(float) for name, x in results["data"].items()}
    if not any(map(grows_by_percents, series.values())):
        return []
    return [name for name, x in series.items() if grows_steadily(x)]


def kinds(orders: IntegrationOrders) -> pd.Series:
    """Return each series' order of integration.

    A stable series' changes reverse, which misleads the test of them in a short sample. Changes that
    wander would persist, so there the test of the level decides.
    """
    changes = [np.asarray(x._problem.table.values[:, 0]) for x in orders.changes._each]
    reverse = np.array([np.corrcoef(x[1:], x[:-1])[0, 1] < 0 for x in changes])
    return orders.orders.mask(reverse & (orders.levels.pvalues <= orders.level), 0)


def stable(results: Results, *, clearly: bool = False) -> list[str]:
    """Name the model's series that their own tests call I(0); `clearly` allows for there being several."""
    if (orders := results.get("orders")) is None:
        return []
    columns = results["rank"].columns
    level = orders.level / (len(columns) if clearly else 1)
    found = orders.orders.index[(kinds(orders) == 0) & (orders.levels.pvalues <= level)]
    return [name for name in columns if name in found]


def _alone_in_the_system(results: Results) -> list[str]:
    tests = ((name, results.get(f"alone_{j}")) for j, name in enumerate(results["rank"].columns))
    return [name for name, x in tests if x is not None and x.pvalue > x.level]


def stationary_alone(results: Results) -> list[str]:
    """Name the series that are a relation by themselves, by their own test and by the system's."""
    clear = stable(results, clearly=True)
    return [name for name in _alone_in_the_system(results) if name in clear][: results["rank"].rank]


def links(results: Results) -> int:
    """Count the relations that tie several series together."""
    rank = results["rank"]
    return 0 if rank.rank == len(rank.columns) else int(rank.rank) - len(stationary_alone(results))


def finds_more(search: Any) -> bool:
    """Return whether the search for a shift rejects the count of the model without one."""
    return search is not None and bool(search.pvalues[0] <= search.level / SECOND_TRY)


def _logs(results: Results) -> Iterator[Doubt]:
    if names := needing_logs(results):
        yield Doubt(
            f"the level of {joined(names)} moves by a steady percentage, which the tests do not allow for",
            f"Take logarithms of {joined(names)}, and run the report again: use --log or --log-columns, or "
            f"log= in Python.",
        )


def _roots(results: Results) -> Iterator[Doubt]:
    model = results.get("model")
    if model is not None and (root := abs(model.roots).max()) > 1 + _EXPLOSIVE / model.nobs:
        yield Doubt(
            f"the fitted model explodes (a root of {root:.3f}), which the tests do not allow for",
            "Run the report on logarithms or growth rates, or on the dates before the series take off.",
        )


def _orders(results: Results) -> Iterator[Doubt]:
    rank = results["rank"]
    names = stable(results)
    others = [name for name in rank.columns if name not in names]
    advice = (
        "To ask whether one series follows the others, put it first and run the bounds test (jaxcoint "
        "bounds, or jc.bounds_test). It holds whether the others wander or not."
    )
    if rank.rank == len(rank.columns):
        if others and "orders" in results:
            yield Doubt(
                f"the test of all series together finds that none wanders, but the tests of each do not "
                f"show that for {joined(others)}",
                advice,
            )
    elif not others:
        yield Doubt(
            "each series is stable by its own test, but the test of all together does not show that", advice
        )
    elif links(results):
        suspects = {*stable(results, clearly=True), *_alone_in_the_system(results)}
        if len(suspects) >= rank.rank or len(others) < 2:
            yield Doubt(
                f"the tests of each series call {joined(names)} stable, which alone could give the test's "
                f"count of {rank.rank}",
                advice,
            )


def _shift(results: Results) -> Iterator[Doubt]:
    if finds_more(results.get("shift")) and "unshifted" not in results:
        search = results["shift"]
        date = search.break_dates[0]
        yield Doubt(
            f"the test counts {results['rank'].rank}, but one that allows for a shift counts more "
            f"({written_pvalue(search.pvalues[0])}), and the shift itself is in doubt",
            f"If you know of an event near {date}, give its date: use --level-shifts, or level_shifts= in "
            f"Python.",
        )


def _variants(results: Results) -> Iterator[Doubt]:
    if (by_lag := results.get("by_lag")) is None:
        return
    found = by_lag.table["rank"]
    if 2 * (other := len(found) - int((found == results["rank"].rank).sum())) > len(found):
        yield Doubt(
            f"the test counts {results['rank'].rank}, but {other} of its {counted(len(found), 'variant')} "
            f"give another count",
            "Report the table of variants below, and not one count. A longer span of years, or fewer "
            "series, may settle it.",
        )


def doubts(results: Results) -> list[Doubt]:
    """Return each reason why the count is undecided, the most basic first."""
    if "rank" not in results:
        return []
    return [x for check in (_logs, _roots, _orders, _shift, _variants) for x in check(results)]
