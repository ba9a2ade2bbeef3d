"""The bootstrap: a generator makes samples, a measure reads them, and a reducer sums them up."""

from jaxcoint._bootstrap.bias import Dynamics
from jaxcoint._bootstrap.double import double_exceeding
from jaxcoint._bootstrap.draws import inline_drawer, run_one_of
from jaxcoint._bootstrap.generator import Generator, Source, draw_paths, make_generator, recurse
from jaxcoint._bootstrap.kernel import Kernel, bytes_per_sample, has_few_series
from jaxcoint._bootstrap.measures import AtRank, Estimator, Measure, Measured, Needs, Null
from jaxcoint._bootstrap.pipeline import Drawer, Stage, doubled, prepare_source
from jaxcoint._bootstrap.pvalues import bootstrap_pvalue, exceeding_count, most_exceeding, sides
from jaxcoint._bootstrap.random import derive, key_words, seed_words, threefry, variates
from jaxcoint._bootstrap.reducers import Exceeding, Keep, Reducer, Sum, Tally
from jaxcoint._bootstrap.scheme import Scheme, corrects_bias, planned_draws, resolve_recursion

__all__ = [
    "AtRank",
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
    "bootstrap_pvalue",
    "bytes_per_sample",
    "corrects_bias",
    "derive",
    "double_exceeding",
    "doubled",
    "draw_paths",
    "exceeding_count",
    "has_few_series",
    "inline_drawer",
    "key_words",
    "make_generator",
    "most_exceeding",
    "planned_draws",
    "prepare_source",
    "recurse",
    "resolve_recursion",
    "run_one_of",
    "seed_words",
    "sides",
    "threefry",
    "variates",
]
