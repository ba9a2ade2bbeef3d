"""Between working coordinates and the user's units."""

from jaxcoint._arrays import Matrix, namespace
from jaxcoint._linalg import DENSE
from jaxcoint._model.design import Sample
from jaxcoint._model.terms import Terms


def coordinates(sample: Sample, terms: Terms) -> tuple[Matrix, Matrix]:
    """Return (change, origin): the user's Z1 is `Z1 @ change + free basis @ origin`."""
    xp = namespace(sample.levels)
    time = terms.deterministic.time(terms.rows)[terms.lags - 1 : -1].astype(sample.levels.dtype)
    trend = sample.fixed.basis.T @ time @ sample.removed
    spanned = xp.concatenate([trend, sample.fixed.triangle[:, terms.free :]], axis=1)
    top = xp.pad(sample.unwhiten, ((0, 0), (0, terms.restricted)))
    return xp.concatenate([top, spanned[terms.free :]]), spanned[: terms.free]


def user_beta(beta: Matrix, sample: Sample, terms: Terms) -> Matrix:
    """Convert cointegrating vectors from working coordinates to the user's."""
    p = terms.series
    lower = coordinates(sample, terms)[0][p:]
    top = sample.whiten @ beta[:p]
    rest = DENSE.solve(lower[:, p:, None], (beta[p:] - lower[:, :p] @ top)[..., None])[..., 0]
    return namespace(top).concatenate([top, rest])
