"""Where and in what blocks the bootstrap runs."""

from jaxcoint._bootstrap.backends.backend import Backend
from jaxcoint._bootstrap.backends.choice import choose_backend, choose_device
from jaxcoint._bootstrap.backends.trust import Trial, spread
from jaxcoint._bootstrap.backends.workload import (
    Work,
    Workload,
    draws_workloads,
    lag_choice_workload,
    lanes_workloads,
    samples_workload,
    values_workload,
)

__all__ = [
    "Backend",
    "Trial",
    "Work",
    "Workload",
    "choose_backend",
    "choose_device",
    "draws_workloads",
    "lag_choice_workload",
    "lanes_workloads",
    "samples_workload",
    "spread",
    "values_workload",
]
