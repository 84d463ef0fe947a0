"""What `make course` wrote."""

import pytest
from nbclient import NotebookClient

from tools.chapters import METHOD_CHAPTERS, NOTEBOOKS, SOLUTION, read, sections
from tools.course import COURSE

from .maths import unrendered_maths

pytestmark = pytest.mark.published


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_student_copy_holds_no_solution_and_runs(path, tmp_path):
    copy = read(COURSE / "student" / path.name)
    kept = {cell.id for cell in copy.cells}
    for section in sections(read(path)):
        is_solution = section[0].source == SOLUTION
        assert all((cell.id in kept) != is_solution for cell in section), section[0].source
    NotebookClient(copy, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()


@pytest.mark.parametrize("path", METHOD_CHAPTERS, ids=lambda path: path.stem)
def test_slides_open_and_show_their_maths(path, page, faults, site):
    page.goto(f"{site}/course/slides/{path.stem}.html")
    page.wait_for_selector(".reveal.ready")
    assert unrendered_maths(page) == []
    formulas = 0
    for index in range(page.evaluate("Reveal.getTotalSlides()")):
        page.wait_for_function("index => Reveal.getIndices().h === index", arg=index)
        formulas += page.locator("section.present .fit mjx-container > svg:visible").count()
        box = page.locator("section.present .fit").bounding_box()
        assert box["y"] + box["height"] <= page.viewport_size["height"], f"slide {index + 1}"
        page.keyboard.press("ArrowRight")
    assert formulas > 0
    assert faults == []
