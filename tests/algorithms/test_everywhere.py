"""Every algorithm runs as a step of a model, in batch mode and from qgis_process."""

import numpy as np
import processing
import pytest

from netintensity.algorithms.provider import ALGORITHMS
from support.layers import coordinates, layer, line_layer, opened, point_layer
from support.models import model
from support.networks import grid, random_events

from desktop import qgis_process, run_desktop

NAMES = [algorithm.ID for algorithm in ALGORITHMS]


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """The least that each algorithm needs, as files."""
    folder = tmp_path_factory.mktemp("inputs")

    def saved(name, source):
        return processing.run(
            "native:savefeatures", {"INPUT": source, "OUTPUT": str(folder / f"{name}.gpkg")}
        )["OUTPUT"]

    streets, scattered = grid(6), random_events(grid(6), 150).points
    cluster = np.column_stack([np.linspace(220, 280, 40), np.full(40, 300)])
    lines = saved("lines", line_layer(streets, intensity=np.arange(1.0, 15)))
    events = saved("events", point_layer(np.vstack([scattered[:60], cluster])))
    square = coordinates([(-1, -1), (601, -1), (601, 601), (-1, 601), (-1, -1)])
    both = {"LINES": lines, "EVENTS": events}
    years = saved("dated", point_layer(scattered[:60], year=[2020, 2021, 2022] * 20))
    dated = {"LINES": lines, "EVENTS": years, "TIME": "year"}
    return dict.fromkeys(NAMES, both) | {
        "covariatekernel": {**both, "COVARIATE_FIELD": "intensity"},
        "fusedlassoarea": {
            "AREA": saved("area", layer("Polygon", [f"Polygon (({square}))"])),
            "EVENTS": events,
        },
        "ratio": {**both, "BASELINE": saved("baseline", point_layer(scattered))},
        "compare": {**both, "METHODS": [0], "FOLDS": 2},
        "spacetime": dated,
        "beforeafter": {
            **dated,
            "PROJECTS": saved("projects", point_layer([(300, 300)], built=[2021])),
            "START_FIELD": "built",
        },
        "locateevents": {
            "LINES": saved("road", line_layer(streets[:1])),
            "EVENTS": saved("posts", point_layer(scattered[:2], km=[0.1, 0.3])),
        },
        "addtraffic": {"LINES": lines, "LINE_COUNT_FIELD": "intensity"},
        "checknetwork": {"LINES": lines},
        "simulate": {"LINES": lines},
        "sampledata": {"COUNT": 20},
        "style": {"INPUT": lines},
    }


def outputs(name, folder):
    return {
        key: str(folder / f"{name}_{key}.gpkg")
        for key in {"sampledata": ["LINES", "EVENTS"], "style": []}.get(name, ["OUTPUT"])
    }


@pytest.mark.parametrize("name", NAMES)
def test_as_a_step_of_a_model(name, cases):
    result = ("0", "LINES" if name == "sampledata" else "OUTPUT")
    chain = model((f"netintensity:{name}", cases[name]), ("native:centroids", {"INPUT": result}))
    (parameter,) = chain.destinationParameterDefinitions()
    assert processing.run(chain, {parameter.name(): "memory:"})[parameter.name()].featureCount() > 0


@pytest.mark.parametrize("name", NAMES)
def test_from_the_command_line(name, cases, tmp_path, tmp_path_factory):
    profile = tmp_path_factory.getbasetemp() / "profile"
    profile.mkdir(exist_ok=True)
    files = outputs(name, tmp_path)
    results = qgis_process(f"netintensity:{name}", profile, **cases[name], **files)
    assert "" not in results.values()
    for path in files.values() or [cases[name]["INPUT"]]:
        assert opened(path).featureCount() > 0
        assert opened(path).listStylesInDatabase()[0] == 1


@pytest.mark.timeout(300)
def test_in_the_batch_dialog(cases, tmp_path):
    files = {name: outputs(name, tmp_path) for name in NAMES}
    rows = {name: cases[name] | files[name] for name in NAMES}
    code = f"""
from analyst import run_batch
result = {{name: run_batch(f"netintensity:{{name}}", [row]) for name, row in {rows!r}.items()}}
"""
    logs = run_desktop(code, tmp_path, seconds=280)
    for name in NAMES:
        assert "correctly executed" in logs[name], logs[name]
        assert all(opened(path).featureCount() > 0 for path in files[name].values())
