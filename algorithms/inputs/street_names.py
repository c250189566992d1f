"""The names and the coordinates by which people know places."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import QgsFields

from ...core.network.street_matching import KINDS_AFTER
from ...core.notes import mention
from ...core.numerics.arrays import Array
from ..host.versions import as_plain
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from .domain import Domain

PLACE_FIELDS = {"x": "Longitude", "y": "Latitude"}
"""The aliases of the fields that `place_columns` gives."""

_NAME = "(name|nam|nm|nom|nome|nombre|naam|namn|navn|nimi|nazwa)"
_STREET = (
    "(street|str|st|road|rd|route|rte|strasse|strassen|straat|rue|voie|via|calle|rua|logradouro|katu|ulica)"
)
_EVIDENT = (
    f"full{_STREET}?{_NAME}|{_STREET}{_NAME}full|linear{_NAME}full",
    f"{_STREET}{_NAME}|{_NAME}(de)?{_STREET}",
    f"{_NAME}1?",
    _STREET,
)
"""The names of name fields, in small letters and without separators, the likeliest first."""
_SUFFIX_FIELD = f"{_STREET}?(post)?(type|typ|suffix|suf|sfx)"
_MISSING = {"nan", "none", "null", "<null>", "<na>", "n/a"}
"""What pandas and ArcGIS write for no name."""
_LIST_ITEM = re.compile("'([^']*)'|\"([^\"]*)\"")
ROAD_NUMBER = "ref"
"""OpenStreetMap's field for a road's number, which is all the name that many motorways have."""


def name_parameter(*, advanced: bool = False) -> Parameter:
    """Return ``NAME_FIELD``."""
    tooltip = (
        "The field of the lines that holds street names, from which places are named. If not set, a field such as "
        "“name” or “street_name” is used if there is one."
    )
    return parameters.field("NAME_FIELD", "Street name field", tooltip, "LINES", advanced=advanced)


def name_fields(job: Job) -> list[str]:
    """Return the fields of ``LINES`` that names may come from."""
    if job.is_set("NAME_FIELD"):
        return [job.text("NAME_FIELD")]
    return _fields_named(job.source("LINES").fields, *_EVIDENT, ROAD_NUMBER, _SUFFIX_FIELD)


def street_fields(fields: QgsFields) -> list[str]:
    """Return the fields of a layer of events that evidently hold each one's street, the likeliest first."""
    return _fields_named(fields, f"(on|primary|main)?{_STREET}{_NAME}?1?")


def _fields_named(fields: QgsFields, *patterns: str) -> list[str]:
    """Return the text fields whose names match, in the order of the patterns."""
    texts = [
        field.name()
        for field in fields.toList()
        if not (field.isNumeric() or field.isDateOrTime() or field.typeName() == "JSON")
    ]
    plain = {name: re.sub(r"[\W_]", "", name.casefold()) for name in texts}
    return [name for pattern in patterns for name in texts if re.fullmatch(pattern, plain[name])]


def load_names(job: Job, domain: Domain) -> list[str] | None:
    """Return the name in each row of the lines, empty where it has none, or None if no row has one."""
    columns = {field: as_names(domain.lines.values(field, "NAME_FIELD")) for field in name_fields(job)}
    suffix_fields = (
        [] if job.is_set("NAME_FIELD") else _fields_named(job.source("LINES").fields, _SUFFIX_FIELD)
    )
    filled = [field for field, names in columns.items() if any(names) and field not in suffix_fields]
    if not filled:
        if job.is_set("NAME_FIELD"):
            job.warn(
                f"Field “{job.text('NAME_FIELD')}” of {domain.lines.name} is empty, so places are only numbered."
            )
        elif domain.routes is None:
            job.inform(
                f"No field of {domain.lines.name} evidently holds street names. To name places, set "
                f"{mention('NAME_FIELD')}."
            )
        return None
    stems = columns[filled[0]]
    main = next((field for field in filled[1:] if _extends(columns[field], stems)), filled[0])
    names = columns[main]
    origin = f"from the field “{main}”"
    suffix = next((field for field in suffix_fields if _are_missing_suffixes(columns[field], names)), None)
    if suffix is not None:
        names = [f"{name} {ending}".strip() if name else "" for name, ending in zip(names, columns[suffix])]
        origin = f"from the fields “{main}” and “{suffix}”"
    for field in filled:
        if field != main and field.casefold() == ROAD_NUMBER:
            names = [name or number for name, number in zip(names, columns[field])]
            origin += f", or else “{field}”"
    job.fact("Street names", origin)
    # OpenStreetMap puts a semicolon before a street's second name.
    return [name.partition(";")[0].strip() or name for name in names]


