"""Give each draw the bias correction that the model was given (Kilian, 1998)."""

import numpy as np
from jaxtyping import Float

from jaxcoint._methods.dynamics.estimates import Models, Refittable
from jaxcoint._model import Model, is_stable, transition
from jaxcoint._runtime import raise_if_stopped

# The shares of the correction that are tried in turn, for as long as a draw fails the root check
_SHARES = {"bab": (1,), "switching": (1, 0), "root_correction": (1, 0.75, 0.5, 0.25, 0)}
_SQUARINGS = 14  # decide all roots but those within a thousandth of 1
_VALUES = 2**18  # of companion matrices at a time


def _alpha_changes(draws: Models, fitted: Refittable, final: Model) -> Float[np.ndarray, "p rank lanes"]:
    """Turn the change of alpha, which is for the normalisation in `estimated_bias`, to each draw's basis."""
    model, (p, rank) = fitted.model, fitted.alpha.shape
    if not (change := (final.alpha - model.alpha)[:, :rank]).any():
        return np.zeros_like(draws.alpha)
    weighted = model.residuals.T @ (model.residuals @ model.beta[:p, :rank])
    turned = np.tensordot(np.linalg.solve(model.beta[:p, :rank].T @ weighted, weighted.T), draws.beta[:p], 1)
    inverse = 1 / turned if rank == 1 else np.linalg.inv(turned.T).T
    return np.einsum("ik,jkl->ijl", change, inverse)


def corrected_draws(draws: Models, fitted: Refittable, final: Model, inflation: float, rule: str) -> Models:
    """Correct draws from the `final` model, whose residuals were scaled by `inflation`. Growth is kept."""
    terms, design = fitted.problem.terms, fitted.problem.sample.design
    alpha, lagged = (
        _alpha_changes(draws, fitted, final),
        np.asarray(final.short - fitted.model.short)[terms.free :, :, None],
    )
    lanes, size = alpha.shape[2], fitted.rank + len(lagged)
    shares = np.ones(lanes)
    for some in np.array_split(np.arange(lanes), min(lanes, 1 + lanes * size**2 // _VALUES)):
        for smaller in _SHARES[rule][1:]:
            own_alpha, change, beta, own_lagged = (
                x.take(some, axis=2)
                for x in (draws.alpha, alpha, draws.beta[: terms.series], draws.short[terms.free :])
            )
            raise_if_stopped()
            matrices = transition(own_alpha + shares[some] * change, beta, own_lagged + shares[some] * lagged)
            some = some[~np.asarray(is_stable(matrices, _SQUARINGS))]
            if not len(some):
                break
            shares[some] = smaller
    changes = np.concatenate([lagged * shares, draws._replace(alpha=alpha * shares).long])
    free = -np.tensordot(design[:, : terms.free].T @ design[:, terms.free : terms.z0.start], changes, 1)
    # A draw's residuals fall short of its errors as the data's do, so the draws are too small twice over.
    made, found = (
        np.log(abs(np.einsum("iil->il", x.root))).mean() for x in (Models.of(final, fitted), draws)
    )
    return draws._replace(
        short=draws.short + np.concatenate([free, changes[: len(lagged)]]),
        alpha=draws.alpha + alpha * shares,
        root=draws.root * (np.exp(2 * (made - found)) / inflation),
    )
