"""Which of many samples need a cure."""

from collections.abc import Callable

import numpy as np
from jaxtyping import Bool

from jaxcoint._bootstrap import Cure, bytes_per_sample, has_few_series
from jaxcoint._model import Fixed, Terms, prepare
from jaxcoint._runtime import SERIAL_BLAS, dealt, raise_if_stopped

_PART_BYTES = 2**25


@SERIAL_BLAS.held()
@np.errstate(all="ignore")  # a singular sample shows no fault, and fails in its test
def needing(
    cure: Cure, fetch: Callable[[np.ndarray], np.ndarray], items: np.ndarray, fixed: Fixed, terms: Terms
) -> Bool[np.ndarray, " items"]:
    """Look at samples side by side. Those that lose precision there are looked at again alone."""

    def alone(data: np.ndarray) -> bool:
        finite = np.isfinite(data).all()
        return bool(finite and cure.is_needed(prepare(data, fixed, terms, mix=False), terms)[0])

    found = []
    for part in dealt(items, max(_PART_BYTES // bytes_per_sample(terms, qr=True), 1), 1):
        raise_if_stopped()
        data = fetch(part)[:, -terms.rows :]
        needed = np.zeros(len(part), bool)
        lost = np.ones(len(part), bool)
        if has_few_series(terms):
            sample = prepare(data.transpose(1, 2, 0), fixed, terms, mix=False)
            needed = np.array(cure.is_needed(sample, terms))
            lost = ~np.isfinite(np.asarray(sample.factor)).all(axis=(0, 1))
        needed[lost] = [alone(x) for x in data[lost]]
        found.append(needed)
    return np.concatenate(found)
