"""The settings that say how to read times, and fields that evidently hold dates."""

import json
from datetime import datetime, timezone

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException

from netintensity.algorithms.host.sources import VectorSource
from netintensity.algorithms.host.time_zones import QtZone
from netintensity.algorithms.inputs.date_fields import evident_date_field, evident_time_fields
from support.layers import line_layer, point_layer, reprojected, run

POINTS = [(100, 0), (400, 0), (700, 0)]
GIVEN = {"BANDWIDTH": 100, "TIME_BANDWIDTH": 5, "LIXEL_LENGTH": 500}


def timed(events, **settings):
    return run("spacetime", LINES=line_layer([[(0, 0), (1000, 0)]]), EVENTS=events, **GIVEN, **settings)


@pytest.mark.parametrize(
    ("fields", "settings", "span"),
    [
        (
            {"year": [2019, 2019, 2020], "m": ["JUNE", "MAY", "MARCH"]},
            {"TIME_PARTS": ["m"]},
            "May 2019 to March 2020",
        ),
        (
            {"when": ["19-03-31", "19-04-02", "20-01-05"]},
            {"TIME_FORMAT": "yy-MM-dd"},
            "31 March 2019 to 5 January 2020",
        ),
        ({"CRASH_YR": [19, 20, 23]}, {}, "2019 to 2023"),
        ({"hour": [7, 9, 12]}, {}, "07:00 to 12:00"),
        (
            {"when": ["2019-01-15 03:00", "2019-03-01 12:00", "2019-07-15 03:00"]},
            {"TIME_ZONE": "UTC to america/chicago"},
            "14 January 2019 21:00 to 14 July 2019 22:00",
        ),
    ],
)
def test_the_settings_are_honoured(fields, settings, span):
    result = timed(point_layer(POINTS, **fields), TIME=next(iter(fields)), **settings)
    assert (f"from {span}" in result.log, result.warnings) == (True, "")


def test_a_date_time_field_in_utc_is_pointed_out_and_converted(tmp_path):
    places = [
        list(each.geometry().asPoint())
        for each in reprojected(point_layer(POINTS), "EPSG:4326").getFeatures()
    ]
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": place},
            "properties": {"t": f"2019-01-15T{hour}:00:00Z"},
        }
        for place, hour in zip(places, (12, 15, 23))
    ]
    path = tmp_path / "events.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert "is in UTC" in timed(str(path), TIME="t", CYCLE=1).warnings
    assert "06:00 to 15 January 2019 17:00" in timed(str(path), TIME="t", CYCLE=1, TIME_ZONE="UTC-6").log


def test_doubt_names_the_setting_that_settles_it():
    with pytest.raises(QgsProcessingException, match=r"\[TIME_FORMAT\].*“when”.*“19-03-31”"):
        timed(point_layer(POINTS, when=["19-03-31", "19-04-02", "20-01-05"]), TIME="when")


def test_qt_knows_summer_time():
    noons = (datetime(2019, month, 15, 12, tzinfo=timezone.utc) for month in (1, 7))
    assert [noon.astimezone(QtZone("Europe/Berlin")).hour for noon in noons] == [13, 14]


@pytest.mark.parametrize(
    ("fields", "evident"),
    [
        ({"CRASH_MONTH": "JUNE", "CRASH_YEAR": 2019, "DAY_OF_WEEK": "SAT"}, ["CRASH_YEAR", "CRASH_MONTH"]),
        ({"UJAHR": 2021, "UMONAT": 3, "USTUNDE": 14}, ["UJAHR", "UMONAT"]),
        ({"year": 2023, "date": "2023-04-17", "hour": 16}, ["date"]),
        ({"Date Time": "05/06/2010 07:44:00 PM"}, ["Date Time"]),
        ({"date": "none given", "year": 2019, "day": "Monday"}, ["year"]),
        ({"time": "14:05", "model_year": 2012, "last_edited_date": "2024-01-05"}, []),
    ],
)
def test_evident_fields(fields, evident):
    events = point_layer(POINTS, **{name: np.repeat(value, 3).tolist() for name, value in fields.items()})
    source = VectorSource("EVENTS", events, QgsProcessingContext())
    assert evident_time_fields(source) == evident
    assert evident_date_field(source) == (evident[0] if evident else None)
