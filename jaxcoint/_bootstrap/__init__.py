"""The bootstrap: a generator makes samples, a measure reads them, and a reducer sums them up."""

from jaxcoint._bootstrap.bias import Dynamics
from jaxcoint._bootstrap.cures import Cure, Treated, WeightedRows
from jaxcoint._bootstrap.double import double_exceeding
from jaxcoint._bootstrap.draws import added, inline_drawer, proceeds
from jaxcoint._bootstrap.generator import Generator, Source, draw_paths, make_generator, recurse
from jaxcoint._bootstrap.kernel import Kernel, bytes_per_sample, has_few_series, shared_length
from jaxcoint._bootstrap.measures import AtRank, Estimator, Measure, Measured, Needs, Null, unnormalised
from jaxcoint._bootstrap.pipeline import Drawer, Stage, doubled, prepare_source
from jaxcoint._bootstrap.pvalues import (
    bootstrap_pvalue,
    draws_to_reach,
    exceeding_count,
    most_exceeding,
    sequential_pvalue,
    sides,
)
from jaxcoint._bootstrap.random import derive, key_words, seed_words, threefry, variates
from jaxcoint._bootstrap.reducers import Exceeding, Keep, Reducer, Sum, Tally, UntilEnough
from jaxcoint._bootstrap.scheme import Scheme, corrects_bias, make_spans, planned_draws, resolve_recursion
from jaxcoint._bootstrap.stages import Tasks, run_stage, run_stage_in_step

__all__ = [
    "AtRank",
    "Cure",
    "Drawer",
    "Dynamics",
    "Estimator",
    "Exceeding",
    "Generator",
    "Keep",
    "Kernel",
    "Measure",
    "Measured",
    "Needs",
    "Null",
    "Reducer",
    "Scheme",
    "Source",
    "Stage",
    "Sum",
    "Tally",
    "Tasks",
    "Treated",
    "UntilEnough",
    "WeightedRows",
    "added",
    "bootstrap_pvalue",
    "bytes_per_sample",
    "corrects_bias",
    "derive",
    "double_exceeding",
    "doubled",
    "draw_paths",
    "draws_to_reach",
    "exceeding_count",
    "has_few_series",
    "inline_drawer",
    "key_words",
    "make_generator",
    "make_spans",
    "most_exceeding",
    "planned_draws",
    "prepare_source",
    "proceeds",
    "recurse",
    "resolve_recursion",
    "run_stage",
    "run_stage_in_step",
    "seed_words",
    "sequential_pvalue",
    "shared_length",
    "sides",
    "threefry",
    "unnormalised",
    "variates",
]
