"""A finished screen as a data frame."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import FalseDiscovery
from jaxcoint._engine import chosen_ranks
from jaxcoint._methods.bounds import BoundsTest
from jaxcoint._studies.screens.decisions import adjusted, main_pvalues
from jaxcoint._studies.screens.jumps import Jumps
from jaxcoint._studies.screens.screening import Screening
from jaxcoint._studies.screens.spreads import has_subsets
from jaxcoint._studies.screens.systems import STATUS_WORDS, Systems
from jaxcoint._studies.screens.triangles import upheld

_Columns = Iterator[tuple[str, Any]]
_NAMED_AT_A_TIME = 100_000
# These are missing where a system was not tested.
_NULLABLE = {"lags", "nobs", "rank", "root_check", "failed_draws", "place"}


def _words(words: Any, which: np.ndarray) -> Any:
    """Return the words that some numbers stand for, in pandas' own type for text."""
    return pd.Series(list(words)).array.take(which)


def system_names(systems: Systems, items: np.ndarray) -> list[Any]:
    if systems.is_stack:
        return list(items.tolist())
    names = np.array(systems.table.names, object)
    return [", ".join(x) for x in names[systems.columns[items]].tolist()]


def subset_names(screening: Screening, items: np.ndarray) -> list[str]:
    """Name the series of some systems that are related without the rest."""
    systems = screening.systems
    names = np.array(systems.table.names, object)[systems.columns[items]]
    kept = screening.found.subsets[items, None] >> np.arange(names.shape[1]) & 1 > 0
    return [", ".join(x[own]) for x, own in zip(names, kept, strict=True)]


