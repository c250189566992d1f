import numpy as np
import pytest
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsGraduatedSymbolRenderer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

from netintensity.algorithms.host.versions import make_field
from netintensity.algorithms.styles import categorized, deliver, graduated, labelled, single
from netintensity.algorithms.styles.palette import NO_VALUE, RAMP
from support.layers import line_layer, opened, point_layer, run

SKEWED = np.random.default_rng(0).lognormal(0, 1.5, 300).tolist()
LINE = "LineString (0 0, 10 0)"


def make_layer(values, field="intensity", kind=float, wkt=LINE, lengths=None):
    layer = QgsVectorLayer(f"{wkt.split()[0]}?crs=EPSG:32633", "lixels", "memory")
    layer.dataProvider().addAttributes([make_field(field, kind), make_field("length", float)])
    layer.updateFields()
    features = [QgsFeature(layer.fields()) for _ in values]
    for feature, value, length in zip(features, values, lengths or [1.0] * len(values)):
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes([value, length])
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def drawn_colours(layer):
    """The colour that the renderer gives each feature, or None where it draws nothing."""
    context = QgsRenderContext()
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
    renderer = layer.renderer().clone()
    renderer.startRender(context, layer.fields())
    colours = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbol = renderer.symbolForFeature(feature, context)
        colours.append(symbol.color().name() if symbol else None)
    renderer.stopRender(context)
    return colours


def legend(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


class Warnings(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.messages = []

    def pushWarning(self, message):
        self.messages.append(message)


def write_and_deliver(destination, style, values=SKEWED):
    """Write through a Processing sink; return the sink's id, its context and the warnings."""
    source = make_layer(values)
    context, feedback = QgsProcessingContext(), Warnings()
    sink, destination = QgsProcessingUtils.createFeatureSink(
        str(destination), context, QgsFields(source.fields()), source.wkbType(), source.crs()
    )
    assert sink.addFeatures(list(source.getFeatures()))
    del sink
    deliver(destination, style, context, feedback)
    return destination, context, feedback.messages


def test_classes_grow_in_colour_and_width_and_name_the_unit():
    layer = make_layer(SKEWED)
    graduated("intensity", "events per km")(layer)
    renderer = layer.renderer()
    assert isinstance(renderer, QgsGraduatedSymbolRenderer)
    assert renderer.classAttribute() == "intensity"
    ranges = renderer.ranges()
    assert np.all(np.diff([item.symbol().width() for item in ranges]) > 0)
    assert np.all(np.diff([item.symbol().color().lightness() for item in ranges]) < 0)
    assert all(label.endswith(" events per km") for label in legend(layer))


def test_a_hot_lixel_is_drawn_over_later_cold_ones():
    layer = make_layer([9.0, 0.0, 0.0])
    graduated("intensity", "")(layer)
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(QgsRectangle(0, -5, 10, 5))
    settings.setOutputSize(QSize(101, 101))
    settings.setOutputDpi(600)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert QColor(job.renderedImage().pixel(50, 50)).name() == drawn_colours(layer)[0] != RAMP[0].colour


@pytest.mark.parametrize("wkt", [LINE, "Point (0 0)", "Polygon ((0 0, 1 0, 1 1, 0 0))"])
@pytest.mark.parametrize("values", [SKEWED, [0.0], [2.0] * 3, [-1e-12, 0.0, 5 + 1e-12], [-4.0, -1.0]])
def test_every_value_is_drawn(values, wkt):
    layer = make_layer(values, wkt=wkt)
    graduated("intensity", "")(layer)
    assert set(drawn_colours(layer)) <= {stroke.colour for stroke in RAMP}


@pytest.mark.parametrize("field", ["intensity", 'it\'s "odd" <&>', "1 + 1"])
def test_missing_values_are_grey_and_listed_only_when_present(field):
    complete, gappy = make_layer(SKEWED, field), make_layer([None, np.nan, np.inf, *SKEWED], field)
    graduated(field, "")(complete)
    graduated(field, "")(gappy)
    assert drawn_colours(gappy) == [NO_VALUE.colour] * 3 + drawn_colours(complete)
    assert legend(gappy) == [*legend(complete), "No value"]
    assert QgsExpression(gappy.renderer().classAttribute()).referencedColumns() == {field}


def test_a_layer_of_nulls_has_one_legend_entry():
    layer = make_layer([None, None])
    graduated("intensity", "")(layer)
    assert legend(layer) == ["No value"]
    assert drawn_colours(layer) == [NO_VALUE.colour] * 2


def test_given_arrays_match_reading_the_layer():
    lengths = [100.0 if value > 3 else 1.0 for value in SKEWED]
    read, given, unweighted = (make_layer(SKEWED, lengths=lengths) for _ in range(3))
    graduated("intensity", "")(read)
    graduated("intensity", "", np.array(SKEWED), np.array(lengths))(given)
    graduated("intensity", "", np.array(SKEWED))(unweighted)
    assert legend(read) == legend(given) != legend(unweighted)


@pytest.mark.parametrize("wkt", [LINE, "Point (0 0)"])
def test_categories_with_a_catch_all(wkt):
    layer = make_layer(["far", "null", "other"], "the reason", str, wkt)
    categories = [("far", "Far", "#ff0000", 3), ("null", "Null", "#00ff00"), (None, "Rest", "#0000ff")]
    categorized("the reason", categories)(layer)
    assert drawn_colours(layer) == ["#ff0000", "#00ff00", "#0000ff"]
    assert legend(layer) == ["Far", "Null", "Rest"]


@pytest.mark.parametrize("wkt", [LINE, "Point (0 0)"])
def test_labels_keep_the_style_under_them(wkt):
    layer = make_layer([1.0], wkt=wkt)
    labelled(single("#123456", 1), "'#' || intensity")(layer)
    assert drawn_colours(layer) == ["#123456"]
    assert layer.labelsEnabled()
    assert layer.labeling().settings().fieldName == "'#' || intensity"


def test_a_memory_layer_is_styled():
    destination, context, warnings = write_and_deliver("memory:", single("#123456"))
    assert set(drawn_colours(context.getMapLayer(destination))) == {"#123456"}
    assert warnings == []


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "sqlite", "fgb"])
def test_a_file_reopens_with_the_latest_style(tmp_path, extension):
    path = tmp_path / f"Straße 1.2.{extension}"
    write_and_deliver(path, single("#123456"))
    warnings = write_and_deliver(path, graduated("intensity", "per km"), [None, *SKEWED])[2]
    colours = drawn_colours(QgsVectorLayer(str(path)))
    assert {NO_VALUE.colour, RAMP[0].colour, RAMP[-1].colour} <= set(colours)
    assert None not in colours
    assert warnings == []


