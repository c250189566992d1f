"""What a run has to say: in the log as it goes, and afterwards in the report and in its layers' metadata."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...core.network.network import Locations
from ...core.notes import MARK, Detail, Note, with_marks
from ..reports.page import Report

Rows = list[tuple[str, str]]

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z“])(?![^“]*”)")
"""The space after a full stop that is not inside quotes."""


class Doubt(NamedTuple):
    """Places whose peaks may be false. A list of sites says which of its ranks they are."""

    places: Locations
    where: str
    """Such as "on “High Street”"."""
    reason: str

    def about(self, subject: str = "") -> str:
        """Return the caveat. ``subject`` names the listed sites there, if there are any."""
        claim = f"{subject} may rank too high" if subject else f"A hotspot {self.where} may be false"
        return f"{claim}, since {self.reason}."


class Account:
    """The findings, facts and notes of one run. `Job` says where the log goes."""

    def __init__(self) -> None:
        self.report = Report("")
        """The algorithm's own part of ``REPORT``."""
        self.details = Report("")
        """Its part of the folded section at the end."""
        self.front: Report | None = None
        """Pages that take the place of the usual opening of ``REPORT``."""
        self.event_name = "events"
        """What the user calls the events."""
        self.scope = ""
        """What was studied, in one line under the report's title: the events, their period and their severity."""
        self.findings: list[str] = []
        self.caveats: list[str] = []
        """The warnings that change the conclusion, each as one plain sentence."""
        self.doubts: list[Doubt] = []
        self.map: tuple[str, str] | None = None
        self._facts: Rows = []
        self._details: Rows = []
        self._notes: list[Note] = []

    def worded(self, text: str) -> str:
        """Return a message as the user is to read it."""
        raise NotImplementedError

    def log(self, text: str, *, warning: bool = False) -> None:
        """Put a line in the log alone."""
        raise NotImplementedError

    def finding(self, text: str) -> None:
        """Add a plain sentence to the answer that the report opens with and the log ends with."""
        self.findings.append(self.worded(text))

    def show_map(self, svg: str, caption: str) -> None:
        """Set the map that follows the findings."""
        self.map = (svg, caption)

    def fact(self, label: str, value: str, *, log_only: str = "") -> None:
        """Log something that was found or chosen, and list it in the report.

        ``log_only`` follows the value in the log. It is for what quotes a single record.
        """
        self._facts.append((label, self.worded(value)))
        self.log(f"{label}: {value}{log_only}.")

    def detail(self, label: str, value: str) -> None:
        """Log something about the calculation, which the report folds away."""
        self._details.append((label, self.worded(value)))
        self.log(f"{label}: {value}.")

    def tell(self, notes: Iterable[Note], *, as_caveats: bool = True) -> None:
        """Put notes in the log and the report. With ``as_caveats``, the first sentence of a warning is a caveat."""
        for note in notes:
            self._notes.append(type(note)(self.worded(note.text), note.warning))
            self.log(note.text, warning=note.warning)
            first = _SENTENCE_END.split(with_marks(note.text))[0]
            if note.warning and as_caveats and MARK not in first:
                self.caveat(first)

    def inform(self, text: str) -> None:
        """Put a remark in the log and the report."""
        self.tell([Note(text)])

    def warn(self, text: str, *, caveat: str = "", example: str = "") -> None:
        """Put a warning in the log and at the report's end.

        If it changes the conclusion, give a ``caveat`` too. An ``example`` from one record goes to the log alone.
        """
        self._notes.append(Note(self.worded(text), warning=True))
        self.log(f"{text.removesuffix('.')}, such as {example}." if example else text, warning=True)
        if caveat:
            self.caveat(caveat)

    def caution(self, text: str) -> None:
        """Give a warning whose first sentence is its caveat."""
        self.tell([Note(text, warning=True)])

    def doubt(self, doubt: Doubt) -> None:
        """Give a caveat about some places."""
        self.doubts.append(doubt)
        self.caveat(doubt.about())

    def caveat(self, sentence: str) -> None:
        """Put one plain sentence on the report's first page, for a reader who never saw the dialog."""
        if sentence not in self.caveats:
            self.caveats.append(sentence)

    def page(self, title: str, settings: Rows, origin: str, command: str) -> Report:
        """Lay out the report: the findings, the caveats and the map first, and all that is for the analyst last."""
        page = self.front or self._opening(title)
        warnings = [note for note in self._notes if note.warning]
        remarks = [note for note in self._notes if not note.warning]
        page.extend(self.report)
        if warnings:
            page.heading("Warnings for the analyst")
            page.notes(warnings)
        page.heading("The data, and what was chosen")
        page.facts(self._facts)
        page.notes(note for note in remarks if not isinstance(note, Detail))

        given = Report("Settings")
        workings = Report("Details of the calculation")
        given.facts(settings)
        given.paragraph(f"{origin} To repeat it in the Python console:")
        given.code(command)
        workings.facts(self._details)
        workings.notes(note for note in remarks if isinstance(note, Detail))
        workings.extend(self.details)
        page.folded(given)
        page.folded(workings)
        return page

    def _opening(self, title: str) -> Report:
        page = Report(title)
        page.opening(self.scope)
        if self.findings:
            page.lead(" ".join(self.findings))
        page.caveats(self.caveats)
        if self.map:
            page.figure(*self.map)
        return page

    def abstract(self, settings: Rows, origin: str, command: str) -> str:
        """Return the same as plain text, for a layer's metadata."""
        sections = {
            "Warnings": [note.text for note in self._notes if note.warning],
            "The data, and what was chosen": [
                f"{name}: {value}" for name, value in self._facts + self._details
            ],
            "Settings": [f"{name}: {value}" for name, value in settings],
            "To repeat it in the Python console": [command],
        }
        listed = ["\n".join([f"{title}:", *lines]) for title, lines in sections.items() if lines]
        return "\n\n".join(filter(None, [" ".join(self.findings), origin, *listed]))
