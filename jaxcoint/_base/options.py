"""The bootstrap's settings, and the checks of options that several layers take."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from jaxcoint._base.choices import (
    MAX_DRAWS,
    MAX_LAGS,
    MAX_SEASONS,
    MAX_SEED,
    BackendName,
    BiasCorrection,
    Estimates,
    Precision,
    Recursion,
    Resample,
    Solver,
    Weights,
)
from jaxcoint._base.errors import InputError, check_choice, check_flag, check_whole
from jaxcoint._base.help import documented


class UsualDraws(int):
    """A number of draws that the user did not choose. A large screen takes `"auto"` in its place."""


class UsualChoice(str):
    """A choice that the user did not make. The search for a trend break takes other weights in its place."""


_USUAL_DRAWS = UsualDraws(9999)
_USUAL_BIAS_DRAWS = UsualDraws(999)
_USUAL_WEIGHTS: Any = UsualChoice("gaussian")
_USUAL_CORRECTION: Any = UsualChoice("bab")
_BY_TEST = ("draws", "weights", "bias_correction")  # the options whose default depends on the test


@documented
@dataclass(frozen=True, kw_only=True)
class Bootstrap:
    """How the bootstrap samples are made and solved.

    An option that you leave out keeps the default of the test that is given this. Those shown here are the
    rank test's. Setting `bias_draws` or `correct_alpha` asks for a bias correction in any test.

    The p-value is (1 + the number of draws at or above the statistic) / (draws + 1). With
    `draws="auto"`, drawing stops once h draws have reached the statistic. If that took t draws, the p-value
    is h / t. If it stops sooner because the decision is clear, the p-value is an upper bound.

    Parameters
    ----------

    Raises
    ------
    InputError
        If a value is not one of its choices, or `correct_alpha` has no correction to extend.

    References
    ----------
    Cavaliere, Rahbek and Taylor (2012, 2014); Cavaliere, Taylor and Trenkler (2010, 2013); Besag and Clifford
    (1991).

    Examples
    --------
    >>> jc.Bootstrap(draws=999, resample="iid").bias_correction
    'bab'
    """

    draws: int | Literal["auto"] = _USUAL_DRAWS
    resample: Resample = "wild"
    weights: Weights = _USUAL_WEIGHTS
    estimates: Estimates = "restricted"
    recursion: Recursion = "auto"
    bias_correction: BiasCorrection = _USUAL_CORRECTION
    bias_draws: int = _USUAL_BIAS_DRAWS
    correct_alpha: bool = False
    solver: Solver = "auto"
    precision: Precision = "float64"
    backend: BackendName = "auto"
    cures: bool = True

    def __post_init__(self) -> None:
        if not self._is_auto and not isinstance(self.draws, UsualDraws):
            draws = check_whole("draws", self.draws, 1, MAX_DRAWS, "Or give 'auto'.")
            object.__setattr__(self, "draws", draws)
        if not isinstance(self.bias_draws, UsualDraws):
            object.__setattr__(self, "bias_draws", check_whole("bias_draws", self.bias_draws, 1, MAX_DRAWS))
        object.__setattr__(self, "correct_alpha", check_flag("correct_alpha", self.correct_alpha))
        object.__setattr__(self, "cures", check_flag("cures", self.cures))
        check_choice("resample", self.resample, Resample)
        check_choice("weights", self.weights, Weights)
        check_choice("estimates", self.estimates, Estimates)
        check_choice("recursion", self.recursion, Recursion)
        check_choice("bias_correction", self.bias_correction, BiasCorrection)
        check_choice("solver", self.solver, Solver)
        check_choice("precision", self.precision, Precision)
        check_choice("backend", self.backend, BackendName)
        if self.backend == "numpy" and self.precision == "float32":
            raise InputError("backend='numpy' draws in float64 only. Leave out precision or backend.")
        if self.correct_alpha and self.bias_correction == "none":
            raise InputError(
                "correct_alpha=True extends a bias correction, but bias_correction is 'none'. "
                "Choose bias_correction='bab', or leave correct_alpha off."
            )

    @property
    def _unset(self) -> list[str]:
        """The options that were left to the test."""
        return [x for x in _BY_TEST if isinstance(getattr(self, x), UsualDraws | UsualChoice)]

    def _completed(self, default: "Bootstrap") -> "Bootstrap":
        """Give what is unset a test's own default. It stays marked as unset, and no other test changes it."""
        names = [x for x in self._unset if getattr(self, x) == getattr(Bootstrap, x)]
        if self.correct_alpha or not isinstance(self.bias_draws, UsualDraws):
            names = [x for x in names if x != "bias_correction"]
        return replace(self, **{x: type(getattr(self, x))(getattr(default, x)) for x in names})

    @property
    def _is_auto(self) -> bool:
        return isinstance(self.draws, str) and self.draws == "auto"

    @property
    def _count(self) -> int:
        """The draws, or for `"auto"` about the most that one test makes."""
        return int(_USUAL_DRAWS if self._is_auto else self.draws)

    @property
    def _backend(self) -> BackendName:
        """Only JAX draws in float32."""
        return "jax" if self.precision == "float32" else self.backend


