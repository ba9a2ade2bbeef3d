"""What each option may be, the limits, and the defaults."""

from typing import Final, Literal

Deterministic = Literal["none", "restricted_constant", "constant", "restricted_trend", "trend"]
Criterion = Literal["aic", "bic", "hq"]
LagRule = Literal["auto", "aic", "bic", "hq"]
Statistic = Literal["trace", "max_eigenvalue"]
Powers = Literal["none", "constant", "trend"]
UnitRootStatistic = Literal["union", "adf", "dfgls", "kpss"]
ResidualStatistic = Literal["z_t", "z_alpha", "p_u", "p_z"]
Combination = Literal["all", "eg_j"]
LongRunMethod = Literal["dols", "fmols"]
Constancy = Literal["eigenvalues", "beta_max", "beta_mean", "split"]
ShiftModel = Literal["level", "level_with_trend", "regime"]
ShiftStatistic = Literal["adf", "z_t", "z_alpha"]
ThresholdNull = Literal["linear", "no_cointegration"]
I2Statistic = Literal["lr", "two_step"]
Detrend = Literal["ols", "gls"]
Resample = Literal["wild", "iid"]
BandResample = Literal["block", "iid", "wild"]
Interval = Literal["percentile", "hall"]
Shocks = Literal["cholesky", "plain", "generalised"]
Weights = Literal["gaussian", "rademacher", "mammen"]
Estimates = Literal["restricted", "unrestricted"]
Recursion = Literal["auto", "zero", "full"]
BiasCorrection = Literal["none", "bab", "switching", "root_correction"]
Solver = Literal["auto", "qr"]
Precision = Literal["float64", "float32"]
BackendName = Literal["auto", "numpy", "jax"]
Device = Literal["auto", "cpu", "gpu", "tpu"]
EstimatorName = Literal["auto", "iterative"]
RootFailures = Literal["keep", "replace"]
Tail = Literal["upper", "lower", "two_sided"]
BandsOf = Literal["responses", "decomposition", "forecast"]
Decimal = Literal[".", ","]
FalseDiscovery = Literal["bh", "by"]
Example = Literal["denmark", "us_macro"]
Paper = Literal["crt2012", "crt2014", "ctt2010", "ctt2013", "canepa2021"]

UNKNOWN = "unknown"  # in place of the date of a break

MAX_SERIES = 50
MAX_LARGE_SERIES = 400  # in the test for many series
MAX_EQUATION_SERIES = 12  # in one equation; the limits are simulated for so many
LEAST_OF_MANY = 10  # series, from which that test is the better one
MAX_LAGS = 60
MAX_SEASONS = 366
MAX_COLUMNS = 1_000  # of the regression: series * (lags + 1) plus the fixed regressors
MAX_ROWS = 1_000_000
MAX_CELLS = 200_000_000  # rows times columns of the regression
MAX_DRAWS = 1_000_000_000
MAX_KEPT_DRAWS = 1_000_000
MAX_BAND_BYTES = 2_000_000_000
MAX_HORIZON = 10_000
MAX_REPLICATIONS = 100_000_000
MAX_SYSTEMS = 5_000_000
MAX_FILE_BYTES = 200_000_000
MAX_SEED = 2**63 - 1


class Default:
    """The defaults that functions, test options, study files and flags share."""

    lags: Final = "auto"
    deterministic: Final = "restricted_trend"
    statistic: Final = "trace"
    detrend: Final = "ols"
    estimator: Final = "auto"
    level: Final = 0.05
    seed: Final = 0
    device: Final = "auto"
    replications: Final = 1000
    root_failures: Final = "keep"
    fdr: Final = "bh"
    step: Final = 1
    shocks: Final = "cholesky"
    horizon: Final = 20
    steps: Final = 8
    start: Final = 0.25
    walks: Final = 999
    coverage: Final = 0.9
    confidence: Final = 0.95
    trim: Final = 0.15
    threshold_trim: Final = 0.1
    searching_lags: Final = 2
