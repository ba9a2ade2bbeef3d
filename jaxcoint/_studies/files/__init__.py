"""Study files, and the folders that long jobs run in."""

from jaxcoint._studies.files.checkpoint import StudyFolder, stored_design
from jaxcoint._studies.files.design import Unset, cell_name, read_design
from jaxcoint._studies.files.folder import Folder, begun_with, write_atomically
from jaxcoint._studies.files.grid import Grid, running_studies, simulate

__all__ = [
    "Folder",
    "Grid",
    "StudyFolder",
    "Unset",
    "begun_with",
    "cell_name",
    "read_design",
    "running_studies",
    "simulate",
    "stored_design",
    "write_atomically",
]
