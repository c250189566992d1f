"""Layers that play in the Temporal Controller, one period to a frame."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsInterval,
    QgsMapLayer,
    QgsProject,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from qgis.PyQt.QtWidgets import QDockWidget

from ...core.times.periods import Periods
from ...core.times.steps import Step, as_datetime
from .symbols import Style

_FRAMES = "netintensity/frames"
"""The layer property with the first moment, the unit, the units in a frame and the number of frames."""

_SHOWN = "netintensity/frames_shown_for"
"""The id of the layer for which the controller was set. A project that is opened again keeps its own settings."""

_CONTROLLER = "TemporalControllerWidget"
"""Where a project keeps the state of the controller's panel."""


_UNITS = {
    "second": QgsUnitTypes.TemporalUnit.TemporalSeconds,
    "minute": QgsUnitTypes.TemporalUnit.TemporalMinutes,
    "hour": QgsUnitTypes.TemporalUnit.TemporalHours,
    "day": QgsUnitTypes.TemporalUnit.TemporalDays,
    "week": QgsUnitTypes.TemporalUnit.TemporalWeeks,
    "month": QgsUnitTypes.TemporalUnit.TemporalMonths,
    "year": QgsUnitTypes.TemporalUnit.TemporalYears,
}


def date_time(moment: float) -> QDateTime:
    """Return a moment as Qt holds it. The controller counts in UTC, where summer time skips no hour."""
    when = as_datetime(moment)
    day = QDate(when.year, when.month, when.day)
    clock = QTime(when.hour, when.minute, when.second)
    return QDateTime(day, clock, Qt.TimeSpec.UTC)


def playing(style: Style, periods: Periods) -> Style:
    """Return ``style`` for a layer whose features last from their ``start`` to their ``end``."""
    # The part of a cycle that was not recorded would only be a wait.
    shown = np.flatnonzero(periods.timeline.exposure(periods.edges, 1.0) > 0)
    first = float(periods.frames[shown[0]])
    count = int(shown[-1] - shown[0]) + 1
    frames = f"{first!r} {periods.step.unit} {periods.step.size!r} {count}"

    def apply(layer: QgsVectorLayer) -> None:
        style(layer)
        _switch_on(layer)
        layer.setCustomProperty(_FRAMES, frames)

    return apply


def cue(iface: Any, layers: Iterable[QgsMapLayer]) -> None:
    """Make any of our layers among those just added ready to play: in the desktop, from its first period.

    A layer that a script opens loses the time settings of its stored style. And left alone the controller is off,
    so that all periods are drawn on top of each other, and steps by the hour.
    """
    for layer in layers:
        if isinstance(layer, QgsVectorLayer):
            _cue_layer(iface, layer.id())
            # The desktop adds a file's layer first, and loads its style afterwards.
            layer.styleLoaded.connect(partial(_cue_layer, iface, layer.id()))


def remember(iface: Any, *_: object) -> None:
    """Save the controller's mode with a project that has a layer to play. The panel saves it only after a click."""
    project = QgsProject.instance()
    controller = iface.mapCanvas().temporalController()
    can_play = any(layer.customProperty(_FRAMES) for layer in project.mapLayers().values())
    if can_play and isinstance(controller, QgsTemporalNavigationObject):
        mode: Any = controller.navigationMode()
        project.writeEntry(_CONTROLLER, "/NavigationMode", int(getattr(mode, "value", mode)))


def resume(iface: Any) -> None:
    """Set the controller for a project that has a layer to play, and was saved with no word on the controller."""
    project = QgsProject.instance()
    if project.readNumEntry(_CONTROLLER, "/NavigationMode")[1]:
        return
    for layer in project.mapLayers().values():
        if layer.customProperty(_FRAMES) and layer.temporalProperties().isActive():
            layer.removeCustomProperty(_SHOWN)
            _cue_layer(iface, layer.id())


def _cue_layer(iface: Any, layer_id: str, *_: object) -> None:
    layer = QgsProject.instance().mapLayer(layer_id)
    if not isinstance(layer, QgsVectorLayer) or layer.customProperty(_SHOWN) == layer_id:
        return
    frames = layer.customProperty(_FRAMES)
    if frames:
        layer.setCustomProperty(_SHOWN, layer_id)
        # The fields or the property can have been edited.
        with contextlib.suppress(ValueError, KeyError, OverflowError):
            _switch_on(layer)
            origin, unit, size, count = str(frames).split()
            if iface is not None:
                _set_controller(iface, float(origin), Step(unit, float(size)), int(count))


def _switch_on(layer: QgsVectorLayer) -> None:
    time: Any = layer.temporalProperties()
    is_dated = layer.fields().field("start").isDateOrTime()
    time.setStartField("start")
    time.setEndField("end")
    # Newer versions hand a filter on the fields to the GeoPackage, which compares text, and shows two periods at once.
    if is_dated and (layer.providerType() != "ogr" or Qgis.versionInt() < 32400):
        time.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields)
    else:
        # Shapefiles and text files hold these as text, each in its own form.
        form = 'to_datetime("{}")' if is_dated else "to_datetime(replace(left(\"{}\", 19), '/', '-'))"
        time.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions)
        time.setStartExpression(form.format("start"))
        time.setEndExpression(form.format("end"))
    time.setIsActive(True)


def _set_controller(iface: Any, origin: float, step: Step, count: int) -> None:
    controller = iface.mapCanvas().temporalController()
    frame = QgsInterval(step.size, _UNITS[step.unit])
    if not isinstance(controller, QgsTemporalNavigationObject):
        return
    last, end = step.after(origin, [count - 1, count]).tolist()
    # QGIS counts its frames as if every month had 30 days, and would add an empty one.
    end = max(min(end, origin + count * frame.seconds()), last + 1)
    extent = QgsDateTimeRange(date_time(origin), date_time(end))
    settings = QgsProject.instance().timeSettings()
    settings.setTemporalRange(extent)
    settings.setTimeStepUnit(_UNITS[step.unit])
    settings.setTimeStep(step.size)
    controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
    controller.setTemporalExtents(extent)
    controller.setFrameDuration(frame)
    controller.rewindToStart()
    panel = iface.mainWindow().findChild(QDockWidget, "Temporal Controller")
    if panel is not None:
        panel.show()
