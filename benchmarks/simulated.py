"""Samples from known processes, in plain NumPy, and a pool of processes to study them with."""

import multiprocessing
import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

BURN_IN = 50


class Truth(NamedTuple):
    """dX[t] = alpha beta' X[t-1] + sum of gammas[i] dX[t-1-i] + drift + root e[t]."""

    alpha: np.ndarray
    beta: np.ndarray
    gammas: list[np.ndarray]
    root: np.ndarray
    drift: Any = 0.0

    @classmethod
    def of(cls, alpha: Any, beta: Any, gammas: Iterable[Any] = (), correlation: Any = 0.3) -> "Truth":
        """Take vectors as rows, and a number for a multiple of the identity or for all correlations."""
        alpha, beta = np.array(alpha, float).T, np.array(beta, float).T
        eye = np.eye(len(alpha))
        omega = correlation if np.ndim(correlation) else eye + correlation * (1 - eye)
        return cls(alpha, beta, [x if np.ndim(x) else x * eye for x in gammas], np.linalg.cholesky(omega))

    @property
    def levels(self) -> list[np.ndarray]:
        padded = [-np.eye(len(self.root)) - self.alpha @ self.beta.T, *self.gammas, 0]
        return [padded[i + 1] - padded[i] for i in range(len(padded) - 1)]

    def path(self, errors: np.ndarray) -> np.ndarray:
        """Run the recursion from zero."""
        levels = self.levels
        x, weights = (
            np.concatenate([np.zeros((len(levels), *errors.shape[1:])), errors]),
            np.hstack(levels[::-1]),
        )
        for t in range(len(errors)):
            x[t + len(levels)] += weights @ np.concatenate(x[t : t + len(levels)])
        return x[len(levels) :]

    def responses(self, impact: np.ndarray, horizon: int) -> np.ndarray:
        return self.path(np.concatenate([impact[None], np.zeros((horizon, *impact.shape))]))

    def sample(
        self, rng: np.random.Generator, rows: int, errors: str = "Gaussian", change: int = 0
    ) -> np.ndarray:
        """Errors are Gaussian, GARCH(1, 1) with 0.1 and 0.85, or treble in size from the row `change` on."""
        noise, variance = rng.normal(size=(BURN_IN + rows, len(self.root))), 1.0
        if errors == "GARCH":
            for row in noise:
                row *= np.sqrt(variance)
                variance = 0.05 + 0.1 * row**2 + 0.85 * variance
        elif errors == "variance break":
            noise[BURN_IN + change :] *= 3
        return self.path(self.drift + noise @ self.root.T)[BURN_IN:]


def in_parallel(function: Callable[..., Any], jobs: Iterable[tuple[Any, ...]]) -> list[Any]:
    """Give each core a process, with one BLAS thread."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool() as pool:
        return pool.starmap(function, jobs, chunksize=1)
