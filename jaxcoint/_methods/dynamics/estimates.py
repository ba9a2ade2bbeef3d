"""A model's estimates, on the observed sample and on its draws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxcoint._arrays import namespace, pytree, static, transpose
from jaxcoint._base import InputError
from jaxcoint._bootstrap import Estimator, Measure, Measured, unnormalised
from jaxcoint._engine import Problem
from jaxcoint._linalg import LANEWISE, raw_triangular
from jaxcoint._model import Batch, Model, Terms, fixed_products, level_coefficients, long_run, short_run

_CACHED_DRAWS = 512


class Models(NamedTuple):
    """Models in working coordinates, one per lane; see `Model`."""

    short: Float[np.ndarray, "z2 p lanes"]
    alpha: Float[np.ndarray, "p rank lanes"]
    beta: Float[np.ndarray, "z1 rank lanes"]
    root: Float[np.ndarray, "p p lanes"]  # upper triangular, with Omega = root' root
    trend: Float[np.ndarray, "fixed p lanes"]  # the sample's lagged levels, regressed on the fixed basis
    end: Float[np.ndarray, "lags p lanes"]  # the sample's last rows

    @staticmethod
    def shapes(terms: Terms, rank: int) -> list[tuple[int, int]]:
        p = terms.series
        return [
            (terms.z2.stop, p),
            (p, rank),
            (p + terms.restricted, rank),
            (p, p),
            (terms.free + terms.restricted, p),
            (terms.lags, p),
        ]

    @classmethod
    def of(cls, model: Model, fitted: "Refittable") -> "Models":
        """Wrap a model of the observed sample."""
        sample, rank = fitted.problem.sample, fitted.rank
        root = raw_triangular(model.residuals[..., None])[..., 0] / np.sqrt(len(model.residuals))
        parts = (
            model.short,
            model.alpha[:, :rank],
            model.beta[:, :rank],
            root,
            sample.fixed.basis.T @ sample.levels[fitted.problem.terms.lags - 1 : -1],
            sample.levels[-fitted.problem.terms.lags :],
        )
        return cls(*(np.asarray(x)[..., None] for x in parts))

    @classmethod
    def unpacked(cls, values: Float[np.ndarray, "lanes size"], terms: Terms, rank: int) -> "Models":
        """Read the values of `Refit`."""
        shapes = cls.shapes(terms, rank)
        rows = np.empty(values.shape[::-1])
        for first in range(0, len(values), _CACHED_DRAWS):
            rows[:, first : first + _CACHED_DRAWS] = values[first : first + _CACHED_DRAWS].T
        parts = np.split(rows, np.cumsum([a * b for a, b in shapes])[:-1])
        return cls(*(x.reshape(*shape, len(values)) for x, shape in zip(parts, shapes, strict=True)))

    def lanes(self, which: slice) -> "Models":
        return Models(*(x[..., which] for x in self))

    @property
    def long(self) -> Float[np.ndarray, "z1 p lanes"]:
        return np.asarray(LANEWISE.matmul(self.beta, transpose(self.alpha)))


@pytree
@dataclass(frozen=True)
class Refit(Measure):
    """A draw's estimates, as `Models` holds them, end to end. What follows from them needs no program."""

    estimator: Estimator
    rank: int = static()

    def shape(self, terms: Terms) -> tuple[int, ...]:
        return (sum(a * b for a, b in Models.shapes(terms, self.rank)),)

    def identified(self, values: np.ndarray, terms: Terms) -> np.ndarray:
        return unnormalised(values, Models.shapes(terms, self.rank), 1)

    def measure(self, batch: Batch) -> Measured:
        upper, algebra, p = batch.concentrated, batch.algebra, batch.terms.series
        xp, relations = namespace(upper), self.estimator.relations(batch)
        long = long_run(batch, relations)
        root = algebra.triangular(upper[:, -p:] - algebra.matmul(upper[:, :-p], long))
        root = root / xp.sqrt(xp.asarray(batch.terms.nobs, root.dtype))
        trend = fixed_products(batch)[:, batch.terms.z1][:, :p]
        parts = (
            short_run(batch, long),
            relations.alpha[:, : self.rank],
            relations.beta[:, : self.rank],
            root,
            trend,
            batch.end,
        )
        return Measured.exact(xp.concatenate([x.reshape(len(x) * x.shape[1], x.shape[2]) for x in parts]))


