"""What it means for a page's maths to have rendered."""

_FAULTS = r"""async () => {
  await window.MathJax?.startup?.promise;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const unset = all(".math").filter((element) => !element.querySelector("mjx-container"));
  // MathJax shows an unknown command in red, and does not call it an error.
  const wrong = all("mjx-merror, merror, mtext[mathcolor=red]");
  const prose = document.querySelector("article, .slides").cloneNode(true);
  prose.querySelectorAll("pre, code, script, style, .math, mjx-container")
    .forEach((element) => element.remove());
  const tex = /.{0,30}(\$\$|\\[a-zA-Z]{2,}|\$[^$\n]*[_^][^$\n]*\$).{0,30}/g;
  const raw = prose.textContent.match(tex);
  return [...unset, ...wrong].map((element) => element.textContent).concat(raw ?? []);
}"""


def unrendered_maths(page):
    """Formulas that MathJax missed or refused, and TeX that shows in the prose."""
    return page.evaluate(_FAULTS)
