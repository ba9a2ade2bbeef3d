"""A study's folder, with one checkpoint per cell."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from jaxcoint._runtime import Advance, check_in
from jaxcoint._studies.cell import Cell
from jaxcoint._studies.files.design import USUAL, Unset
from jaxcoint._studies.files.folder import Folder, begun_with, is_claimed
from jaxcoint._studies.ledger import Ledger
from jaxcoint._studies.study import Study

_MANIFEST = "study.json"
_KEPT = ("default_lags", "default_cures")  # the manifest's names for the fields of `Unset`


def _identity(design: dict[str, Any]) -> str:
    """Return what makes a study the same one: all but its size. The grid's order numbers the cells."""
    grid = [
        [name, list(values.items()) if isinstance(values, dict) else values]
        for name, values in design["grid"].items()
    ]
    return json.dumps(design | {"grid": grid, "replications": None} | dict.fromkeys(_KEPT), sort_keys=True)


def holds_study(path: str | os.PathLike[str]) -> bool:
    """Return whether a study has claimed a folder."""
    return is_claimed(Path(path, _MANIFEST))


def stored_design(path: str | os.PathLike[str], designs: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Return the one of some designs that a folder holds, or else the first."""
    stored = begun_with(path, "study")
    with suppress(KeyError, TypeError, AttributeError):
        return next((x for x in designs if _identity(x) == _identity(stored)), designs[0])
    return designs[0]


class StudyFolder(Folder):
    """A study keeps the defaults that it began with, for the options that its tests leave `unset`."""

    _may_change = "Only `replications` may change"

    def __init__(
        self,
        path: str | os.PathLike[str],
        design: dict[str, Any],
        functions: dict[str, Any] | None = None,
        unset: Unset = USUAL,
    ) -> None:
        self.unset = unset
        self._arrays: dict[str, np.ndarray] = {}
        super().__init__(path, design | dict(zip(_KEPT, unset, strict=True)), functions, "study")

    def _resumes(self, stored: dict[str, Any], design: dict[str, Any]) -> bool:
        # Folders that name no default have those of the first release.
        self.unset = Unset(stored.get("default_lags", "bic"), stored.get("default_cures", False))
        return _identity(stored) == _identity(design)

    def load(self, number: int, ledgers: dict[str, Ledger]) -> None:
        """Restore a cell's tests from its checkpoint, if it has one."""
        self._arrays = self.read(f"cell-{number:05}")
        for name, ledger in ledgers.items():
            own = {
                key.rpartition(":")[2]: x
                for key, x in self._arrays.items()
                if key.rpartition(":")[0] == json.dumps(name)
            }
            if own:
                ledger.restore(own)
        state = self.unset, [x.cursors.tolist() for x in ledgers.values()]
        check_in(state, f"checkpoints in {self.path}")

    def run(self, number: int, cell: Cell, advance: Advance) -> Study:
        """Run what is left of the cell loaded last, and save it as it goes and however it ends."""

        def arrays() -> dict[str, np.ndarray]:
            for name, ledger in cell.ledgers.items():
                if ledger.cursors.any():
                    self._arrays |= {f"{json.dumps(name)}:{key}": x for key, x in ledger.arrays().items()}
            return self._arrays

        if not cell.work_left:
            return cell.run(advance)
        with self.saving(f"cell-{number:05}", arrays) as save:
            return cell.run(advance, save)
