"""Find out which Python packages QGIS lacks, and how to install them on this system."""

from __future__ import annotations

import importlib
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

REQUIRED = ("numpy", "scipy")
"""No algorithm uses networkx. The core's graph functions ask for it when they are called."""

# By the ID or ID_LIKE of os-release: the install command, and the prefix of Python packages.
_LINUX_INSTALLERS = {
    "debian": ("sudo apt install", "python3-"),
    "ubuntu": ("sudo apt install", "python3-"),
    "fedora": ("sudo dnf install", "python3-"),
    "suse": ("sudo zypper install", "python3-"),
    "arch": ("sudo pacman -S", "python-"),
}


def missing_packages() -> dict[str, str]:
    """The required packages that cannot be imported, each with Python's reason."""
    missing = {}
    for name in REQUIRED:
        try:
            importlib.import_module(name)
        except (ImportError, AttributeError, ValueError) as error:
            # The last two are how a package built for another numpy fails.
            missing[name] = str(error)
    return missing


def detect_system(
    platform: str = sys.platform, prefix: Path = Path(sys.prefix), root: Path = Path("/")
) -> str:
    """Name what provides QGIS's Python: conda, flatpak, windows, macos, a Linux family, or other."""
    if (prefix / "conda-meta").is_dir():
        return "conda"
    if (root / ".flatpak-info").exists():
        return "flatpak"
    if platform == "win32":
        return "windows"
    if platform == "darwin":
        return "macos"
    return next((family for family in _linux_families(root) if family in _LINUX_INSTALLERS), "other")


def install_advice(packages: Sequence[str], system: str) -> str:
    """One sentence on installing ``packages`` on a system named by `detect_system`."""
    names = " ".join(packages)
    if system in _LINUX_INSTALLERS:
        command, prefix = _LINUX_INSTALLERS[system]
        return f"In a terminal, run: {command} {' '.join(prefix + name for name in packages)}"
    if system == "conda":
        return f"In the conda environment that holds QGIS, run: conda install -c conda-forge {names}"
    if system == "flatpak":
        # pip is in the SDK, which only --devel puts in place of the plain runtime.
        return f"In a terminal, run: flatpak run --devel --command=pip3 org.qgis.qgis install --user {names}"
    if system == "windows":
        setup_names = " and ".join(f"python3-{name}" for name in packages)
        return (
            f"Tick {setup_names} in OSGeo4W Setup (Advanced Install), or open the OSGeo4W Shell "
            f"from the Start menu and run: python -m pip install --user {names}"
        )
    if system == "macos":
        return f"In Terminal, run: {shlex.quote(str(_macos_python()))} -m pip install --user {names}"
    return f"With the Python that QGIS uses, run: python3 -m pip install --user {names}"


def _linux_families(root: Path) -> list[str]:
    """The distribution's id, then the ids of those it derives from."""
    try:
        lines = (root / "etc" / "os-release").read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return []
    fields = {key: value.strip("\"' ") for key, _, value in (line.partition("=") for line in lines)}
    return f"{fields.get('ID', '')} {fields.get('ID_LIKE', '')}".split()


def _macos_python() -> Path:
    """The interpreter in the application bundle, where ``sys.executable`` may be QGIS itself."""
    folder = Path(sys.executable).parent
    candidates = (folder / "bin" / "python3", folder / "python", Path(sys.prefix) / "bin" / "python3")
    return next((path for path in candidates if path.exists()), Path("python3"))