def _labels(screening: Screening) -> _Columns:
    systems = screening.systems
    items = np.arange(len(systems.columns))
    parts = np.array_split(items, 1 + len(items) // _NAMED_AT_A_TIME)
    yield "system", pd.concat([pd.Series(system_names(systems, x)) for x in parts]).array
    for name, end in (("start", 0), ("end", -1)) if not systems.is_stack else ():
        rows = np.array([x[end] if len(x) else -1 for x in screening.rows_of])[screening.group_of]
        distinct, which = np.unique(rows + systems.firsts, return_inverse=True)
        yield name, _words([systems.table.label(x) if x >= 0 else None for x in distinct.tolist()], which)


def _places(screening: Screening, discovered: np.ndarray) -> np.ndarray:
    """Number the systems of each window from the best, by the first null that was asked for."""
    found = screening.found
    column = screening.asked[0]
    evidence = main_pvalues(screening, column)
    if screening.is_auto:  # bounds tell when drawing stopped, and not how strong the evidence is
        evidence = found.exceeding[:, column] / np.maximum(found.drawn[:, column], 1)
    sign = -1 if screening.hypotheses.nulls[0].tail == "lower" else 1
    keys = [~found.ok, found.is_redundant, ~discovered, evidence, -sign * found.statistic[:, column]]
    order = np.lexsort([screening.systems.by_window(x) for x in keys[::-1]])
    return np.asarray(order.argsort(axis=1).T.ravel() + 1)


def _tests(screening: Screening, fdr: FalseDiscovery) -> _Columns:
    """Yield the columns about the test, each by system and null, or by system alone."""
    found = screening.found
    hypotheses = screening.hypotheses
    asked = screening.asked
    ok = found.ok[:, None]
    orders = found.orders[:, asked].astype(int)
    rows = np.array([len(x) for x in screening.rows_of])[screening.group_of]
    main = np.column_stack([main_pvalues(screening, j) for j in range(len(screening.columns))])
    yield "lags", orders - hypotheses.spare_lags
    yield "nobs", rows[:, None] - orders
    yield "null_rank", np.array([[hypotheses.by_column[j].rank for j in hypotheses.asked]], int)
    names = np.array([hypotheses.entries], object)
    statistics = np.where(ok, found.statistic[:, asked], np.nan)
    if isinstance(screening.test, BoundsTest):  # its draws hold minus t, so that all three reject when large
        statistics[:, names[0] == "minus_t"] *= -1
        names[names == "minus_t"] = "t"
    if hypotheses.entries:
        yield "name", names.astype(str)
    yield "statistic", statistics
    yield "pvalue", main[:, asked]
    yield "adjusted_pvalue", np.column_stack([adjusted(main[:, j], screening.systems, fdr) for j in asked])
    for kind, values in zip(screening.kinds, found.pvalues, strict=True):
        if kind != "bootstrap":
            yield f"{kind}_pvalue", np.where(ok, values[:, asked], np.nan)
    yield "root_check", found.stable[:, asked]
    yield "failed_draws", found.failed[:, asked]
    if hypotheses.sequential:
        yield "rank", chosen_ranks(main, screening.test.level)
    yield "status", _words(STATUS_WORDS, found.status)
    yield "draws", found.drawn[:, asked].astype(int) * ok
    yield "upper_bound", ok & screening.is_auto & (found.exceeding[:, asked] < hypotheses.enough)
    yield "cured", ok & found.cured[:, asked]
    discovered, contradicted = np.stack([upheld(screening, j, fdr) for j in asked], axis=2)
    yield "discovery", discovered
    yield "contradicted", contradicted
    yield "place", _places(screening, discovered[:, 0])


def _shows_relation(screening: Screening) -> np.ndarray:
    """Return which systems reject rank 0, by the screen's own test if it has one."""
    if (column := screening.rank_zero) is None:
        return screening.found.is_related
    return np.asarray(main_pvalues(screening, column) <= screening.test.level)


def _spreads(screening: Screening) -> _Columns:
    found = screening.found
    found.spreads[:, ~found.ok] = np.nan
    for name, values in zip(screening.measures, found.spreads, strict=True):
        if name == "half_life":  # a fitted line makes any random walks seem to close their gap
            yield name, np.where(found.ok & ~_shows_relation(screening), np.inf, values)
        else:
            yield name, values
    yield "stationary_alone", found.stationary_alone & found.ok
    if has_subsets(screening.systems):
        marked = found.ok & (found.subsets > 0)
        names = ["", *subset_names(screening, np.flatnonzero(marked))]
        column = _words(names, marked * marked.cumsum())
        column[~marked] = None
        yield "subset", column


def _series(screening: Screening, jumps: Jumps) -> _Columns:
    systems = screening.systems
    if screening.measures:
        yield from _spreads(screening)
    if systems.is_stack:
        return
    yield "has_jump", jumps.tested
    if systems.held_out is not None:
        yield "holdout_has_jump", jumps.later
    if systems.sectors is not None:
        yield "group", _words(systems.sectors, systems.columns[:, 0])
    if systems.columns.shape[1] == 2:
        for i, columns in enumerate(systems.columns.T, 1):
            yield f"series_{i}", _words(systems.table.names, columns)


def as_frame(screening: Screening, fdr: FalseDiscovery, jumps: Jumps) -> pd.DataFrame:
    """Return a row for each system and null."""
    nulls = len(screening.asked)
    shape = len(screening.found.status), nulls
    untested = np.repeat(~screening.found.ok, nulls)
    columns = {}
    for source in (_labels(screening), _tests(screening, fdr), _series(screening, jumps)):
        for name, values in source:
            if values.ndim == 2:
                flat = np.require(np.broadcast_to(values, shape).ravel(), requirements="W")
            else:
                flat = values.repeat(nulls) if nulls > 1 else values
            if name in _NULLABLE:
                flat = pd.array(flat)
                flat[untested] = pd.NA
            columns[name] = flat
    return pd.DataFrame(columns, copy=False)


def by_system(frame: pd.DataFrame) -> pd.DataFrame:
    """Return each tested system's row for the first null, the best first."""
    first = frame["null_rank"] == frame["null_rank"].iloc[0]
    if "name" in frame:
        first &= frame["name"] == frame["name"].iloc[0]
    rows = frame[first & frame["place"].notna()]
    if rows["place"].is_unique:
        return rows.sort_values("place")
    # Each window has its own first place.
    sign = 1 if frame.attrs.get("tail") == "lower" else -1
    keys = [
        rows.get("stationary_alone", False) | (rows["subset"].notna() if "subset" in rows else False),
        ~rows["discovery"],
        rows["pvalue"].mask(rows.get("upper_bound", pd.Series(False, rows.index)), 0),
        sign * rows.get("statistic", 0),
    ]
    return rows.iloc[np.lexsort(np.broadcast_arrays(*keys[::-1]))]
