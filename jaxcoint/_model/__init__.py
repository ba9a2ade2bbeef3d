"""The error-correction model: its terms, its regression, its estimates and its lag order."""

from jaxcoint._model.bartlett import beta_factor, trace_factor
from jaxcoint._model.companion import all_roots, is_stable, passes_root_check, stationary_roots, transition
from jaxcoint._model.design import Fixed, Sample, algebra_for, arrange, detrended, make_fixed, prepare
from jaxcoint._model.deterministic import REGIME_ROWS, Break, Deterministics
from jaxcoint._model.estimation import Model, estimate, estimate_rank, log_likelihood, user_short_run
from jaxcoint._model.lag_choice import (
    LagAim,
    chosen_order,
    criterion_values,
    factor_log_determinants,
    joint_criterion,
    log_determinants,
    longest_order,
    penalty,
)
from jaxcoint._model.limit_laws import LimitLaw, chi2_pvalues, least_nobs
from jaxcoint._model.regression import (
    Batch,
    Relations,
    canonical,
    conditioned_factor,
    eigenvalue_odds,
    fixed_products,
    level_coefficients,
    log_product,
    long_run,
    reduced_rank,
    regression_factor,
    short_run,
    unrestricted_long_run,
)
from jaxcoint._model.shrinkage import shrunken
from jaxcoint._model.simulated_laws import Regime
from jaxcoint._model.terms import Terms, make_terms
from jaxcoint._model.trimming import candidate_rows, check_trim, shortest_regime
from jaxcoint._model.units import coordinates, user_beta
from jaxcoint._model.variance import (
    decaying_sums,
    levered_residuals,
    orthonormal_design,
    variance_path,
    weighted,
    with_design,
)

__all__ = [
    "REGIME_ROWS",
    "Batch",
    "Break",
    "Deterministics",
    "Fixed",
    "LagAim",
    "LimitLaw",
    "Model",
    "Regime",
    "Relations",
    "Sample",
    "Terms",
    "algebra_for",
    "all_roots",
    "arrange",
    "beta_factor",
    "candidate_rows",
    "canonical",
    "check_trim",
    "chi2_pvalues",
    "chosen_order",
    "conditioned_factor",
    "coordinates",
    "criterion_values",
    "decaying_sums",
    "detrended",
    "eigenvalue_odds",
    "estimate",
    "estimate_rank",
    "factor_log_determinants",
    "fixed_products",
    "is_stable",
    "joint_criterion",
    "least_nobs",
    "level_coefficients",
    "levered_residuals",
    "log_determinants",
    "log_likelihood",
    "log_product",
    "long_run",
    "longest_order",
    "make_fixed",
    "make_terms",
    "orthonormal_design",
    "passes_root_check",
    "penalty",
    "prepare",
    "reduced_rank",
    "regression_factor",
    "short_run",
    "shortest_regime",
    "shrunken",
    "stationary_roots",
    "trace_factor",
    "transition",
    "unrestricted_long_run",
    "user_beta",
    "user_short_run",
    "variance_path",
    "weighted",
    "with_design",
]
