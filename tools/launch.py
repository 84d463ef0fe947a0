"""The Colab and Binder buttons, which ``repository.url`` in _config.yml turns on.

As a Sphinx extension, this hides the buttons while that setting is empty. As a command, which the
Pages workflow runs, it rewrites the notebooks in place for the branch that the buttons open:
Colab fetches one notebook and nothing else, so each must install the package itself.
"""

from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config

from tools.chapters import ROOT, SOLUTION, read


def for_colab(notebook: NotebookNode, url: str, branch: str) -> NotebookNode:
    """Add a cell that installs the package, and fold the solutions in Colab's own way."""
    install = (
        "import importlib.util\n\n"
        'if importlib.util.find_spec("ioa") is None:\n'
        f"    %pip install --quiet git+{url}@{branch}"
    )
    notebook.cells.insert(1, nbformat.v4.new_code_cell(install))
    solutions = [cell for cell in notebook.cells if cell.source == SOLUTION]
    for cell in solutions:
        cell.metadata["id"] = cell.id
    notebook.metadata["colab"] = {"collapsed_sections": [cell.id for cell in solutions]}
    return notebook


def main(root: Path = ROOT) -> None:
    """Rewrite the notebooks and print the branch they belong on; do neither without an address."""
    repository = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))["repository"]
    if not repository["url"]:
        return
    url, branch = repository["url"].rstrip("/"), repository["branch"]
    for path in (root / "notebooks").glob("*.ipynb"):
        nbformat.write(for_colab(read(path), url, branch), path)
    print(branch)


def _hide_buttons(app: Sphinx, config: Config) -> None:
    if not config.html_theme_options.get("repository_url"):
        config.html_theme_options["launch_buttons"] = {}


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict, doctree: object) -> None:
    # Jupyter Book adds this launcher even when it is off, and twice, which is a script error.
    scripts = context["script_files"]
    scripts[:] = [js for js in scripts if "thebe" not in f"{js.filename} {js.attributes}"]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _hide_buttons)
    app.connect("html-page-context", _drop_thebe)
    return {"parallel_read_safe": True}


if __name__ == "__main__":
    main()
