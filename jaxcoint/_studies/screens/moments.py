"""Many systems' regressions from the moments that they share.

A system's moments are blocks of the Gram matrix of all series' lags. One matrix product gives those of
thousands of systems, and no system's own rows are ever gathered.
"""

import itertools
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Matrices
from jaxcoint._linalg import observed_factor
from jaxcoint._model import Fixed, Terms, arrange, detrended, prepare
from jaxcoint._studies.screens.systems import Systems

_MOST_SPARE = 32  # pairs whose products are computed, for each one that is wanted


class _Slot(NamedTuple):
    """The series that stand at one place in some systems."""

    columns: Float[np.ndarray, "series lags+1 nobs"]  # each one's part of a design
    which: Int[np.ndarray, " systems"]
    places: Int[np.ndarray, " lags+1"]  # of those columns in the design


def _slot(systems: Systems, items: np.ndarray, place: int, terms: Terms) -> _Slot:
    distinct, which = np.unique(systems.columns[items, place], return_inverse=True)
    levels, _ = detrended(np.ascontiguousarray(systems.series(distinct, 0).T)[:, None], terms)
    columns = arrange(levels, np.zeros((terms.nobs, 0)), terms)
    places = np.append(terms.free + terms.series * np.arange(terms.lags), terms.z0.start) + place
    return _Slot(np.ascontiguousarray(columns.T), which, places)


def _shared_moments(systems: Systems, items: np.ndarray, fixed: Fixed, terms: Terms) -> Matrices:
    moments = np.zeros((terms.columns, terms.columns, len(items)))

    def put(rows: np.ndarray, columns: np.ndarray, blocks: Float[np.ndarray, "systems rows columns"]) -> None:
        moments[np.ix_(rows, columns)] = blocks.transpose(1, 2, 0)
        moments[np.ix_(columns, rows)] = blocks.T

    moments[terms.fixed_columns, terms.fixed_columns] = 1  # the basis is orthonormal
    slots = [_slot(systems, items, place, terms) for place in range(terms.series)]
    for slot in slots:
        put(slot.places, slot.places, (slot.columns @ slot.columns.mT)[slot.which])
        put(slot.places, terms.fixed_columns, (slot.columns @ fixed.basis)[slot.which])
    for a, b in itertools.combinations(slots, 2):
        products = a.columns.reshape(-1, terms.nobs) @ b.columns.reshape(-1, terms.nobs).T
        products = products.reshape(*a.columns.shape[:2], *b.columns.shape[:2])
        put(a.places, b.places, products[a.which, :, b.which])
    return moments


def _pays_to_share(systems: Systems, items: np.ndarray) -> bool:
    counts = sorted(len(np.unique(column)) for column in systems.columns[items].T)
    return not systems.has_windows and counts[-1] * counts[-2] <= _MOST_SPARE * len(items)


@np.errstate(all="ignore")  # a factor that has lost its precision is NaN
def design_factors(systems: Systems, items: np.ndarray, fixed: Fixed, terms: Terms) -> Matrices:
    """Return the triangular factors of some systems' designs, in the data's own units."""
    if _pays_to_share(systems, items):
        return observed_factor(_shared_moments(systems, items, fixed, terms))
    samples = (systems.take(part).transpose(1, 2, 0) for part in systems.parts(items))
    return np.concatenate([prepare(x, fixed, terms, mix=False).factor for x in samples], axis=2)
