"""Record a release's interface, and keep files that it wrote, in tests/algorithms/released/.

Usage: .venv/bin/python scripts/record_release.py COMMIT
Use QGIS 3.22, so that every version can read the files.
"""

from __future__ import annotations

import io
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import checkout

RECORD = checkout.ROOT / "tests" / "algorithms" / "released"


def check_out(commit: str, folder: Path) -> None:
    """Unpack a commit, and make it the ``netintensity`` that QGIS loads."""
    archive = subprocess.run(["git", "archive", commit], cwd=checkout.ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    checkout.ROOT = folder


def write_interface() -> None:
    from interface import algorithms, declared, library, produced, run_example

    facts = dict(library())
    for name, algorithm in algorithms().items():
        facts.update(declared(algorithm))
        facts.update(produced(name, run_example(algorithm)))
    text = json.dumps(facts, indent=0, sort_keys=True, ensure_ascii=False)
    (RECORD / "interface.json").write_text(text + "\n", encoding="utf-8")


def write_files(scratch: Path) -> None:
    """Keep the models, and one styled map in each way that a style is stored."""
    import processing

    from interface import example_settings

    for model in (checkout.ROOT / "models").glob("*.model3"):
        shutil.copy(model, RECORD)
    settings = {key: example_settings()[key] for key in ("LINES", "EVENTS", "BANDWIDTH", "LIXEL_LENGTH")}
    for name in ("intensity.gpkg", "intensity.geojson"):
        processing.run("netintensity:heatkernel", {**settings, "OUTPUT": str(scratch / name)})
    for name in ("intensity.gpkg", "intensity.geojson", "intensity.qml"):
        shutil.copy(scratch / name, RECORD)


def main(commit: str) -> None:
    RECORD.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        check_out(commit, Path(scratch, "release"))
        checkout.start_qgis()
        write_interface()
        write_files(Path(scratch))


if __name__ == "__main__":
    main(sys.argv[1])
