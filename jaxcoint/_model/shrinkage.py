"""A model with weaker adjustment, to draw from.

Chance lengthens the estimate of alpha. Draws from the estimate then know beta better than the data do.
"""

from jaxcoint._arrays import namespace
from jaxcoint._linalg import DENSE, dot
from jaxcoint._model.design import Sample
from jaxcoint._model.estimation import Model
from jaxcoint._model.terms import Terms

_BY_CHANCE = 4  # beyond the number of series: the Wald statistic of a relation that is not there
_LEAST_SHARE = 0.04


def shrunken(model: Model, sample: Sample, terms: Terms, rank: int, power: float) -> Model:
    """Multiply alpha by f^power in each canonical direction, where f = 1 - (p + 4) / its Wald statistic.

    The short run is fitted again, and beta and the residuals stay.
    """
    xp = namespace(model.alpha)
    alpha = model.alpha[:, :rank]
    beta = model.beta[:, :rank]
    size = DENSE.triangular(dot(sample.factor[terms.z1, terms.z1], beta)[..., None])
    root = DENSE.triangular(model.residuals[..., None]) / terms.nobs**0.5
    loadings = dot(alpha, size[..., 0].T)  # on relations that are orthonormal, given the short run
    ratios = DENSE.solve(root, loadings[..., None], transposed=True).swapaxes(0, 1)
    wald = DENSE.singular_values(ratios)[:, 0]
    directions = DENSE.singular_vectors(ratios)[..., 0]
    kept = xp.maximum(1 - (terms.series + _BY_CHANCE) / wald, _LEAST_SHARE) ** power
    lost = DENSE.solve(size, dot(directions * (1 - kept), dot(loadings, directions).T)[..., None])[..., 0]
    top = sample.factor[terms.z2]
    gained = DENSE.solve(top[:, terms.z2, None], dot(top[:, terms.z1], dot(beta, lost))[..., None])[..., 0]
    lost = xp.pad(lost.T, ((0, 0), (0, model.alpha.shape[1] - rank)))
    return model._replace(alpha=model.alpha - lost, short=model.short + gained)
