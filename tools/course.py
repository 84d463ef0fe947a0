"""`make course`: slides and student copies, both derived from the notebooks."""

import re
import shutil

import nbformat
from nbformat import NotebookNode

from tools import slides
from tools.chapters import METHOD_CHAPTERS, NOTEBOOKS, ROOT, SOLUTION, read, sections

COURSE = ROOT / "_build" / "course"


def student_copy(notebook: NotebookNode) -> NotebookNode:
    """Put an empty answer in the place of each solution."""
    cells = []
    for section in sections(notebook):
        if section[0].source.startswith(SOLUTION):
            cells += [nbformat.v4.new_markdown_cell("*Your answer:*"), nbformat.v4.new_code_cell()]
        else:
            cells += section
    for cell in cells:
        if cell.cell_type == "markdown":
            # The copies are handed out without the book's other pages.
            cell.source = re.sub(r"\[([^][]*)\]\(\.\./book/[^)]*\)", r"\1", cell.source)
    return nbformat.v4.new_notebook(cells=cells, metadata=notebook.metadata)


def main() -> None:
    shutil.rmtree(COURSE, ignore_errors=True)
    (COURSE / "student").mkdir(parents=True)
    for path in NOTEBOOKS:
        nbformat.write(student_copy(read(path)), COURSE / "student" / path.name)
    slides.copy_assets(COURSE / "slides")
    for path in METHOD_CHAPTERS:
        deck = slides.deck(read(path))
        (COURSE / "slides" / f"{path.stem}.html").write_text(deck, encoding="utf-8")
    print(
        f"{len(NOTEBOOKS)} student copies and {len(METHOD_CHAPTERS)} sets of slides are in "
        f"{COURSE.relative_to(ROOT)}"
    )


if __name__ == "__main__":
    main()
