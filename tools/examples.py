"""Run the examples of a page of the manual, and check that they print what the page shows.

    python tools/examples.py PAGE FOLDER

Python blocks run in order. One that prints is followed by a `text` block, and a `$ jaxcoint` line by what
it prints. `...` stands for lines that are left out. FOLDER gets the page with its pictures, for the site.
"""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib

matplotlib.use("agg")
from matplotlib import pyplot

from jaxcoint._cli import main

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"^\$ jaxcoint (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_MOST_LINES = 120  # of a command's whole output


def _rounded(text: str) -> str:
    """Drop the digits that differ between machines."""
    return re.sub(r"\d\.\d{9,}", lambda x: f"{float(x[0]):.6f}", text)


def _check(shown: str, printed: str, code: str) -> None:
    missing = [x for x in _rounded(shown).splitlines() if x.strip() != "..." and x not in _rounded(printed)]
    if missing:
        raise ValueError(f"{code}\ndoes not print\n{missing[0]}\nbut\n{printed}")


def _pictures(page: Path, folder: Path) -> Iterator[str]:
    for number in pyplot.get_fignums():
        name = f"{page.stem}-{len(list(folder.iterdir()))}.png"
        pyplot.figure(number).savefig(folder / name, dpi=90)
        yield f"![The plot that this code makes]({name})"
    pyplot.close("all")


def _console(code: str, folder: Path | None) -> Iterator[str]:
    for command, shown in _COMMAND.findall(code):
        arguments = shlex.split(command)
        with contextlib.redirect_stdout(io.StringIO()) as out:
            if main(arguments):
                raise ValueError(f"jaxcoint {command} fails")
        _check(shown, out.getvalue(), command)
        if not shown or "..." in shown:
            lines = out.getvalue().splitlines()
            whole = lines[:_MOST_LINES] + (["..."] if len(lines) > _MOST_LINES else [])
            body = "\n".join(f"    {x}" for x in ("```text", *whole, "```"))
            yield f'??? note "All that `jaxcoint {arguments[0]}` prints"\n\n{body}'
        for file in (x for x in arguments if folder and x.endswith(".html")):
            shutil.copy(file, folder / f"example-{file}")
            yield f"[Open the page that this command writes](example-{file})."


def run_page(page: Path, folder: Path | None = None) -> str:
    """Run a page's examples here. Return its text, with pictures if they have a `folder`."""
    names: dict[str, Any] = {"__name__": __name__}

    def run(block: re.Match[str]) -> str:
        language, code, shown = block.groups()
        added = []
        if language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as out:
                exec(code, names)
            if out.getvalue() and not shown:
                raise ValueError(f"The page does not show what this prints:\n{code}\n{out.getvalue()}")
            _check(shown or "", out.getvalue(), code)
        elif language == "toml":
            Path("study.toml").write_text(code)
        elif language == "console":
            added += _console(code, folder)
        added += _pictures(page, folder) if folder else []
        return "\n".join([block[0], *(f"{x}\n" for x in added)])

    return BLOCK.sub(run, page.read_text())


if __name__ == "__main__":
    page, folder = (Path(x).resolve() for x in sys.argv[1:])
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        (folder / page.name).write_text(run_page(page, folder))
