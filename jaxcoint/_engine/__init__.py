"""The protocol of a test, and the drivers that run one on a sample or on many."""

from jaxcoint._engine.fitted import MODEL_FIELDS, Fitted
from jaxcoint._engine.many import Samples, Tester
from jaxcoint._engine.method import Hypotheses, Method
from jaxcoint._engine.one import Computed, Findings, run_test, run_tests
from jaxcoint._engine.options import ModelOptions
from jaxcoint._engine.plan import Plan, Request, evaluate
from jaxcoint._engine.problem import Observed, Problem
from jaxcoint._engine.record import Record
from jaxcoint._engine.sequel import Precedent, continuing, needed_rank
from jaxcoint._engine.sequence import chosen_ranks, sequential_rank
from jaxcoint._engine.single import SingleTest
from jaxcoint._engine.specification import Regressors, Specification, located_breaks
from jaxcoint._engine.wording import (
    backend_words,
    correction_words,
    draw_warnings,
    level_warnings,
    method_facts,
    too_few_draws,
)

__all__ = [
    "MODEL_FIELDS",
    "Computed",
    "Findings",
    "Fitted",
    "Hypotheses",
    "Method",
    "ModelOptions",
    "Observed",
    "Plan",
    "Precedent",
    "Problem",
    "Record",
    "Regressors",
    "Request",
    "Samples",
    "SingleTest",
    "Specification",
    "Tester",
    "backend_words",
    "chosen_ranks",
    "continuing",
    "correction_words",
    "draw_warnings",
    "evaluate",
    "level_warnings",
    "located_breaks",
    "method_facts",
    "needed_rank",
    "run_test",
    "run_tests",
    "sequential_rank",
    "too_few_draws",
]
