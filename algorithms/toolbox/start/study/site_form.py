"""What a click on a site opens: a form with its profile, its records and its figures."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsAttributeEditorContainer,
    QgsAttributeEditorField,
    QgsAttributeEditorRelation,
    QgsEditFormConfig,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsProject,
    QgsRelation,
    QgsRelationContext,
    QgsVectorLayer,
)

from ....host.versions import show_as_tab

_OPENING = ("name", "by_year", "profile")
"""The fields above the profile's rows."""
_FIELDS_IN_A_LINE = 6
"""A record's line in the list shows this many of its own fields."""
_PROFILE_LINE = """
    if("flagged", '! ', '') || if("field" = 'fatal or serious', 'severity', "field") || ' ' || "value"
    || ': ' || round(100 * "share") || '%'
    || coalesce(' (like sites ' || round(100 * "usual") || '%)', '')
"""


def link_to_sites(
    project: QgsProject, sites: QgsVectorLayer, profiles: QgsVectorLayer, records: QgsVectorLayer
) -> None:
    """Relate the profiles and the records to their sites, and give the sites a form with a tab for each."""
    profiles.setDisplayExpression(" ".join(_PROFILE_LINE.split()))
    records.setDisplayExpression(_record_line(records))
    names = sites.fields().names()
    if "profile" in names:
        sites.setEditorWidgetSetup(
            names.index("profile"), QgsEditorWidgetSetup("TextEdit", {"IsMultiline": True})
        )

    form: Any = sites.editFormConfig()
    form.clearTabs()
    form.setLayout(QgsEditFormConfig.EditorLayout.TabLayout)
    tabs: tuple[tuple[str, list[str], QgsVectorLayer | None], ...] = (
        ("Profile", [name for name in _OPENING if name in names], profiles),
        ("Records", [], records),
        ("Figures", [name for name in names if name not in ("fid", *_OPENING)], None),
    )
    for label, fields, rows in tabs:
        tab = QgsAttributeEditorContainer(label, form.invisibleRootContainer())
        show_as_tab(tab)
        for name in fields:
            tab.addChildElement(QgsAttributeEditorField(name, names.index(name), tab))
        if rows is not None:
            related = QgsAttributeEditorRelation(_relate(project, sites, rows, label), tab)
            related.setRelationWidgetTypeId("relation_editor")
            related.setShowLabel(False)
            tab.addChildElement(related)
        form.addTab(tab)
    sites.setEditFormConfig(form)


def _record_line(records: QgsVectorLayer) -> str:
    """Return an expression of the first fields that a record brought with it."""
    names = records.fields().names()
    own = [name for name in names[names.index("counts_as") + 1 :] if not name.lower().startswith("fid")]
    parts = map(QgsExpression.quotedColumnRef, own[:_FIELDS_IN_A_LINE] or ["event_id"])
    return f"""concat({", ' · ', ".join(parts)})"""


def _relate(project: QgsProject, sites: QgsVectorLayer, rows: QgsVectorLayer, label: str) -> QgsRelation:
    relation = QgsRelation(QgsRelationContext(project))
    relation.setId(f"{rows.id()}_of_site")
    relation.setName(label)
    relation.setReferencedLayer(sites.id())
    relation.setReferencingLayer(rows.id())
    relation.addFieldPair("site_id", "site_id")
    manager: Any = project.relationManager()
    manager.addRelation(relation)
    return relation
