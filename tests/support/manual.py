"""The examples on the manual's pages."""

import re
import runpy
import shutil
import subprocess

from checkout import ROOT

GUIDE = ROOT / "docs" / "covariates.md"
"""The one page whose examples need real data."""


def blocks(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))


def run_examples(page, folder):
    """Run a page's Python blocks as one script, and return its names."""
    script = folder / "examples.py"
    script.write_text(blocks(page, "python"), encoding="utf-8")
    return runpy.run_path(str(script))


def committed_copy(folder):
    """Copy the working tree into a repository of its own in ``folder``, as a user would clone it."""
    source = folder / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "dist", "demo", "__pycache__"))
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "test"],
    ):
        subprocess.run(["git", *command], cwd=source, check=True, stdout=subprocess.PIPE)
    return source
