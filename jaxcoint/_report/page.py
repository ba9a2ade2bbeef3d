"""A long document with sections and pictures, as text, as one HTML page and as a LaTeX article."""

import base64
import html
import textwrap
from collections.abc import Iterator, Sequence
from importlib import resources
from typing import NamedTuple

from jaxcoint._report.document import TextTable
from jaxcoint._report.latex import escape, tabulars
from jaxcoint._report.layout import PICTURE_INCHES, Panel
from jaxcoint._report.renderers import WIDTH, html_table, tag, text_lines

# The browser is told to load nothing, and to run nothing, that is not in the page.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_PIXELS_PER_INCH = 100


class Items(NamedTuple):
    """A list."""

    texts: Sequence[str]


class Code(NamedTuple):
    """A program."""

    text: str


class Pictures(NamedTuple):
    """Panels by their captions, which stand side by side where there is room."""

    panels: dict[str, Panel]


Block = str | TextTable | Items | Code | Pictures
Files = dict[Panel, bytes]  # a PNG file for each panel that is to be shown


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]


class Page(NamedTuple):
    """A title and its sections. The first section stands out, and its first paragraph most."""

    title: str
    subtitle: str
    sections: Sequence[Section]

    @property
    def panels(self) -> list[Panel]:
        groups = (x for section in self.sections for x in section.blocks if isinstance(x, Pictures))
        return [panel for group in groups for panel in group.panels.values()]


def _text(block: Block) -> list[str]:
    if isinstance(block, str):
        return [textwrap.fill(block, WIDTH, break_on_hyphens=False)]
    if isinstance(block, Items):
        return [textwrap.fill(x, WIDTH, initial_indent="- ", subsequent_indent="  ") for x in block.texts]
    if isinstance(block, Code):
        return [textwrap.indent(block.text, "    ")]
    return text_lines(block) if isinstance(block, TextTable) else []


def page_as_text(page: Page) -> str:
    """Render for a terminal, without the pictures."""
    parts = [f"{page.title}\n{'=' * min(len(page.title), WIDTH)}\n{page.subtitle}"]
    for section in page.sections:
        parts.append(f"{section.title}\n{'-' * len(section.title)}")
        parts += ["\n".join(lines) for lines in map(_text, section.blocks) if lines]
    return "\n\n".join(parts)


def _figure(caption: str, file: bytes) -> str:
    width, height = (round(x * _PIXELS_PER_INCH) for x in PICTURE_INCHES)
    source = "data:image/png;base64," + base64.b64encode(file).decode()
    image = f'<img alt="Plot: {html.escape(caption)}" width="{width}" height="{height}" src="{source}">'
    return f"<figure>{tag('figcaption', caption)}{image}</figure>"


def _html(block: Block, files: Files) -> str:
    if isinstance(block, str):
        return tag("p", block)
    if isinstance(block, Items):
        return f"<ul>{''.join(tag('li', x) for x in block.texts)}</ul>"
    if isinstance(block, Code):
        return f"<pre>{tag('code', block.text)}</pre>"
    if isinstance(block, TextTable):
        return f'<div class="table" tabindex="0">{html_table(block)}</div>'
    figures = (_figure(caption, files[x]) for caption, x in block.panels.items() if x in files)
    return f'<div class="pictures">{"".join(figures)}</div>'


def page_as_html(page: Page, files: Files) -> str:
    """Render as one page that needs no other file."""
    sections = [
        "\n".join(
            [
                f'<section id="part-{i}">',
                tag("h2", x.title),
                *(_html(y, files) for y in x.blocks),
                "</section>",
            ]
        )
        for i, x in enumerate(page.sections)
    ]
    links = "".join(
        f"<li>{tag('a', x.title, f' href=#part-{i}')}</li>" for i, x in enumerate(page.sections) if i
    )
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<link rel="icon" href="data:,">',
        tag("title", page.title),
        f"<style>\n{resources.files(__package__).joinpath('page.css').read_text()}</style>",
        "</head>\n<body>\n<main>",
        f"<header>{tag('h1', page.title)}{tag('p', page.subtitle)}</header>",
        sections[0],
        f'<nav aria-label="Contents"><ul>{links}</ul></nav>',
        *sections[1:],
        "</main>\n</body>\n</html>\n",
    ]
    return "\n".join(lines)


def _latex(block: Block, paths: dict[Panel, str]) -> Iterator[str]:
    if isinstance(block, str):
        yield escape(block) + r"\par"
    elif isinstance(block, Items) and block.texts:
        yield from (r"\begin{itemize}", *(rf"\item {escape(x)}" for x in block.texts), r"\end{itemize}")
    elif isinstance(block, Code):
        # A verbatim environment could be ended by a name in the code.
        lines = (escape(x).replace(" ", r"\ ") for x in block.text.splitlines())
        yield from (
            r"{\footnotesize\ttfamily\raggedright\parskip=0pt",
            *(rf"\mbox{{}}{x}\par" for x in lines),
            "}",
        )
    elif isinstance(block, TextTable):
        yield from (r"{\footnotesize", *tabulars(block), "}")
    elif isinstance(block, Pictures):
        for caption, panel in block.panels.items():
            if panel in paths:
                yield rf"\parbox[b]{{0.48\linewidth}}{{\centering\small {escape(caption)}\par"
                yield rf"\includegraphics[width=\linewidth]{{{paths[panel]}}}}}"
        yield r"\par"


def page_as_latex(page: Page, paths: dict[Panel, str]) -> str:
    """Render as a whole article, with the pictures that have `paths`."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=2.5cm]{geometry}",
        r"\usepackage{graphicx}",
        r"\setlength{\parindent}{0pt}\setlength{\parskip}{\medskipamount}\raggedright",
        r"\begin{document}",
        rf"{{\Large {escape(page.title)}\par}}",
        escape(page.subtitle) + r"\par",
    ]
    for section in page.sections:
        lines.append(rf"\section*{{{escape(section.title)}}}")
        lines += [line for block in section.blocks for line in _latex(block, paths)]
    return "\n".join([*lines, r"\end{document}", ""])
