"""MkDocs hooks: the README, the two references, the examples' outputs and pictures, and equations."""

import argparse
import base64
import html
import inspect
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbclient
import nbformat
from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

import jaxcoint as jc
from jaxcoint._base import HELP
from jaxcoint._cli import build_parser

ROOT = Path(__file__).parents[1]
_MATH = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _python_reference() -> Iterator[str]:
    groups: dict[str, list[str]] = {"Functions": [], "Options and processes": [], "Results": []}
    for name in jc.__all__:
        if callable(item := getattr(jc, name)):
            kind = "Results" if hasattr(item, "to_json") else "Options and processes"
            groups[kind if inspect.isclass(item) else "Functions"].append(name)
    for title, module in (("Shocks", "shocks"), ("Data sets", "datasets"), ("The pure core", "core")):
        groups[title] = [f"{module}.{name}" for name in getattr(jc, module).__all__]
    for title, names in groups.items():
        yield f"## {title}"
        for name in names:
            # An option is a field of its class, and is already listed under Parameters.
            fields = [*getattr(getattr(jc, name, None), "__dataclass_fields__", ())]
            hidden = ["!^_", *(f"!^{field}$" for field in fields)]
            yield f"::: jaxcoint.{name}\n    options:\n      filters: {hidden}"


def _flag_row(action: argparse.Action) -> str:
    names = "<br>".join(
        f'<code style="white-space:nowrap">{x}</code>'
        for x in action.option_strings or [action.metavar or action.dest]
    )
    choices = ", ".join(f"`{x}`" for x in action.choices or ())
    text = html.escape(action.help or "").replace("%%", "%").removesuffix(".") + "."
    text = text if action.dest in HELP else text[0].upper() + text[1:]
    return f"| {names} | {text} {choices and f'Choices: {choices}.'} |"


def _command_reference() -> Iterator[str]:
    (commands,) = (x for x in build_parser()._actions if isinstance(x, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        yield f"## jaxcoint {name}\n\n{parser.description}\n\n```text\n{parser.usage}\n```"
        for group in parser._action_groups:
            rows = [
                _flag_row(action) for action in group._group_actions if not action.dest.startswith("help")
            ]
            if rows:
                yield group.description or ""
                yield "\n".join([f"| {group.title.capitalize()} | Meaning |", "| --- | --- |", *rows])


def _notebook(path: Path, images: dict[str, bytes]) -> Iterator[str]:
    """Run a notebook, and yield its cells as Markdown."""
    for cell in nbclient.execute(nbformat.read(path, 4), cwd=str(path.parent), timeout=600).cells:
        yield cell.source if cell.cell_type == "markdown" else f"```python\n{cell.source}\n```"
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            if "image/png" in data:
                name = f"{path.stem}-{len(images)}.png"
                images[name] = base64.b64decode(data["image/png"])
                yield f"![The plot that this code makes]({name})"
            elif text := data.get("text/plain") or output.get("text"):
                yield f"```text\n{text.rstrip()}\n```"


def _with_outputs(page: Path) -> dict[str, bytes]:
    """Run a page's examples in a process of their own. Return the page and its pictures, by name."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, ROOT / "tools/examples.py", page, folder], check=True)
        return {x.name: x.read_bytes() for x in Path(folder).iterdir()}


def on_files(files: Files, config: Any) -> Files:
    made: dict[str, Any] = {}
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
        if re.search(r"^```(python|console)", page.read_text(), re.MULTILINE):
            made |= _with_outputs(page)
    made["overview.md"] = made.pop("README.md").replace(b"](docs/", b"](")
    made["changelog.md"] = (ROOT / "CHANGELOG.md").read_bytes().replace(b"](docs/", b"](")
    images: dict[str, bytes] = {}
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        made[f"notebooks/{path.stem}.md"] = "\n\n".join(_notebook(path, images))
    for name, content in (made | {f"notebooks/{name}": x for name, x in images.items()}).items():
        if source := files.get_file_from_path(name):
            files.remove(source)
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    generated = {"python-reference.md": _python_reference, "command-reference.md": _command_reference}
    if make := generated.get(page.file.src_uri):
        return "\n\n".join([markdown, *make()])
    markdown = re.sub(r"\]\((?:\.\./)?CHANGELOG\.md", "](changelog.md", markdown)
    return re.sub(r"\]\((?:\.\./)?(notebooks/\w+)\.ipynb\)", r"](\1.md)", markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Turn LaTeX into MathML, which browsers show without a script from elsewhere."""
    return _MATH.sub(
        lambda x: convert(html.unescape(x[2]), display="block" if x[1] == "div" else "inline"), content
    )
