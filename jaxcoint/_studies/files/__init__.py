"""Study files, and the folders that they run in."""

from jaxcoint._studies.files.checkpoint import Folder, stored_design, write_atomically
from jaxcoint._studies.files.design import cell_name, read_design
from jaxcoint._studies.files.grid import Grid, running_studies, simulate

__all__ = [
    "Folder",
    "Grid",
    "cell_name",
    "read_design",
    "running_studies",
    "simulate",
    "stored_design",
    "write_atomically",
]
