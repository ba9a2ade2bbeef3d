"""The null in which each column of alpha has a space of its own, as each vector of beta may.

Then alpha cannot be concentrated out. With b = R11 beta and a = R00^-T alpha, the residuals' factor is
E = K - b a' above the identity, and the loss beside the model of full rank is log |I + E' E|. Newton steps
move both a and b, where switching between them can take thousands of rounds.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._arrays import Array, Matrices, Matrix, diagonal, namespace, pytree, static, transpose
from jaxcoint._bootstrap import Measured, Null
from jaxcoint._linalg import orthonormal
from jaxcoint._methods.restrictions.iterative import algebra_for_unknowns, starting_points
from jaxcoint._methods.restrictions.newton import Expansion, Objective, gram_schmidt, minimise
from jaxcoint._model import Batch, Model, Relations, Sample, Terms, canonical, coordinates, log_product


@dataclass(frozen=True)
class _Residuals(Objective):
    """The loss. The unknowns are the weights of b and then of a. `bases` has those of b above those of a,
    each with zeros for the other's unknowns, and `other` is K.
    """

    count: int  # of the unknowns that belong to b

    @property
    def of_b(self) -> Bool[np.ndarray, "unknowns 1"]:
        return (np.arange(len(self.owners)) < self.count)[:, None]

    def directions(self, phi: Matrix) -> Matrix:
        return phi * self.of_b

    def normalised(self, phi: Matrix) -> Matrix:
        """Give each column of b unit length, and its length to that of a."""
        lengths = (((self.directions(phi)[:, None] * self.membership) ** 2).sum(axis=0) ** 0.5)[self.owners]
        return namespace(phi).where(self.of_b, phi / lengths, phi * lengths)

    def completed(self, bases: Matrices, k: Matrices, weights: Matrix) -> Matrix:
        """Add to the weights of b those of a that fit K by least squares."""
        xp = namespace(weights)
        matmul = self.algebra.matmul
        padded = xp.pad(weights, ((0, len(self.owners) - self.count), (0, 0)))
        b = self.vectors(bases[: len(k)], padded)[:, self.owners[self.count :]]
        a = bases[len(k) :, self.count :]
        system = matmul(transpose(b), b) * matmul(transpose(a), a)
        system = system + np.finfo(k.dtype).eps ** 0.5 * xp.eye(len(system), dtype=k.dtype)[..., None]
        target = (b * matmul(k, a)).sum(axis=0)
        return xp.concatenate([weights, self.solved(system, target)])

    def expansion(self, bases: Matrices, other: Matrices, phi: Matrix) -> Expansion:
        xp = namespace(phi)
        matmul = self.algebra.matmul
        size, p, lanes = other.shape
        both = self.vectors(bases, phi)
        errors = other - matmul(both[:size], transpose(both[size:]))
        eye = xp.broadcast_to(xp.eye(p, dtype=phi.dtype)[..., None], (p, p, lanes))
        upper = gram_schmidt(xp.concatenate([errors, eye]))[1]
        # Each unknown moves b a' along one product x y'.
        x = xp.where(self.of_b, bases[:size], both[:size, self.owners])
        y = xp.where(self.of_b, both[size:, self.owners], bases[size:])
        white_x = self.algebra.solve(upper, matmul(transpose(errors), x), transposed=True)
        white_y = self.algebra.solve(upper, y, transposed=True)
        cross = matmul(transpose(white_x), white_y)
        paired = (self.of_b & ~self.of_b.T & (self.owners[:, None] == self.owners))[..., None]
        outside = matmul(transpose(x), x) - matmul(transpose(white_x), white_x)
        hessian = outside * matmul(transpose(white_y), white_y) - cross * transpose(cross)
        hessian = hessian - cross * paired - transpose(cross * paired)
        return Expansion(2 * xp.log(diagonal(upper)).sum(axis=0), -2 * diagonal(cross), 2 * hessian)


@pytree
@dataclass(frozen=True, kw_only=True)
class ColumnsNull(Null):
    """beta = (spaces[0] phi_0, ...) and alpha = (loadings[0] psi_0, ...)."""

    rank: int = static()
    spaces: tuple[Matrix, ...]
    loadings: tuple[Matrix, ...]
    guess: Float[Array, "z1 rank"] | None = None  # where draws start from; None searches widely

    def in_working_units(self, sample: Sample, terms: Terms) -> Self:
        change, _ = coordinates(sample, terms)
        return replace(
            self,
            spaces=tuple(orthonormal(change @ x) for x in self.spaces),
            loadings=tuple(orthonormal(sample.whiten.T @ x) for x in self.loadings),
        )

    def starting_from(self, model: Model) -> Self:
        return replace(self, guess=model.beta)

    def _solve(self, batch: Batch) -> tuple[Relations, Measured]:
        xp = namespace(batch.concentrated)
        p = batch.terms.series
        owners = np.concatenate(
            [
                np.repeat(np.arange(self.rank), [x.shape[1] for x in side])
                for side in (self.spaces, self.loadings)
            ]
        )
        algebra = algebra_for_unknowns(len(owners), batch.algebra)
        r11 = batch.concentrated[:-p, :-p]
        r00 = batch.concentrated[-p:, -p:]
        k = canonical(batch.concentrated, p, algebra)
        of_b = [gram_schmidt(algebra.matmul(r11, x[..., None]))[0] for x in self.spaces]
        in_lanes = (xp.broadcast_to(x[..., None], (*x.shape, k.shape[2])) for x in self.loadings)
        of_a = [gram_schmidt(algebra.solve(r00, x, transposed=True))[0] for x in in_lanes]
        above = [xp.pad(x, ((0, p), (0, 0), (0, 0))) for x in of_b]
        below = [xp.pad(x, ((len(k), 0), (0, 0), (0, 0))) for x in of_a]
        bases = xp.concatenate(above + below, axis=1)
        objective = _Residuals(owners, algebra, sum(x.shape[1] for x in of_b))
        guess = None if self.guess is None else algebra.matmul(r11, self.guess[..., None])
        starts = starting_points(of_b, algebra.singular_vectors(k), guess, algebra)
        phi, loss, converged = minimise(
            objective, bases, k, [objective.completed(bases, k, x) for x in starts]
        )
        both = objective.vectors(bases, phi)
        gap = loss - log_product(algebra.singular_values(k)[self.rank :])
        return (
            Relations(algebra.matmul(transpose(r00), both[-p:]), algebra.solve(r11, both[:-p])),
            Measured(batch.terms.nobs * xp.maximum(gap, 0), converged),
        )

    def measure(self, batch: Batch) -> Measured:
        """Return the likelihood ratio."""
        return self._solve(batch)[1]

    def relations(self, batch: Batch) -> Relations:
        return self._solve(batch)[0]
