"""The README's example runs, from any folder."""

import subprocess
import sys


def test_the_example_proves_an_optimum(readme_example, tmp_path):
    run = subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", readme_example],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    assert "optimal" in run.stdout
