"""Every option's choices, the limits, and the bootstrap's settings. Imports nothing heavy."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from jaxcoint._errors import InputError, check_choice, check_flag, check_whole

Deterministic = Literal["none", "restricted_constant", "constant", "restricted_trend", "trend"]
Criterion = Literal["aic", "bic", "hq"]
Statistic = Literal["trace", "max_eigenvalue"]
Detrend = Literal["ols", "gls"]
Resample = Literal["wild", "iid"]
Weights = Literal["gaussian", "rademacher", "mammen"]
Estimates = Literal["restricted", "unrestricted"]
Recursion = Literal["auto", "zero", "full"]
BiasCorrection = Literal["none", "bab", "switching", "root_correction"]
Solver = Literal["auto", "qr"]
Precision = Literal["float64", "float32"]
Device = Literal["auto", "cpu", "gpu", "tpu"]
Estimator = Literal["auto", "iterative"]
RootFailures = Literal["keep", "replace"]
Decimal = Literal[".", ","]
FalseDiscovery = Literal["bh", "by"]
Example = Literal["denmark", "us_macro"]
Paper = Literal["crt2012", "crt2014", "ctt2010", "ctt2013", "canepa2021"]

MAX_SERIES = 50
MAX_LAGS = 60
MAX_SEASONS = 366
MAX_COLUMNS = 1_000  # of the regression: series * (lags + 1) plus the fixed regressors
MAX_ROWS = 1_000_000
MAX_CELLS = 200_000_000  # rows times columns of the regression
MAX_DRAWS = 1_000_000_000
MAX_REPLICATIONS = 100_000_000
MAX_SYSTEMS = 1_000_000
MAX_FILE_BYTES = 200_000_000
MAX_SEED = 2**63 - 1


@dataclass(frozen=True, kw_only=True)
class Bootstrap:
    """How the bootstrap samples are made and solved.

    Parameters
    ----------
    draws
        Bootstrap samples per hypothesis. The p-value is (1 + #{draws >= statistic}) / (draws + 1).
    resample
        ``"wild"`` multiplies each residual by a random weight and stays valid under
        heteroskedasticity. ``"iid"`` draws residuals with replacement.
    weights
        The law of the wild weights.
    estimates
        ``"restricted"`` estimates everything under the null. ``"unrestricted"`` takes the
        short-run coefficients and residuals from the unrestricted VAR, as Swensen (2006) does.
    recursion
        ``"zero"`` starts at zero without deterministic terms; ``"full"`` keeps both. ``"auto"``
        is zero for OLS rank tests with a restricted constant or trend and no other regressors.
    bias_correction
        ``"bab"`` (bootstrap-after-bootstrap) removes the bias of the short-run coefficients.
        If that fails the root check, ``"switching"`` drops the correction and
        ``"root_correction"`` shrinks it.
    bias_draws
        Samples that estimate the bias.
    correct_alpha
        Correct the adjustment coefficients too.
    solver
        ``"auto"`` solves draws from their moments and redoes by QR those that lose precision.
        ``"qr"`` solves every draw by QR.
    precision
        The draws' floating-point type. ``"float32"`` always solves by QR.
    """

    draws: int = 9999
    resample: Resample = "wild"
    weights: Weights = "gaussian"
    estimates: Estimates = "restricted"
    recursion: Recursion = "auto"
    bias_correction: BiasCorrection = "bab"
    bias_draws: int = 999
    correct_alpha: bool = False
    solver: Solver = "auto"
    precision: Precision = "float64"

    def __post_init__(self) -> None:
        for name in ("draws", "bias_draws"):
            object.__setattr__(self, name, check_whole(name, getattr(self, name), 1, MAX_DRAWS))
        object.__setattr__(self, "correct_alpha", check_flag("correct_alpha", self.correct_alpha))
        check_choice("resample", self.resample, Resample)
        check_choice("weights", self.weights, Weights)
        check_choice("estimates", self.estimates, Estimates)
        check_choice("recursion", self.recursion, Recursion)
        check_choice("bias_correction", self.bias_correction, BiasCorrection)
        check_choice("solver", self.solver, Solver)
        check_choice("precision", self.precision, Precision)
        if self.correct_alpha and self.bias_correction == "none":
            raise InputError(
                "correct_alpha=True extends a bias correction, but bias_correction is 'none'. "
                "Choose bias_correction='bab', or leave correct_alpha off."
            )


RANK_BOOTSTRAP = Bootstrap()
RESTRICTION_BOOTSTRAP = Bootstrap(bias_correction="none")


def check_bootstrap(bootstrap: object) -> None:
    """Refuse anything but a ``Bootstrap`` or None."""
    if bootstrap is not None and not isinstance(bootstrap, Bootstrap):
        raise InputError(
            f"bootstrap must be jc.Bootstrap(...), such as jc.Bootstrap(draws=999), or None for "
            f"asymptotic inference only, not {bootstrap!r}."
        )


def check_lags(lags: object) -> int:
    """Return a lag order as an ``int``."""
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
    """Return a seed as an ``int``."""
    return check_whole("seed", seed, 0, MAX_SEED)
