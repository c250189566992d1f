"""Build the file for QGIS's "Install from ZIP" from the working tree. Needs neither git nor QGIS."""

from __future__ import annotations

import configparser
import zipfile
from pathlib import Path

from checkout import PACKAGE, ROOT

SHIPPED = (
    "*.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "CHANGELOG.md",
    "icons/*.svg",
    "models/*.model3",
    "help/**/*",
    "core/**/*",
    "algorithms/**/*",
)


def build_zip(folder: Path) -> Path:
    """Write ``netintensity-<version>.zip`` into ``folder`` and return its path."""
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PACKAGE}-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in sorted(path for pattern in SHIPPED for path in ROOT.glob(pattern)):
            relative = path.relative_to(ROOT)
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in relative.parts):
                archive.write(path, PACKAGE / relative)
    return target


if __name__ == "__main__":
    print(build_zip(ROOT / "dist"))
