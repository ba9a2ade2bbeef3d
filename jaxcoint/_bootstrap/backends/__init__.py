"""Where and in what blocks the bootstrap runs."""

from jaxcoint._bootstrap.backends.backend import Backend
from jaxcoint._bootstrap.backends.choice import choose_backend
from jaxcoint._bootstrap.backends.workload import (
    Work,
    Workload,
    draws_workloads,
    lag_choice_workload,
    lanes_workloads,
    samples_workload,
)

__all__ = [
    "Backend",
    "Work",
    "Workload",
    "choose_backend",
    "draws_workloads",
    "lag_choice_workload",
    "lanes_workloads",
    "samples_workload",
]
