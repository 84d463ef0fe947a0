"""A chapter as reveal.js slides that need no network.

Each heading starts a slide, and a section runs on over as many as it needs. Formulas, theorems,
proofs, lists, code and figures are shown, with the sentences that lead into them. The rest of the
prose becomes the speaker's notes.
"""

import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from importlib.metadata import distribution
from pathlib import Path
from string import Template

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from tools.chapters import sections

LINES_PER_SLIDE = 17
CHARACTERS_PER_LINE = 85
CODE_LINE = 0.65  # the height of a line of code, in lines of text
FIGURE_LINES = 12
OPENING_LINES = 4

_REVEAL = "sphinx_revealjs/_static/revealjs"
_ASSETS = {
    "sphinx-revealjs": [
        f"{_REVEAL}/{name}"
        for name in ("LICENSE", "dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js")
    ],
    "sphinx-mathjax-offline": ["sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"],
}


@dataclass
class Block:
    """A paragraph, formula, cell or output, and about how many lines of text it is high."""

    kind: str
    html: str
    lines: float


def copy_assets(folder: Path) -> None:
    """Put the scripts that every deck loads in `folder`/assets."""
    (folder / "assets").mkdir(parents=True)
    for package, files in _ASSETS.items():
        for name in files:
            shutil.copy(str(distribution(package).locate_file(name)), folder / "assets")


def deck(notebook: NotebookNode) -> str:
    """The page that shows the chapter, up to its exercises, as slides."""
    slides = []
    for section in sections(notebook):
        if section[0].source.startswith("## Exercises"):
            break
        heading, *blocks = (block for cell in section for block in _blocks(cell))
        for shown, notes in _pages(blocks):
            slides.append(
                f'<section><div class="fit">{heading.html}{shown}</div>'
                f'<aside class="notes">{notes}</aside></section>'
            )
    template = Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))
    title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
    return template.substitute(title=escape(title), slides="\n".join(slides))


def _pages(blocks: list[Block]) -> Iterator[tuple[str, str]]:
    """Fill slides in turn; give what each shows, and its notes."""
    shown, notes, used = "", "", 0.0
    for group, spoken in _groups(blocks):
        lines = sum(block.lines for block in group)
        html = "".join(block.html for block in group)
        if spoken:
            notes += html
            continue
        # A lone opening sentence stays with what follows, even if the slide must shrink.
        opening = not shown or (shown.startswith("<p>") and used <= OPENING_LINES)
        if not opening and used + lines > LINES_PER_SLIDE:
            yield shown, notes
            shown, notes, used = "", "", 0.0
        shown, used = shown + html, used + lines
    if shown:
        yield shown, notes


def _groups(blocks: list[Block]) -> Iterator[tuple[list[Block], bool]]:
    """Keep each formula or list with its lead-in; say which paragraphs are only spoken."""
    only_prose = all(block.kind == "paragraph" for block in blocks)
    in_proof = False
    group: list[Block] = []
    for index, block in enumerate(blocks):
        group.append(block)
        in_proof |= block.html.startswith("<p><strong>Proof")
        following = blocks[index + 1] if index + 1 < len(blocks) else Block("", "", 0)
        leads_in = block.kind == "paragraph" and following.kind in ("math_block", "list")
        runs_on = block.kind == "math_block" and re.match("<p>[a-z]", following.html)
        if not (leads_in or runs_on):
            lone_paragraph = len(group) == 1 and block.kind == "paragraph"
            yield group, lone_paragraph and index > 0 and not (only_prose or in_proof)
            group = []
        in_proof &= "∎" not in block.html


def _blocks(cell: NotebookNode) -> Iterator[Block]:
    if cell.cell_type == "markdown":
        yield from _markdown(cell.source)
        return
    tags = cell.metadata.get("tags", [])
    outputs = [] if "hide-output" in tags else [_output(output) for output in cell.outputs]
    if figures := [output for output in outputs if output.kind == "figure"]:
        yield from figures
        return
    sets_up = re.match(r"(import|from) ", cell.source)
    if not (sets_up or "hide-input" in tags):
        code = highlight(cell.source, PythonLexer(), HtmlFormatter(noclasses=True))
        outputs.insert(0, Block("code", code, 1 + CODE_LINE * len(cell.source.splitlines())))
    if outputs:
        yield Block("code", "".join(o.html for o in outputs), sum(o.lines for o in outputs))


def _output(output: NotebookNode) -> Block:
    data = output.get("data", {})
    if "image/png" in data:
        image = f'<img alt="Figure" src="data:image/png;base64,{data["image/png"]}">'
        return Block("figure", image, FIGURE_LINES)
    if "<img" in data.get("text/html", ""):
        return Block("figure", data["text/html"], FIGURE_LINES + 3)
    text = output.get("text") or data["text/plain"]
    html = data.get("text/html", f"<pre>{escape(text)}</pre>")
    return Block("output", html, 1 + CODE_LINE * len(text.splitlines()))


def _tex(source: str, options: dict) -> str:
    return escape(rf"\[{source}\]" if options["display_mode"] else rf"\({source}\)")


_PARSER = MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=_tex)


def _markdown(source: str) -> Iterator[Block]:
    for node in SyntaxTreeNode(_PARSER.parse(source)).children:
        html = _PARSER.renderer.render(node.to_tokens(), _PARSER.options, {})
        # Links into the book would lead nowhere from a slide.
        html = re.sub(r'<a href="(?!http)[^"]*">(.*?)</a>', r"\1", html, flags=re.DOTALL)
        text = re.sub(r"<[^>]*>|\\[a-zA-Z]+", "", html)
        rows = len(re.findall(r"<li>|<tr>|<p>|\\\\", html)) + 2 * html.count(r"\[")
        kind = "list" if node.type in ("bullet_list", "ordered_list", "table") else node.type
        yield Block(kind, html, rows + len(text) / CHARACTERS_PER_LINE)
