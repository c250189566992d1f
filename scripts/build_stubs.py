"""Print the folder of pinned type stubs for mypy, after building it if need be.

qgis-stubs describes the development version of QGIS 4 as built on Qt 5. Here it is joined to PyQt6's stubs
and given the enum names that QGIS adds when it is imported, so that mypy accepts what QGIS 4 accepts.
"""

from __future__ import annotations

import hashlib
import re
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from checkout import ROOT

REQUIREMENTS = ROOT / "requirements-stubs.txt"
PYTHON_VERSION = "3.11"
"""Whose wheels are fetched, whichever Python runs this. It is also ``python_version`` in pyproject.toml."""

_UNDECLARED = """
NULL: typing.Any
class QgsException(Exception): ...
class QgsCsException(QgsException): ...
class QgsProcessingException(QgsException): ...
"""
_RENAMED_MEMBER = re.compile(r"^\w+\.\w+\.([A-Z]\w*) = (\w+\.\w+)\.\w+$", re.MULTILINE)
_POINTER_RESULT = re.compile(r"-> typing\.Optional\[('?[\w.]+'?)\]:")


def with_old_names(stub: str, patches: str) -> str:
    """Declare the enum members that ``patches`` adds, as in ``Old.Flag.FlagHidden = Qgis.Flag.Hidden``."""
    old_names = defaultdict(set)
    for name, enum in _RENAMED_MEMBER.findall(patches):
        old_names[enum].add(name)
    lines, owner = [], ""
    for line in stub.splitlines():
        lines.append(line)
        if outer := re.match(r"class (\w+)", line):
            owner = outer[1]
        elif inner := re.match(r"    class (\w+)\(.*:$", line):
            enum = f"{owner}.{inner[1]}"
            lines += [f"        {name}: {enum}" for name in sorted(old_names[enum])]
    return "\n".join(lines) + "\n"


def for_qt6(stub: str) -> str:
    """Move a stub to PyQt6, and trust pointers: SIP calls every one optional, even those that are never null."""
    return _POINTER_RESULT.sub(r"-> \1:", stub).replace("PyQt5", "PyQt6")


def write_qgis(packages: Path, target: Path) -> None:
    """Write the stubs of ``qgis``, with ``qgis.PyQt`` standing for PyQt6."""
    source = packages / "qgis-stubs"
    files = {"__init__": "", "PyQt/__init__": ""}
    for module in ("core", "gui", "analysis"):
        stub = (source / f"_{module}.pyi").read_text(encoding="utf-8")
        patches = (source / module / "__init__.py").read_text(encoding="utf-8")
        files[f"_{module}"] = for_qt6(with_old_names(stub, patches))
        files[module] = f"from qgis._{module} import *\n"
    files["_core"] += _UNDECLARED
    for path in (packages / "PyQt6").glob("*.pyi"):
        files[f"PyQt/{path.stem}"] = f"from PyQt6.{path.stem} import *\n"
    (target / "PyQt").mkdir(parents=True)
    for name, text in files.items():
        (target / f"{name}.pyi").write_text(text, encoding="utf-8")


def build(target: Path) -> None:
    """Fetch and adapt the stubs. ``target`` appears whole or not at all."""
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        packages, stubs = Path(scratch, "packages"), Path(scratch, "stubs")
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"]
        wheels = ["--only-binary=:all:", f"--python-version={PYTHON_VERSION}"]
        subprocess.run(
            [*pip, *wheels, "--target", packages, "-r", REQUIREMENTS], check=True, stdout=sys.stderr
        )
        for name in ("numpy", "PyQt6"):
            shutil.copytree(packages / name, stubs / name, ignore=shutil.ignore_patterns("*.so", "tests"))
        write_qgis(packages, stubs / "qgis")
        try:
            stubs.rename(target)
        except OSError:
            if not target.is_dir():  # Otherwise another run was quicker.
                raise


def main() -> None:
    # Named after its recipe, so that checkouts of different ages can share one .venv.
    recipe = hashlib.sha256(REQUIREMENTS.read_bytes() + Path(__file__).read_bytes()).hexdigest()[:12]
    target = (ROOT / ".venv").resolve() / f"stubs-{recipe}"
    if not target.is_dir():
        build(target)
    print(target)


if __name__ == "__main__":
    main()
