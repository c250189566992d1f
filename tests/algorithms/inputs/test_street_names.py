"""Which field names the streets, and how its values are cleaned."""

import pytest

from netintensity.algorithms.inputs.street_names import as_names
from support.layers import line_layer, point_layer, run

CROSSING = [[(-100, 0), (0, 0), (100, 0)], [(0, -100), (0, 0), (0, 100)]]


@pytest.mark.parametrize(
    ("fields", "streets"),
    [
        ({"Street_Name": ["Park", "Park"], "Street": ["Park St", "Park Ave"]}, {"Park St", "Park Ave"}),
        ({"ST_NAME": ["Park", "Park"], "ST_TYPE": ["St", "Ave"]}, {"Park St", "Park Ave"}),
        ({"Name": ["Oak St", "Elm Ave"], "st_type": ["St", "Ave"]}, {"Oak St", "Elm Ave"}),
        ({"Name": ["Oak", "Elm"], "road_type": ["state", "county"]}, {"Oak", "Elm"}),
        ({"Name": ["['Mill Road', \"King's Way\"]", "Elm"]}, {"King's Way / Mill Road", "Elm"}),
        ({"Name": ["nan", "[Old] Road"], "ref": ["A1", "nan"]}, {"A1", "[Old] Road"}),
    ],
)
def test_a_junction_is_named_by_whole_and_clean_names(fields, streets):
    events = point_layer([(0, 0)] * 20 + [(60, 0), (0, 70), (-80, 0)])
    result = run("ranksites", LINES=line_layer(CROSSING, **fields), EVENTS=events, TOP=1)
    assert set(result.column("name")[0].split(" × ")) == streets


def test_a_warning_gives_the_whole_name_too():
    lines = line_layer(CROSSING, Street_Name=["Park", "Elm"], Street=["Park St", "Elm Ave"])
    events = point_layer([(50, 0)] * 40 + [(0, y) for y in range(5, 100, 10)])
    assert "on “Park St”" in run("snapevents", LINES=lines, EVENTS=events).warnings


def test_a_column_of_names_is_read_as_each_name_is():
    values = [" Elm  St", "nan", None, ["B", "A"], "['B', 'A']", 7.0, " Elm  St"]
    assert as_names(values) == ["Elm St", "", "", "A / B", "A / B", "7", "Elm St"]
