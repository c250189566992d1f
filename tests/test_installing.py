"""The core as a library: from a wheel and from a git URL, outside the checkout and without QGIS."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from support.manual import blocks, committed_copy

from build_zip import build_zip
from checkout import ROOT

EXAMPLE = blocks(ROOT / "README.md", "python")
WITHOUT_QGIS = "import sys; sys.modules['qgis'] = None; sys.path.insert(0, 'site')\n"


def call(*command, folder):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_install_runs_the_readme_s_example(route, tmp_path):
    source = committed_copy(tmp_path)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if route == "wheel":
        call(*pip, "wheel", "--no-deps", "./source", folder=tmp_path)
        (target,) = tmp_path.glob("*.whl")
    else:
        target = f"git+{source.as_uri()}"
    call(*pip, "install", "--no-deps", "--target", "site", target, folder=tmp_path)
    shutil.rmtree(source)
    assert not (tmp_path / "site" / "netintensity" / "tests").exists()
    total = call(sys.executable, "-c", WITHOUT_QGIS + EXAMPLE, folder=tmp_path)
    assert float(total) == pytest.approx(4)


def test_the_zip_is_small_and_passes_bandit(tmp_path):
    archive = build_zip(tmp_path)
    assert archive.stat().st_size < 2_000_000
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(tmp_path)
    assert "No issues identified" in call(
        sys.executable, "-m", "bandit", "--recursive", "netintensity", folder=tmp_path
    )
