"""`python -m jaxcoint`."""

from jaxcoint._cli import run

run()
