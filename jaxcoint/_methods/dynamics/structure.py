"""Structural shocks: the zeros that a user sets, and whether they identify the shocks."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from jaxcoint._base import MAX_SERIES, InputError, check_whole
from jaxcoint._data import match_names
from jaxcoint._linalg import independent_rows
from jaxcoint._methods.dynamics.estimates import Refittable, Var

_MOST_OVERIDENTIFIED = 12  # series; every draw is a maximisation
_TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Structure:
    """Zeros that identify structural shocks u, with errors B u and long-run effects C B.

    Shocks are numbered from 0, as on the last axis of the results. Each has variance 1, and raises
    the series of its own number on impact. If that effect is set to zero, it raises the series that
    it moves most.

    Parameters
    ----------
    long_run_zeros
        (series, shock) pairs: the shock has no lasting effect on the series.
    short_run_zeros
        (series, shock) pairs: the shock has no effect on the series in its own period.
    transitory
        Shocks with no lasting effect on any series. There can be as many as the rank.

    Raises
    ------
    InputError
        If an entry is not a series and a shock's number.

    References
    ----------
    King, Plosser, Stock and Watson (1991); Rubio-Ramirez, Waggoner and Zha (2010).

    Examples
    --------
    >>> model = jc.fit(jc.datasets.denmark()[["ibo", "ide"]], rank=1, lags=2)
    >>> model.responses(8, shocks=jc.Structure(transitory=[1]), bands=None).long_run["shock_1"].tolist()
    [0.0, 0.0]
    """

    long_run_zeros: Any = ()
    short_run_zeros: Any = ()
    transitory: Any = ()

    def __post_init__(self) -> None:
        for name in ("long_run_zeros", "short_run_zeros"):
            given = getattr(self, name)
            pairs = list(given) if isinstance(given, Iterable) else [given]
            if not all(isinstance(x, list | tuple | np.ndarray) and len(x) == 2 for x in pairs):
                raise InputError(
                    f"{name} must list (series, shock) pairs, such as [('lrm', 3)], not {given!r}."
                )
            object.__setattr__(self, name, tuple((str(series), _shock(j, MAX_SERIES)) for series, j in pairs))
        shocks = self.transitory if isinstance(self.transitory, Iterable) else [self.transitory]
        object.__setattr__(self, "transitory", tuple(_shock(j, MAX_SERIES) for j in shocks))


def _shock(number: Any, series: int) -> int:
    return check_whole("A shock's number", number, 0, series - 1, "Shocks are numbered from 0.")


class Zeros(NamedTuple):
    """A structure that identifies a model's shocks. Rows are those of B, and then those of C B."""

    asked: Bool[np.ndarray, "2*p p"]
    independent: tuple[list[int], ...]  # for each shock, rows whose zeros imply the rest
    df: int  # zeros beyond those that identify

    @property
    def order(self) -> list[int]:
        """The shocks, the most restricted first."""
        return sorted(range(len(self.independent)), key=lambda j: -len(self.independent[j]))


def effect_rows(var: Var, asked: Bool[np.ndarray, "2*p p"]) -> Float[np.ndarray, "lanes rows p"]:
    """Return L, above C L if that has zeros. With B = L Q, a zero makes q orthogonal to a row."""
    root, lasting = var.root.transpose(2, 0, 1), asked[len(var.root) :].any()
    return (
        np.concatenate([root, var.long_run_impact().transpose(2, 0, 1) @ root], axis=1) if lasting else root
    )


def complement(rows: Float[np.ndarray, "... count p"]) -> Float[np.ndarray, "... p p-count"]:
    """Return an orthonormal basis of the vectors that are orthogonal to independent rows."""
    return np.linalg.qr(rows.mT, mode="complete")[0][..., rows.shape[-2] :]


def _independent(rows: np.ndarray, candidates: np.ndarray) -> list[int]:
    lengths = np.maximum(np.linalg.norm(rows[candidates], axis=1, keepdims=True), 1e-300)
    return [int(candidates[i]) for i in independent_rows(rows[candidates] / lengths, _TOLERANCE)]


def _refuse_unidentified(zeros: Zeros, rows: np.ndarray, rank: int) -> None:
    p, counts, rng = len(zeros.independent), [len(x) for x in zeros.independent], np.random.default_rng(0)
    spaces = [complement(rows[x]) for x in zeros.independent]
    if max(counts) == p:
        raise InputError(
            f"The zeros leave shock {counts.index(p)} no effect on any series. A shock can have at most "
            f"{p - 1} independent zeros, and a transitory one has {p - rank} already. Remove one."
        )
    point = np.column_stack([x @ rng.normal(size=(x.shape[1],)) for x in spaces])
    if np.linalg.matrix_rank(point, tol=_TOLERANCE) < p:
        raise InputError(
            f"The zeros leave no room for {p} independent shocks. Each series needs a shock that moves it "
            f"at once, and at rank {rank} at most {rank} can be transitory. Remove some zeros."
        )
    counted = (
        f"Shocks 0 to {p - 1} have {', '.join(map(str, counts))} independent zeros; a transitory one "
        f"counts {p - rank}. In some order they need at least {', '.join(map(str, range(p - 1, -1, -1)))}."
    )
    if zeros.df < 0:
        raise InputError(
            f"The structure is not identified: it needs at least {-zeros.df} more "
            f"zero{'s' * (zeros.df < -1)}. {counted}"
        )
    if any(counts[j] < p - 1 - place for place, j in enumerate(zeros.order)):
        raise InputError(
            "The structure is not identified: it has enough zeros, but spread so that several sets of "
            f"shocks can fit equally well. {counted}"
        )
    # A small turn of the shocks must break some zero. In the recursive order, that is a test per shock.
    for place, j in enumerate(zeros.order):
        later = zeros.order[place + 1 :]
        if later and np.linalg.matrix_rank(
            rows[zeros.independent[j]] @ point[:, later], rtol=_TOLERANCE
        ) < len(later):
            turn = np.linalg.svd(rows[zeros.independent[j]] @ point[:, later])[2][-1]
            raise InputError(
                f"The structure is not identified: shock {j} can be mixed with shock "
                f"{later[abs(turn).argmax()]} without breaking any of its zeros. Give one of them a zero "
                "that the other does not have."
            )


def identify(structure: Structure, fitted: Refittable) -> Zeros:
    """Check a structure against a model (Rubio-Ramirez, Waggoner and Zha, 2010)."""
    names = fitted.problem.table.names
    p = len(names)
    asked = np.zeros((2 * p, p), bool)
    for marks, pairs in zip(
        (asked[:p], asked[p:]), (structure.short_run_zeros, structure.long_run_zeros), strict=True
    ):
        for series, shock in pairs:
            marks[names.index(match_names(series, names)[0]), _shock(shock, p)] = True
    asked[p:, [_shock(j, p) for j in structure.transitory]] = True
    rows = effect_rows(fitted.var, asked)[0]
    independent = tuple(_independent(rows, np.flatnonzero(column)) for column in asked.T)
    zeros = Zeros(asked, independent, sum(map(len, independent)) - p * (p - 1) // 2)
    _refuse_unidentified(zeros, rows, fitted.rank)
    if zeros.df and p > _MOST_OVERIDENTIFIED:
        raise InputError(
            f"The structure has {zeros.df} more zeros than identify it, which is allowed for up to "
            f"{_MOST_OVERIDENTIFIED} series. Remove them."
        )
    return zeros
