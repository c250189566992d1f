"""Record a release's interface, and keep files that it wrote, in tests/algorithms/released/COMMIT/.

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

RECORDS = checkout.ROOT / "tests" / "algorithms" / "released"


def check_out(commit: str, folder: Path) -> None:
    """Unpack a commit, and make it the ``netintensity`` that QGIS loads."""
    archive = subprocess.run(["git", "archive", commit], cwd=checkout.ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    checkout.ROOT = folder


def write_interface(record: Path) -> None:
    from interface import algorithms, declared, library, produced, run_example

    facts = dict(library())
    for name, algorithm in algorithms().items():
        facts.update(declared(algorithm))
        facts.update(produced(name, run_example(algorithm)))
    text = json.dumps(facts, indent=0, sort_keys=True, ensure_ascii=False)
    (record / "interface.json").write_text(text + "\n", encoding="utf-8")


def write_files(record: Path, scratch: Path) -> None:
    """Keep the models, a styled map in each way that a style is stored, a map in time and a list of sites."""
    import processing

    from interface import algorithms, example_settings

    for model in (checkout.ROOT / "models").glob("*.model3"):
        shutil.copy(model, record)
    example = example_settings()
    layers = {key: example[key] for key in ("LINES", "EVENTS")}
    smoothing = {key: example[key] for key in ("BANDWIDTH", "LIXEL_LENGTH")}
    runs = {
        "intensity.gpkg": ("heatkernel", smoothing),
        "intensity.geojson": ("heatkernel", smoothing),
        "periods.gpkg": ("spacetime", {**smoothing, "TIME": "day", "PERIODS": 3}),
        "sites.gpkg": ("ranksites", {"TOP": 0}),
    }
    for name, (algorithm, settings) in runs.items():
        if algorithm in algorithms():
            processing.run(f"netintensity:{algorithm}", {**layers, **settings, "OUTPUT": str(scratch / name)})
            shutil.copy(scratch / name, record)
    shutil.copy(scratch / "intensity.qml", record)


def main(commit: str) -> None:
    record = RECORDS / commit
    record.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        check_out(commit, Path(scratch, "release"))
        checkout.start_qgis()
        write_interface(record)
        write_files(record, Path(scratch))


if __name__ == "__main__":
    main(sys.argv[1])
