"""Whether the data show that there is no steady growth. A test that fails to find it does not."""

import numpy as np

from jaxcoint._engine import Observed

TREND_LEVEL = 0.05
_SMALL = 0.5  # of the standard deviation of a series' changes
_ONE_SIDED = 1.645  # the normal quantile for TREND_LEVEL


def growth_is_small(observed: Observed) -> bool:
    """Return whether a one-sided test puts the size of every series' mean change below `_SMALL`.

    The mean of n changes with autocorrelation r has the variance s^2 (1 + r) / (1 - r) / n.
    """
    specification = observed.specification
    changes = np.diff(observed.table.values, axis=0)
    fixed = [np.ones((specification.rows, 1)), specification.deterministic.season_dummies(specification.rows)]
    if specification.exog.values is not None:
        exog = np.asarray(specification.exog.values)
        fixed.append(exog[:, (exog != 0).sum(axis=0) <= 2])
    design = np.hstack(fixed)[1:]
    coefficients = np.linalg.lstsq(design, changes)[0]
    errors = changes - design @ coefficients
    spread = errors.std(axis=0)
    if not spread.all():
        return False
    errors = errors / spread
    r = (errors[1:] * errors[:-1]).sum(axis=0) / len(errors)
    bound = abs(coefficients[0]) / spread + _ONE_SIDED * np.sqrt((1 + r) / (1 - r) / len(errors))
    return bool((bound < _SMALL).all())
