"""Write the models that ship with the plugin. Run it with the oldest QGIS supported, so that all can read them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterExpression,
)
from qgis.PyQt.QtCore import QPointF

from checkout import ROOT, start_qgis

Source = QgsProcessingModelChildParameterSource


def _model(title: str, description: str, inputs: list[Any]) -> QgsProcessingModelAlgorithm:
    model = QgsProcessingModelAlgorithm(title, "Ready-made models", "models")
    for number, parameter in enumerate(inputs):
        component = QgsProcessingModelParameter(parameter.name())
        component.setPosition(QPointF(130 + 230 * number, 60))
        model.addModelParameter(parameter, component)
    model.setParameterOrder([parameter.name() for parameter in inputs])
    model.setHelpContent({"ALG_DESC": description, "SHORT_DESCRIPTION": description.split(". ")[0] + "."})
    return model


def _step(
    model: QgsProcessingModelAlgorithm,
    name: str,
    algorithm: str,
    place: tuple[int, int],
    sources: dict[str, Any],
    result: str = "",
    *,
    title: str = "",
    report: str = "",
    also: dict[str, str] | None = None,
) -> None:
    """Add a step. A source that is text names one of the model's inputs. ``result`` names its ``OUTPUT``.

    ``also`` names further outputs, by parameter, and ``report`` its report. A step without a result has a ``title``.
    """
    step = QgsProcessingModelChildAlgorithm(algorithm)
    step.setChildId(name)
    step.setDescription(step.algorithm().displayName() if result else title)
    step.setPosition(QPointF(*place))
    for definition in step.algorithm().parameterDefinitions():
        if definition.defaultValue() is not None and not definition.isDestination():
            step.addParameterSources(definition.name(), [Source.fromStaticValue(definition.defaultValue())])
    for parameter, source in sources.items():
        link = Source.fromModelParameter(source) if isinstance(source, str) else source
        step.addParameterSources(parameter, [link])
    titles = {
        **({"OUTPUT": result} if result else {}),
        **(also or {}),
        **({"REPORT": report} if report else {}),
    }
    outputs = {}
    for number, (parameter, label) in enumerate(titles.items()):
        output = outputs[label] = QgsProcessingModelOutput(label, label)
        output.setChildId(name)
        output.setChildOutputName(parameter)
        output.setPosition(QPointF(place[0] + 60 + 230 * number, place[1] + 110))
    step.setModelOutputs(outputs)
    model.addChildAlgorithm(step)
    model.updateDestinationParameters()


def crashes_to_hotspots() -> QgsProcessingModelAlgorithm:
    """Return the model that maps intensity and ranks hotspots."""
    from netintensity.algorithms.job import parameters

    exposure = (
        "A field of the lines, such as traffic volume. With it, hotspots are dangerous for their traffic."
    )
    model = _model(
        "Crashes to ranked hotspots",
        "Maps the intensity of crashes and ranks the stretches that have more than chance explains. With a "
        "traffic field, those are the stretches that are dangerous for their traffic, and not merely busy.",
        [
            parameters.lines(),
            parameters.events(),
            parameters.weight(),
            parameters.field("EXPOSURE", "Traffic field", exposure, "LINES"),
        ],
    )
    shared: dict[str, Any] = {name: name for name in ("LINES", "EVENTS", "WEIGHT")}
    _step(model, "map", "netintensity:heatkernel", (250, 220), shared, "Intensity")
    sources = {**shared, "EXPOSURE": "EXPOSURE"}
    _step(model, "rank", "netintensity:hotspots", (620, 220), sources, "Hotspots", report="Report")
    return model


def crashes_to_sites() -> QgsProcessingModelAlgorithm:
    """Return the model that draws the automatic map, and ranks sites and corridors."""
    from netintensity.algorithms.families.dialogs import with_first_screen
    from netintensity.algorithms.toolbox.start.ranksites import RankSites

    offered = {parameter.name(): parameter for parameter in RankSites().parameters()}
    records = ("LINES", "EVENTS", "TIME", "YEARS", "SEVERITY", "WEIGHT", "INCIDENT")
    shared: dict[str, Any] = {name: name for name in records}
    # A model hands its steps no default for an input that a script leaves out.
    shared["MEASURE"] = Source.fromExpression("coalesce(@MEASURE, 0)")
    top = Source.fromExpression(f"coalesce(@TOP, {offered['TOP'].defaultValue()})")
    own = {"TOP": top, "KIND": Source.fromExpression("coalesce(@KIND, 0)"), "NAME_FIELD": "NAME_FIELD"}
    first = ("LINES", "EVENTS", "TIME", "YEARS", "SEVERITY", "MEASURE", "TOP", "KIND")
    inputs = [offered[name] for name in (*first, "WEIGHT", "NAME_FIELD", "INCIDENT")]
    model = _model(
        "Crashes to a map and ranked sites",
        "Maps the intensity of crashes, lists the worst junctions and sections by name, and draws the corridors "
        "that hold half the crashes. The report has a numbered map and a table to print.",
        with_first_screen(inputs, first),
    )
    _step(model, "map", "netintensity:multiscale", (360, 240), shared, "Intensity")
    corridors = {"CORRIDORS": "Priority corridors"}
    sources = {**shared, **own}
    _step(
        model,
        "rank",
        "netintensity:ranksites",
        (900, 240),
        sources,
        "Ranked sites",
        report="Report",
        also=corridors,
    )
    return model


def ratio_of_groups() -> QgsProcessingModelAlgorithm:
    """Return the model that maps one group of events against another."""
    from netintensity.algorithms.job import parameters

    group = QgsProcessingParameterExpression("GROUP", "Events in the group", None, "EVENTS")
    baseline = QgsProcessingParameterExpression("BASELINE", "Events in the baseline", "true", "EVENTS")
    model = _model(
        "Ratio of two groups of events",
        "Maps the ratio of two groups of events from one layer, such as night crashes per crash. Each group is "
        "chosen by an expression. The report says whether the ratio varies at all. Places that cannot be told from "
        "the overall ratio are grey.",
        [
            parameters.lines(),
            parameters.events(),
            parameters.described(
                group, 'True for the events to count, for example "hour" >= 21 OR "hour" < 5.'
            ),
            parameters.described(
                baseline, "True for the events to divide by. As it stands, that is all of them."
            ),
        ],
    )
    # A model hands its steps no default for an input that a script leaves out.
    conditions = {"group": "@GROUP", "baseline": "coalesce(nullif(@BASELINE, ''), 'true')"}
    for x, (name, condition) in zip((480, 760), conditions.items()):
        chosen = {"INPUT": "EVENTS", "EXPRESSION": Source.fromExpression(condition)}
        _step(model, name, "native:extractbyexpression", (x, 180), chosen, title=f"Select the {name}")
        # The result's name and metadata then tell which events it is of.
        where = f"coalesce(' where ' || nullif({condition}, 'true'), '')"
        label = f"coalesce(layer_property(@EVENTS, 'name'), 'events') || {where}"
        named = {"INPUT": Source.fromChildOutput(name, "OUTPUT"), "NAME": Source.fromExpression(label)}
        _step(model, f"named_{name}", "native:renamelayer", (x, 280), named, title=f"Name the {name}")
    sources: dict[str, Any] = {
        "LINES": "LINES",
        "EVENTS": Source.fromChildOutput("named_group", "OUTPUT"),
        "BASELINE": Source.fromChildOutput("named_baseline", "OUTPUT"),
    }
    _step(model, "divide", "netintensity:ratio", (360, 400), sources, "Ratio", report="Report")
    return model


if __name__ == "__main__":
    start_qgis()
    for build in (crashes_to_hotspots, crashes_to_sites, ratio_of_groups):
        build().toFile(str(ROOT / "models" / f"{build.__name__}.model3"))
