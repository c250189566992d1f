"""What ``addtraffic`` says and writes."""

from __future__ import annotations

import numpy as np

from .....core.covariates.traffic import Source, Traffic
from .....core.notes import counted, mention
from .....core.numerics.arrays import Array
from ....families.ranked.amounts import percent
from ....inputs.domain import Domain
from ....inputs.reading import Table
from ....job.job import Job
from ....outputs.per_line import write_input_lines
from ....reports.maps import line_map
from ....styles import graduated

_SOURCES = np.array(["counted", "street", "estimated", None], dtype=object)
"""The values of the field ``source``, by `Source`."""
_UNLIKE = "hardly any street like it was counted"
_HALVED = "half of a dual road's traffic"
_IDS_LISTED = 10
"""A warning lists at most this many of the counts that are beside no line."""
_NOTABLE_SHARE = 0.01
"""Estimates that rest on nothing like them get a warning from this share of the length, and below it a remark."""


def _line_lengths(domain: Domain) -> Array:
    starts, ends, line = domain.network.stretches
    return np.bincount(line, ends - starts.offset, len(domain.lines.ids))


def account_for_counts(job: Job, table: Table, values: Array, found: Traffic) -> None:
    """Say which counts were used, and how."""
    is_lost = (values > 0) & ~found.is_used
    used = int(found.is_used.sum())
    lost = int(is_lost.sum())
    job.results.update(COUNTS_USED=used, COUNTS_DROPPED=lost)
    job.fact(
        "Counts", f"{used:,} of {table.name} used; {int((~(values > 0)).sum()):,} features are empty or zero"
    )
    if lost:
        ids = ", ".join(map(str, table.ids[is_lost][:_IDS_LISTED])) + (", …" if lost > _IDS_LISTED else "")
        job.warn(
            f"Left out {counted(lost, 'count')} of {table.name} with no line within reach (feature {ids}). Raising "
            f"{mention('MAX_SNAP')} may help."
        )
    if found.at_junctions:
        job.warn(
            f"{counted(found.at_junctions, 'count')} of {table.name} lay on a junction, and went to its longest "
            f"street. If that is wrong, set {mention('STREET_FIELD')}, or move the point along its street."
        )
    if found.is_halved.any():
        job.inform(
            f"On dual roads, each carriageway gets half the traffic ({counted(int(found.is_halved.sum()), 'line')}). "
            f"If the counts are for one direction, tick {mention('PER_CARRIAGEWAY')}."
        )
    absent = int((found.source == Source.NONE).sum())
    if absent:
        job.warn(f"The traffic of {counted(absent, 'feature')} outside the network is empty.")


def _state(job: Job, found: Traffic, length: Array) -> None:
    def share(marked: Array) -> str:
        return percent(length[marked].sum() / length.sum())

    job.finding(
        f"Traffic was counted on {share(found.source == Source.COUNTED)} of the length, carried along the street to "
        f"{share(found.source == Source.STREET)}, and estimated for {share(found.source == Source.ESTIMATED)}."
    )
    errors = found.errors
    for name, value in zip(("STREET_ERROR", "ESTIMATE_ERROR", "CLASS_MEDIAN_ERROR"), errors):
        job.results[name] = None if np.isnan(value) else value
    if np.isnan(errors.estimated):
        job.warn("Too few streets were counted to leave any out, so the error of the estimates is unknown.")
    else:
        plain = "the median of the class" if job.is_set("CLASS_FIELD") else "the median of all counts"
        job.finding(
            f"With whole streets' counts left out, the estimates were typically off by a factor of "
            f"{errors.estimated:.2f}, and {plain} by {errors.class_median:.2f}."
        )
    if not np.isnan(errors.street):
        job.inform(
            f"Along a street, a count that was left out was typically missed by a factor of {errors.street:.2f}."
        )
    if found.is_unlike.any():
        say = job.warn if length[found.is_unlike].sum() >= _NOTABLE_SHARE * length.sum() else job.inform
        say(
            f"For {counted(int(found.is_unlike.sum()), 'line')} ({share(found.is_unlike)} of the length), hardly any "
            "street of the same class and length was counted, so the estimate rests on nothing like it. It may be far "
            "too high, since counted streets are busier than others. The field “remark” marks these lines."
        )


def write_traffic(job: Job, domain: Domain, found: Traffic, unit: str) -> None:
    """State the findings, write the lines, and map them in the report."""
    length = _line_lengths(domain)
    _state(job, found, length)
    remark = np.full(len(length), None, dtype=object)
    remark[found.is_halved] = _HALVED
    remark[found.is_unlike] = _UNLIKE
    columns = {
        **domain.references(np.arange(len(length))),
        "traffic": found.traffic,
        "source": _SOURCES[found.source],
        "remark": remark,
    }
    style = graduated("traffic", unit, found.traffic, length)
    write_input_lines(job, "OUTPUT", domain, columns, style, job.stage("Writing the lines", 70, 97))
    if job.is_set("REPORT"):
        starts, ends, line = domain.network.stretches
        course = domain.network.trace(starts.edge, starts.offset, ends)
        picture = line_map(
            course,
            found.traffic[line],
            unit=unit,
            weights=ends - starts.offset,
            distance_unit=domain.distance_unit,
        )
        job.show_map(picture, "The traffic on every line: counted, carried along the street or estimated.")
