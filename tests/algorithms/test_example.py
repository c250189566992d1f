"""The manual's way from raw files to a ranked list, on an extract and a crash file made from the sample town."""

import shlex
import subprocess
from xml.sax.saxutils import quoteattr

import numpy as np

from netintensity.algorithms.inputs.line_checks import road_filter
from netintensity.core.sampletown import sample_town
from support.layers import column, run
from support.manual import blocks

from checkout import ROOT
from desktop import qgis_process

PAGE = ROOT / "docs" / "example.md"


def degrees(points):
    return [f"{x:.7f} {y:.7f}".split() for x, y in np.array(points) / (71_500, 111_200) + (3, 50)]


def write_extract(path, town):
    nodes, ways = {}, []
    rails = [(np.array([(-900, -900), (900, 900)]), '<tag k="railway" v="rail"/>')]
    roads = [f'<tag k="highway" v="residential"/><tag k="name" v={quoteattr(name)}/>' for name in town.name]
    for number, (line, tags) in enumerate([*zip(town.streets, roads), *rails * 20], 1):
        through = "".join(f'<nd ref="{nodes.setdefault(tuple(p), len(nodes) + 1)}"/>' for p in degrees(line))
        ways.append(f'<way id="{number}">{through}{tags}</way>')
    listed = [f'<node id="{number}" lon="{x}" lat="{y}"/>' for (x, y), number in nodes.items()]
    path.write_text("\n".join(['<?xml version="1.0"?><osm version="0.6">', *listed, *ways, "</osm>"]))


def test_the_commands_give_ten_named_junctions(tmp_path):
    town = sample_town()
    write_extract(tmp_path / "city.osm", town)
    rows = [
        f"C{case},{x},{y}" for case, (x, y) in enumerate(degrees(town.events)) for _ in range(1 + case % 2)
    ]
    (tmp_path / "crashes.csv").write_text("\n".join(["case,longitude,latitude", *rows]))
    convert, rank = map(shlex.split, blocks(PAGE, "sh").replace(".osm.pbf", ".osm").splitlines())
    subprocess.run(convert, cwd=tmp_path, check=True)
    results = qgis_process(rank[2], tmp_path, **dict(each.split("=") for each in rank[4:]))
    assert results["EVENTS_USED"] == 900
    # Half of the crashes have two rows, and each still counts once.
    places = [f"C{case},{x},{y}" for case, (x, y) in enumerate(degrees(town.events))]
    (tmp_path / "once.csv").write_text("\n".join(["case,longitude,latitude", *places]))
    once = run(
        "ranksites", LINES=str(tmp_path / "roads.gpkg"), EVENTS=str(tmp_path / "once.csv"), TOP=10, KIND=1
    )
    assert column(tmp_path / "sites.gpkg", "count").tolist() == once.column("count").tolist()
    names = column(tmp_path / "sites.gpkg", "name")
    assert len(names) == 10
    assert "High Street" in names[0]
    assert names[0] in (tmp_path / "sites.html").read_text(encoding="utf-8")

    raw = f"{tmp_path / 'city.osm'}|layername=lines"
    assert road_filter("highway") in PAGE.read_text(encoding="utf-8")
    assert road_filter("highway") in run("checknetwork", LINES=raw).warnings
    filtered = run(
        "snapevents", LINES=f"{raw}|subset={road_filter('highway')}", EVENTS=str(tmp_path / "crashes.csv")
    )
    assert (filtered["EVENTS_USED"], filtered.warnings) == (900, "")
