"""The two algebras, checked against the protocol."""

from jaxcoint._linalg import dense, lanewise
from jaxcoint._linalg.algebra import Algebra

DENSE: Algebra = dense
LANEWISE: Algebra = lanewise