RANK_BOOTSTRAP = Bootstrap()
RESTRICTION_BOOTSTRAP = Bootstrap(bias_correction="none")
INTERVAL_BOOTSTRAP = Bootstrap(draws=1999, weights="rademacher", bias_correction="none")
EQUATION_BOOTSTRAP = Bootstrap(draws=UsualDraws(1999), weights="rademacher", bias_correction="none")
# A stationary regressor's change and the error share a weight, whose fourth moment must then be 2.
BOUNDS_BOOTSTRAP = Bootstrap(draws=UsualDraws(1999), weights="mammen", bias_correction="none")
# With signs for weights, or without the bias correction, their test rejects too seldom.
PHILLIPS_BOOTSTRAP = Bootstrap(draws=UsualDraws(1999))
I2_BOOTSTRAP = Bootstrap(draws=UsualDraws(999), weights="rademacher", bias_correction="none")
CONSTANCY_BOOTSTRAP = Bootstrap(draws=UsualDraws(1999), weights="rademacher", bias_correction="none")


def check_bootstrap(bootstrap: object) -> None:
    """Refuse anything but a `Bootstrap` or None."""
    if bootstrap is not None and not isinstance(bootstrap, Bootstrap):
        raise InputError(
            f"bootstrap must be jc.Bootstrap(...), such as jc.Bootstrap(draws=999), or None for "
            f"asymptotic inference only, not {bootstrap!r}."
        )


def refuse_auto_draws(bootstrap: Bootstrap | None, job: str, advice: str = "") -> None:
    """Refuse `draws="auto"` for a job that needs to know the number beforehand."""
    if bootstrap is not None and bootstrap._is_auto:
        raise InputError(f"{job} cannot take draws='auto'. Give a number of draws. {advice}".strip())


def check_lags(lags: object) -> int:
    """Return a lag order as an `int`."""
    advice = "It is the order of the VAR in levels: lags=1 is the model with no lagged differences."
    return check_whole("lags", lags, 1, MAX_LAGS, advice)


def check_seasons(seasons: object) -> int:
    """Return the number of seasons, 1 for none."""
    if seasons is None:
        return 1
    return check_whole("seasons", seasons, 2, MAX_SEASONS, "Use 4 for quarters, 12 for months, or None.")


def check_ranks(ranks: Any, series: int) -> tuple[int, ...]:
    """Return the null ranks to test, in the order given."""
    if ranks is None:
        return tuple(range(series))
    if isinstance(ranks, str) or not isinstance(ranks, Iterable):
        raise InputError(f"ranks must be a list of null ranks, such as [0, 1], or None, not {ranks!r}.")
    advice = f"With {series} series, rank {series} is the alternative and is not tested."
    checked = tuple(check_whole("Each of ranks", rank, 0, series - 1, advice) for rank in ranks)
    if not checked or len(set(checked)) < len(checked):
        raise InputError(f"ranks must list at least one null rank, each once, not {list(checked)}.")
    return checked


def check_seed(seed: object) -> int:
    """Return a seed as an `int`."""
    return check_whole("seed", seed, 0, MAX_SEED)


def split_items(values: Iterable[str] | None) -> list[str]:
    """Split arguments at commas. An item that holds a comma can be put in double quotes."""
    return [item.strip() for row in csv.reader(values or ()) for item in row if item.strip()]