def name_of_line(job: Job, domain: Domain, row: int) -> str:
    """Return the name in one row of the lines, for a message. The whole name is preferred to its stem."""
    suffix_fields = (
        [] if job.is_set("NAME_FIELD") else _fields_named(job.source("LINES").fields, _SUFFIX_FIELD)
    )
    fields = [field for field in name_fields(job) if field not in suffix_fields]
    names = [name for field in fields if (name := as_name(domain.lines.values(field, "NAME_FIELD")[row]))]
    return next((name for name in names if _extends([name], names[:1])), names[0] if names else "")


def _extends(names: list[str], stems: list[str]) -> bool:
    """Tell whether most names are their stem and more, as "Park Ave" is to "Park"."""
    named = [(name.casefold(), stem.casefold()) for name, stem in zip(names, stems) if stem]
    return sum(stem in name and stem != name for name, stem in named) > len(named) / 2


def _are_missing_suffixes(suffixes: list[str], names: list[str]) -> bool:
    """Tell whether most names lack the suffix, such as "Ave", that another field holds."""
    named = [
        (name.casefold().split()[-1], suffix.casefold()) for name, suffix in zip(names, suffixes) if name
    ]
    kinds = [
        (KINDS_AFTER.get(last.rstrip(".")), KINDS_AFTER.get(suffix.rstrip("."))) for last, suffix in named
    ]
    lacking = sum(of_suffix not in (None, of_name) for of_name, of_suffix in kinds)
    return lacking > len(named) / 2


def place_columns(job: Job, domain: Domain, points: Array) -> dict[str, Array]:
    """Return ``x`` and ``y`` of points of the plane: longitude and latitude, or without a CRS the layer's own."""
    if not domain.ground.has_crs:
        job.aliases.update(x="x (layer units)", y="y (layer units)")
        return {"x": points[:, 0], "y": points[:, 1]}
    degrees = domain.ground.degrees(points[:, :2].copy()) if len(points) else points
    return {"x": (degrees[:, 0] + 180) % 360 - 180, "y": degrees[:, 1]}


def or_numbered(names: list[str] | None, nouns: Array | str, numbers: Array) -> Array:
    """Return the names as a column, with such as "Junction 12" for the places that have none."""
    kinds = np.broadcast_to(nouns, len(numbers)).tolist()
    named = zip(names or [""] * len(numbers), kinds, numbers.tolist())
    return np.array([name or f"{kind.capitalize()} {number}" for name, kind, number in named], dtype=object)


def as_names(values: list[object]) -> list[str]:
    """Return `as_name` of each value. A text that repeats is read once."""
    of_text = {text: as_name(text) for text in {value for value in values if isinstance(value, str)}}
    return [of_text[value] if isinstance(value, str) else as_name(value) for value in values]


def as_name(value: object) -> str:
    """Return an attribute as a name. OSMnx gives a line that it has merged a list of names, often as text."""
    if isinstance(value, str) and value.startswith(("['", '["', "[nan", "[ ")) and value.endswith("]"):
        value = [single or double for single, double in _LIST_ITEM.findall(value)]
    if isinstance(value, list):
        return " / ".join(sorted(set(filter(None, map(as_name, value)))))
    plain = as_plain(value)
    if isinstance(plain, float):
        return "" if np.isnan(plain) else f"{plain:.15g}"
    text = "" if plain is None else " ".join(str(plain).split())
    return "" if text.casefold() in _MISSING else text
