"""Choose the rows of a matrix that are furthest from being dependent. This runs on the host."""

import numpy as np
from jaxtyping import Float


def independent_rows(rows: Float[np.ndarray, "rows columns"], tolerance: float) -> list[int]:
    """Pick rows one by one, each as far as can be from those before it, until none is `tolerance` away.

    Of rows that tie but for rounding, the first is taken.
    """
    picked = []
    while (sizes := np.linalg.norm(rows, axis=1)).max(initial=0) > tolerance:
        picked.append(best := int(sizes.round(12).argmax()))
        rows = rows - np.outer(rows @ rows[best], rows[best]) / sizes[best] ** 2
    return picked
