"""The protocol of a test, and the drivers that run one on a sample or on many."""

from jaxcoint._engine.citing import inference_clause, inference_of, model_clause
from jaxcoint._engine.collinearity import CollinearError
from jaxcoint._engine.drawing import Computed, Provenance, drawing
from jaxcoint._engine.many import Tester
from jaxcoint._engine.method import Hypotheses, Method
from jaxcoint._engine.one import Findings, findings_of, run_tests
from jaxcoint._engine.options import ModelOptions
from jaxcoint._engine.orders import factor_parts
from jaxcoint._engine.plan import Plan, Request, evaluate
from jaxcoint._engine.problem import Carried, Observed, Problem
from jaxcoint._engine.record import Record
from jaxcoint._engine.sample_result import MODEL_FIELDS, Citable, SampleResult
from jaxcoint._engine.samples import Samples
from jaxcoint._engine.search_test import SEARCH_FIELDS, SearchTest
from jaxcoint._engine.sequel import Precedent, continuing, needed_rank
from jaxcoint._engine.sequence import chosen_ranks, sequential_rank
from jaxcoint._engine.simulation import Simulation
from jaxcoint._engine.single import SingleTest, number_or_vector
from jaxcoint._engine.specification import Regressors, Specification, located_breaks
from jaxcoint._engine.wording import (
    backend_words,
    correction_words,
    cure_fact,
    draw_warnings,
    level_warnings,
    method_facts,
    provenance_fact,
    resampling_words,
    too_few_draws,
)

__all__ = [
    "MODEL_FIELDS",
    "SEARCH_FIELDS",
    "Carried",
    "Citable",
    "CollinearError",
    "Computed",
    "Findings",
    "Hypotheses",
    "Method",
    "ModelOptions",
    "Observed",
    "Plan",
    "Precedent",
    "Problem",
    "Provenance",
    "Record",
    "Regressors",
    "Request",
    "SampleResult",
    "Samples",
    "SearchTest",
    "Simulation",
    "SingleTest",
    "Specification",
    "Tester",
    "backend_words",
    "chosen_ranks",
    "continuing",
    "correction_words",
    "cure_fact",
    "draw_warnings",
    "drawing",
    "evaluate",
    "factor_parts",
    "findings_of",
    "inference_clause",
    "inference_of",
    "level_warnings",
    "located_breaks",
    "method_facts",
    "model_clause",
    "needed_rank",
    "number_or_vector",
    "provenance_fact",
    "resampling_words",
    "run_tests",
    "sequential_rank",
    "too_few_draws",
]
