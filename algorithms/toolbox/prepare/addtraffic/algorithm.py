"""The algorithm ``addtraffic``."""

from __future__ import annotations

from typing import ClassVar

from qgis.core import QgsProcessingParameterFeatureSource, QgsWkbTypes

from .....core.covariates.traffic import add_traffic
from .....core.errors import InputError
from .....core.network.carriageways import WIDEST_MEDIAN
from .....core.network.polylines import Polylines
from .....core.notes import mention
from .....core.progress import Progress, portion
from ....families.algorithm import Algorithm
from ....host.transform import is_defined
from ....host.versions import as_plain
from ....host.wkb import LINE, POINT
from ....inputs.domain import Domain, load_domain
from ....inputs.ground import crs_name
from ....inputs.reading import Table, read_table
from ....inputs.street_names import as_name, load_names, name_fields
from ....job import parameters
from ....job.job import Job
from ....job.parameters import Parameter
from .results import account_for_counts, write_traffic


class AddTraffic(Algorithm):
    """A traffic figure for every line."""

    ID = "addtraffic"
    TITLE = "Add traffic to lines"
    SHORT = "Traffic"
    GROUP = "prepare"
    COPIES_LINES = True
    """The reader keeps the lines' own geometries for the output."""
    TAGS = "traffic, aadt, adt, volume, count, station, exposure, impute, fill, gaps, join, conflate"
    HELP = """
        Gives every line a traffic figure, to use as an exposure. The counts can be points, another layer of lines,
        or a field of the lines that has gaps.

        A count point belongs to the nearest line, or to the street that it names. A count line belongs to the lines
        that are near it and run the same way. The field “source” then says “counted”. It says “street” where the
        figure comes from counts elsewhere on the same street. All other lines are “estimated” from their class, the
        shape of their street and the counts nearby. Give a class field if you have one.

        The log says how far off the figures are on counts that were left out. But counted streets are busier than
        others of their class, so the estimates for minor streets are likely to be too high. The field “remark”
        marks the lines for which few similar streets were counted.

        A count of zero is taken as no count. On a dual road, each carriageway gets half of a count from another layer.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        "COUNTS_USED": "Counts used",
        "COUNTS_DROPPED": "Counts beside no line",
        "STREET_ERROR": "Typical error along a street, as a factor",
        "ESTIMATE_ERROR": "Typical error of an estimate, as a factor",
        "CLASS_MEDIAN_ERROR": "Typical error of the median of the class, as a factor",
    }
    FIELDS: ClassVar[dict[str, str]] = {
        "traffic": "Traffic",
        "source": "Source of the traffic",
        "remark": "Remark on the traffic",
    }

    def parameters(self) -> list[Parameter]:
        counts = QgsProcessingParameterFeatureSource(
            "COUNTS", "Counts", [parameters.POINTS, parameters.LINES], optional=True
        )
        return [
            parameters.lines(),
            parameters.described(
                counts,
                "Points or lines with traffic counts, in any CRS. If not set, the counts are a field of the lines.",
            ),
            parameters.field(
                "COUNT_FIELD",
                "Count field",
                "The field that holds the traffic, such as vehicles a day. Empty values and zeros are no count. "
                "Without a layer of counts, it names a field of the lines.",
                "COUNTS",
            ),
            parameters.field(
                "LINE_COUNT_FIELD",
                "Or a count field of the lines",
                "A field of the lines that holds the traffic on some of them. Its values are kept, and its gaps "
                "filled.",
                "LINES",
            ),
            parameters.field(
                "STREET_FIELD",
                "Street field of the counts",
                "A field of count points with the street that was counted. A line of that name within reach is "
                "preferred to the nearest line, which near a junction may be a side street.",
                "COUNTS",
            ),
            parameters.field(
                "CLASS_FIELD",
                "Road class field",
                "A field of the lines with their kind, such as “highway” in OpenStreetMap. It improves the estimates, "
                "and a count is not carried into another class.",
                "LINES",
            ),
            parameters.field(
                "NAME_FIELD",
                "Street name field",
                "The field of the lines that holds street names, along which counts are carried. If not set, a field "
                "such as “name” or “street_name” is used if there is one.",
                "LINES",
                advanced=True,
            ),
            parameters.flag(
                "PER_CARRIAGEWAY",
                "Counts are for one carriageway",
                "Otherwise a count beside a dual road is for both directions, and each carriageway gets half.",
                advanced=True,
            ),
            parameters.distance(
                "MAX_SNAP",
                "Greatest distance from a line",
                "Counts farther than this from every line are left out, with a warning. If not set: 30 m, or without "
                "a CRS it follows the size of the blocks.",
                advanced=True,
            ),
            parameters.seed(),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT",
                "Lines with traffic",
                "Each line with its attributes and its traffic.",
                parameters.LINES,
            ),
            parameters.report(),
        ]

    def fields_to_read(self, job: Job, source: str) -> list[str]:
        return job.source(source).fields.names() if source == "LINES" else job.fields_of(source)

    def execute(self, job: Job) -> None:
        setting = _count_setting(job)
        domain = load_domain(job, job.stage("Building the network", 0, 25))
        table, places = _read_counts(job, domain, job.stage("Reading the counts", 25, 30))
        values = table.numbers(job.text(setting), setting, negative=False)
        names = load_names(job, domain) if name_fields(job) else None
        try:
            found = add_traffic(
                domain.network,
                values,
                places,
                classes=_read_classes(job, domain),
                names=names,
                count_names=_read_count_names(job, table, names),
                max_distance=job.number("MAX_SNAP"),
                widest_median=WIDEST_MEDIAN if domain.ground.has_crs else None,
                per_carriageway=job.flag("PER_CARRIAGEWAY"),
                seed=job.integer("SEED"),
                progress=job.stage("Filling in the traffic", 30, 70),
            )
        except InputError as error:
            if error.setting == "counts":
                raise InputError(
                    f"No value of “{job.text(setting)}” in {table.name} is above zero and on a line. Check the field "
                    f"and the layer's CRS, or raise {mention('MAX_SNAP')}.",
                    setting=setting,
                ) from error
            error.setting = "CLASS_FIELD" if error.setting == "classes" else error.setting
            raise
        account_for_counts(job, table, values, found)
        write_traffic(job, domain, found, f"Traffic ({job.text(setting)})")


def _count_setting(job: Job) -> str:
    """Return the parameter that names the field of counts."""
    if job.is_set("LINE_COUNT_FIELD") and (job.is_set("COUNTS") or job.is_set("COUNT_FIELD")):
        raise InputError(
            f"Use either this or {mention('COUNTS')} with {mention('COUNT_FIELD')}, and not both.",
            setting="LINE_COUNT_FIELD",
        )
    if job.is_set("LINE_COUNT_FIELD"):
        return "LINE_COUNT_FIELD"
    if not job.is_set("COUNT_FIELD"):
        raise InputError(
            f"Choose the field of {mention('COUNTS')} that holds the traffic, or set {mention('LINE_COUNT_FIELD')}.",
            setting="COUNT_FIELD",
        )
    return "COUNT_FIELD"


def _read_counts(job: Job, domain: Domain, progress: Progress) -> tuple[Table, Polylines | None]:
    """Return the layer with the counts, and their places in the plane unless it is that of the lines."""
    if not job.is_set("COUNTS"):
        return domain.lines, None
    is_lines = (
        QgsWkbTypes.geometryType(job.source("COUNTS").wkb_type) == QgsWkbTypes.GeometryType.LineGeometry
    )
    table = read_table(job, "COUNTS", LINE if is_lines else POINT, portion(progress, 0, 0.7))
    if not len(table.parts):
        raise InputError(
            f"{table.name} has no points or lines. Check its filter and selection.", setting="COUNTS"
        )
    ground = domain.ground
    if ground.has_crs and not is_defined(table.crs):
        job.warn(f"{table.name} has no CRS. It is assumed to be that of the lines, {crs_name(ground.crs)}.")
    points = ground.to_plane(table.coordinates(use_z=domain.use_z), table.crs, portion(progress, 0.7, 1))
    return table, table.parts.with_points(points)


def _read_count_names(job: Job, table: Table, names: list[str] | None) -> list[str] | None:
    if not job.is_set("STREET_FIELD"):
        return None
    if names is None or len(table.parts.points) > len(table.parts):
        job.warn(f"{mention('STREET_FIELD')} has no effect without count points and {mention('NAME_FIELD')}.")
        return None
    return [as_name(value) for value in table.values(job.text("STREET_FIELD"), "STREET_FIELD")]


def _read_classes(job: Job, domain: Domain) -> list[object] | None:
    if not job.is_set("CLASS_FIELD"):
        job.inform(f"The estimates would be better with {mention('CLASS_FIELD')}.")
        return None
    return [as_plain(value) for value in domain.lines.values(job.text("CLASS_FIELD"), "CLASS_FIELD")]
