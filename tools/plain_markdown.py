"""A Sphinx extension that gives plain Markdown the look of a book.

Directives would show as raw markup in Colab and on GitHub, so the notebooks use none. Their
solutions, theorems and citations are ordinary headings, quotes and links, restyled here.
"""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

BIBLIOGRAPHY = "book/bibliography"
BOX_CLASSES = {
    "Theorem|Lemma|Proposition|Corollary|Definition|Algorithm": "statement",
    "Note|Beyond the paper": "note",
    "Warning": "warning",
}


class Restyle(SphinxTransform):
    """Fold the solutions, box the theorems, and pass displayed maths on as written."""

    default_priority = 400  # before Sphinx lists the headings in the page's contents

    def apply(self, **kwargs: Any) -> None:
        for section in list(self.document.findall(nodes.section)):
            title = section[0].astext()
            if title == "Solution":
                _fold(section)
            elif re.match(r"Exercise \d", title):
                section["classes"].append("exercise")
        for quote in list(self.document.findall(nodes.block_quote)):
            _box(quote)
        for block in self.document.findall(nodes.math_block):
            # Sphinx would wrap a formula of several lines in `split`, which forbids \tag.
            if r"\tag" in block.astext() and not block["nowrap"]:
                block[:] = [nodes.Text(rf"\[{block.astext()}\]")]
                block["nowrap"] = True


def _fold(section: nodes.section) -> None:
    start = nodes.raw("", '<details class="solution"><summary>Solution</summary>', format="html")
    end = nodes.raw("", "</details>", format="html")
    section.replace_self(nodes.container("", start, *section[1:], end))


def _box(quote: nodes.block_quote) -> None:
    opening = quote[0] if quote.children else None
    if not isinstance(opening, nodes.paragraph):
        return
    lead = next((child for child in opening.children if child.astext()), None)
    if not isinstance(lead, nodes.strong):
        return
    for words, css_class in BOX_CLASSES.items():
        if re.match(rf"({words})\b", lead.astext()):
            opening.remove(lead)
            body = quote.children if opening.astext().strip() else quote[1:]
            box = nodes.admonition("", nodes.title("", "", *lead.children), *body)
            quote.replace_self(box)
            box["classes"].append(css_class)
            return


class Citations(SphinxPostTransform):
    """Point each link of the form ``bibliography.md#key`` at that key's entry."""

    default_priority = 8  # before MyST looks for a heading of that name

    def run(self, **kwargs: Any) -> None:
        entries = {entry.key: entry for entry in self.env.domaindata["cite"]["citations"]}
        for link in list(self.document.findall(addnodes.pending_xref)):
            key = link.get("reftargetid")
            if link["reftarget"] != BIBLIOGRAPHY or not key:
                continue
            text = link[0]
            if key in entries:
                target = entries[key].citation_id
                text = make_refnode(self.app.builder, self.env.docname, BIBLIOGRAPHY, target, text)
            else:
                logger = logging.getLogger(__name__)
                logger.warning("book/references.bib has no entry %r", key, location=link)
            link.replace_self(text)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_transform(Restyle)
    app.add_post_transform(Citations)
    return {"parallel_read_safe": True}
