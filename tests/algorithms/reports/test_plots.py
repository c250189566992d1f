import re
from xml.etree import ElementTree

import numpy as np
import pytest

from netintensity.algorithms.reports.axes import Axis
from netintensity.algorithms.reports.plots import Series, histogram, interval_plot, line_plot

LABELS = {"x_label": "x <&>", "y_label": 'y "'}
AWKWARD = [[], [3.0], [0.0, 0.0], [5.0, 5.0 + 1e-13], [np.nan, np.inf], [-1e15, 1e-9, np.nan], [1e-30, 1e30]]


def parse(svg):
    assert not re.search(r"\b(nan|inf)\b", svg)
    return ElementTree.fromstring(svg)


def texts(drawing):
    return {text.text: text for text in drawing.iter("text")}


@pytest.mark.parametrize(
    ("values", "log", "ticks"),
    [([0, 9.7], False, [0, 2, 4, 6, 8, 10]), ([10, 500], True, [10, 20, 50, 100, 200, 500])],
)
def test_ticks_are_round(values, log, ticks):
    assert Axis.around([values], log=log).ticks() == ticks


@pytest.mark.parametrize("log", [False, True])
def test_a_point_lies_at_its_ticks_and_its_mark(log):
    series = [Series([10, 100, 500], [0, 4, 10], "a <b>", points=True)]
    drawing = parse(line_plot(series, log_x=log, marks=[(100, "best")], levels=[(4, "mean")], **LABELS))
    dot = list(drawing.iter("circle"))[1]
    mark, level = (line for line in drawing.iter("line") if line.get("stroke-dasharray"))
    assert dot.get("cx") == texts(drawing)["100"].get("x") == mark.get("x1")
    assert dot.get("cy") == level.get("y1")
    assert {"a <b>", "best", "mean", *LABELS.values()} <= set(texts(drawing))


def test_a_missing_value_breaks_the_curve_and_its_band():
    y = np.array([1, 2, np.nan, 2, 1])
    drawing = parse(line_plot([Series(range(5), y, lower=y - 1, upper=y + 1)], **LABELS))
    assert len(drawing.findall("polyline")) == len(drawing.findall("polygon")) == 2


def test_a_long_rug_stays_small():
    assert len(line_plot([], rug=np.linspace(0, 1, 1_000_000), **LABELS)) < 15_000


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("values", AWKWARD)
def test_awkward_values_still_give_a_plot(values, log):
    marks = [(value, "mark") for value in values]
    series = [Series(values, values, lower=values, upper=values)]
    for svg in (
        line_plot(series, log_x=log, log_y=log, marks=marks, levels=marks, rug=values, **LABELS),
        histogram(values, **LABELS),
        interval_plot(["a"] * len(values), values, values, values, x_label=LABELS["x_label"], log_x=log),
    ):
        assert LABELS["x_label"] in texts(parse(svg))


def test_bars_are_as_high_as_their_counts():
    bars = parse(histogram([1] * 30 + [9] * 10 + [np.nan], **LABELS)).iter("rect")
    first, second = (float(bar.get("height")) for bar in bars)
    assert first / second == pytest.approx(3, rel=0.01)


def test_an_unbounded_interval_spans_the_plot():
    svg = interval_plot(["a", "b"], [2, 1], [1, 0], [4, np.inf], x_label="ratio", reference=1, log_x=True)
    bounded, unbounded = (line for line in parse(svg).iter("line") if line.get("stroke-width"))
    assert float(unbounded.get("x1")) < float(bounded.get("x1"))
    assert float(unbounded.get("x2")) > float(bounded.get("x2"))