def test_each_layer_of_a_geopackage_keeps_its_own_style(tmp_path):
    path = tmp_path / "all.gpkg"
    for table, colour in [("a", "#111111"), ("b", "#222222"), ("a", "#333333")]:
        assert write_and_deliver(f"ogr:dbname='{path}' table=\"{table}\" (geom)", single(colour))[2] == []
    for table, colour in [("a", "#333333"), ("b", "#222222")]:
        layer = QgsVectorLayer(f"{path}|layername={table}")
        assert set(drawn_colours(layer)) == {colour}
        assert layer.listStylesInDatabase()[0] == 1


def test_a_format_without_geometry_is_left_alone(tmp_path):
    assert write_and_deliver(tmp_path / "table.csv", single("#123456"))[2] == []
    assert not (tmp_path / "table.qml").exists()


def test_a_style_that_cannot_be_saved_is_a_warning(tmp_path):
    (tmp_path / "map.qml").mkdir()
    (warning,) = write_and_deliver(tmp_path / "map.shp", single("#123456"))[2]
    assert "could not be saved" in warning


def test_a_missing_field_is_a_warning():
    (warning,) = write_and_deliver("memory:", graduated("absent", ""))[2]
    assert "absent" in warning


@pytest.mark.parametrize(("crs", "narrows"), [("EPSG:32633", True), (None, False)])
def test_widths_follow_the_scale_where_there_is_one(crs, narrows, tmp_path):
    inputs = {"LINES": line_layer([[(0, 0), (900, 0)]], crs), "EVENTS": point_layer([(450, 0)], crs)}
    layer = opened(run("heatkernel", **inputs, BANDWIDTH=50, OUTPUT=str(tmp_path / "map.gpkg"))["OUTPUT"])
    top = layer.renderer().ranges()[-1]
    casing, line = top.symbol().symbolLayers()

    def width(scale):
        scope, context = QgsExpressionContextScope(), QgsExpressionContext()
        scope.setVariable("map_scale", scale)
        context.appendScope(scope)
        return line.dataDefinedProperties().valueAsDouble(
            line.Property.PropertyStrokeWidth, context, line.width()
        )[0]

    assert (width(200_000) < 0.5 * width(20_000) < 0.5 * width(2000)) == narrows
    assert casing.color().lightness() > 250 > 100 > line.color().lightness()
    assert casing.width() > line.width()
