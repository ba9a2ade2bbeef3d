"""Where and in what blocks the bootstrap runs."""

from jaxcoint._bootstrap.backends.backend import Backend
from jaxcoint._bootstrap.backends.choice import choose_backend
from jaxcoint._bootstrap.backends.compiled import traced_drawer

__all__ = ["Backend", "choose_backend", "traced_drawer"]
