"""A whole Processing run on Western Australia, beside QGIS's own splitting of the same lines."""

from __future__ import annotations

import tempfile
from pathlib import Path

from harness import header, row, timed

from checkout import start_qgis


def main() -> None:
    """Print the table."""
    start_qgis()
    import processing

    from support.layers import run, shared_inputs

    with tempfile.TemporaryDirectory() as folder:
        inputs = shared_inputs("western_australia", Path(folder))
        split = {"INPUT": inputs["LINES"], "LENGTH": 500, "OUTPUT": "memory:"}
        peer = timed(lambda: processing.run("native:splitlinesbylength", split), 3)
        header("Run", "Seconds", "Times native:splitlinesbylength", "Target")
        row("native:splitlinesbylength, 500 m, to memory", peer, 1, "")
        ours = timed(lambda: run("heatkernel", **inputs, BANDWIDTH=2000, LIXEL_LENGTH=500), 3)
        row("heatkernel, σ = 2 km, 500 m lixels, to memory", ours, ours / peer, "at most 6")
        ours = timed(
            lambda: run("heatkernel", **inputs, OUTPUT=f"{folder}/out.gpkg", REPORT=f"{folder}/out.html")
        )
        row("heatkernel, every default, to a GeoPackage with a report", ours, ours / peer, "about a minute")


if __name__ == "__main__":
    main()