@dataclass(frozen=True, eq=False)
class Refittable:
    """A fitted model, and all that it takes to fit it again."""

    problem: Problem
    model: Model
    estimator: Estimator  # in working coordinates, and starting from the model
    alpha: Float[np.ndarray, "p rank"]  # normalised, and in the user's units, as the next two
    beta: Float[np.ndarray, "z1 rank"]
    freedom: tuple[np.ndarray, ...] | None  # the directions that each vector can move in, if identified
    loadings: tuple[np.ndarray, ...]  # column j of alpha is loadings[j] psi
    again: Callable[[Problem], "Refittable"]  # fits the same model to other rows
    identity: tuple[int, ...] = ()  # the rows of beta that were set to the identity, if any were
    restrictions: str = ""  # in words
    df: int = 0  # of the restrictions

    @property
    def rank(self) -> int:
        return self.alpha.shape[1]

    @property
    def shares_loadings(self) -> bool:
        """Whether every column of alpha has the same restriction, so that the columns may be mixed."""
        return all(x is self.loadings[0] for x in self.loadings)

    @property
    def divisor(self) -> int:
        """The observations less the free coefficients per equation, rounded as gretl does."""
        terms, p, r = self.problem.terms, self.problem.terms.series, self.rank
        return terms.nobs - (p * terms.z2.stop + p * r + (len(self.beta) - r) * r - self.df) // p

    @cached_property
    def scales(self) -> Float[np.ndarray, " p"]:
        """The size of each series' changes."""
        return np.linalg.norm(self.problem.sample.unwhiten, axis=0)

    @cached_property
    def var(self) -> "Var":
        return Var.of(Models.of(self.model, self), self)


class Var(NamedTuple):
    """Models of the series over their `scales`, one per lane. Equations are rows."""

    levels: Float[np.ndarray, "p lags*p lanes"]  # the coefficients of the lagged levels, the latest first
    root: Float[np.ndarray, "p p lanes"]  # the lower Cholesky factor of Omega
    alpha: Float[np.ndarray, "p rank lanes"]
    beta: Float[np.ndarray, "p rank lanes"]  # without the restricted terms

    @classmethod
    def of(cls, estimates: Models, fitted: Refittable) -> "Var":
        sample, terms, matmul = fitted.problem.sample, fitted.problem.terms, LANEWISE.matmul
        p, lanes = terms.series, estimates.root.shape[2]
        whiten, back = np.asarray(fitted.scales[:, None] * sample.whiten), (sample.unwhiten / fitted.scales).T
        levels = level_coefficients(estimates.long[:p], estimates.short[terms.free :])
        levels = (whiten @ levels.reshape(terms.lags, p, -1)).reshape(terms.lags * p, p, lanes)
        root = matmul(back[..., None], transpose(estimates.root)) * np.tri(p)[..., None]
        return cls(
            np.ascontiguousarray(transpose(back @ levels)),
            root * np.sign(np.einsum("iil->il", root)),
            np.asarray(matmul(back[..., None], estimates.alpha)),
            np.asarray(matmul(whiten[..., None], estimates.beta[:p])),
        )

    def lanes(self, which: slice) -> "Var":
        return Var(*(x[..., which] for x in self))

    def long_run_impact(self) -> Float[np.ndarray, "p p lanes"]:
        """Return C. It is the corner of the inverse of I - sum Gamma, bordered by alpha and beta."""
        p, rank, lanes = self.alpha.shape
        levels = self.levels.reshape(p, -1, p, lanes)
        gamma = np.eye(p)[..., None] + np.einsum("a,iajl->ijl", np.arange(levels.shape[1]), levels)
        alpha, beta = (np.linalg.qr(x.transpose(2, 0, 1))[0] for x in (self.alpha, self.beta))
        bordered = np.block([[gamma.transpose(2, 0, 1), alpha], [beta.mT, np.zeros((lanes, rank, rank))]])
        if np.linalg.cond(bordered[0]) > 1e12:
            raise InputError(
                "This model has no long-run impact matrix, because it has more unit roots than its rank "
                "allows for. Lower the rank, or analyse growth rates."
            )
        impact = np.linalg.inv(bordered)[:, :p, :p].transpose(1, 2, 0)
        # A series that is stationary by itself has a row of zeros, and one that alone adjusts a column.
        rows, columns = ((x[0] ** 2).sum(axis=1) < 1 - 1e-12 for x in (beta, alpha))
        return impact * np.outer(rows, columns)[..., None] + 0.0
