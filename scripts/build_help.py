"""Write help/, the manual as web pages without pictures, which each dialog's Help button opens offline.

A test fails when it is out of date.
"""

from __future__ import annotations

import html
import os
import re
import shutil
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt

from checkout import ROOT, start_qgis
from reference import PAGE as REFERENCE
from reference import algorithm_page, anchor, offered

HELP = ROOT / "help"

_FOR_DEVELOPERS = ("architecture.md", "development.md")
_STYLE = """body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1.25rem; }
h2 { margin-top: 2rem; border-bottom: 1px solid #ddd; }
table { border-collapse: collapse; }
th, td { padding: .3rem 1rem .3rem 0; text-align: left; vertical-align: top; border-bottom: 1px solid #eee; }
pre { background: #f5f5f5; padding: .7rem; overflow-x: auto; }
"""


def pages() -> dict[Path, str]:
    """Return the text of every file of help/."""
    written = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
    sources = {path: path.read_text(encoding="utf-8") for path in written if path.name not in _FOR_DEVELOPERS}
    made = {_target(path): (path, text) for path, text in sources.items()}
    for algorithm in offered():
        # A page that links to an algorithm is about it.
        link = f"{REFERENCE.name}#{algorithm.name()})"
        related = [
            f"- [{text.splitlines()[0].lstrip('# ')}]({path.relative_to(REFERENCE.parent).as_posix()})"
            for path, text in sources.items()
            if link in text and REFERENCE.parent in path.parents
        ]
        text = "\n\n".join(
            [
                algorithm_page(algorithm),
                "## Read on",
                "\n".join([*related, "- [Layers in and out](layers.md)"]),
            ]
        )
        made[HELP / "algorithms" / f"{algorithm.name()}.html"] = (REFERENCE, text)
    return {HELP / "style.css": _STYLE} | {target: _page(target, *source) for target, source in made.items()}


def _target(source: Path) -> Path:
    if source.parent == ROOT:
        return HELP / ("index.html" if source.name == "README.md" else f"{source.stem.lower()}.html")
    return HELP / source.relative_to(ROOT / "docs").with_suffix(".html")


def _page(target: Path, source: Path, text: str) -> str:
    def relative(path: Path) -> str:
        return Path(os.path.relpath(path, target.parent)).as_posix()

    def linked(match: Any) -> str:
        path, label, fragment = Path(os.path.normpath(source.parent / match[2])), match[1], match[3]
        if path == REFERENCE and fragment[1:] in {algorithm.name() for algorithm in offered()}:
            return f"[{label}]({relative(HELP / 'algorithms' / f'{fragment[1:]}.html')})"
        is_shipped = path.suffix == ".md" and path.name not in _FOR_DEVELOPERS
        return f"[{label}]({relative(_target(path))}{fragment})" if is_shipped else label

    text = re.sub(r"^<!--.*-->\n", "", text, flags=re.MULTILINE)
    text = re.sub(r"!\[[^\]]*\]\([^)]*\)", "", text)
    text = (
        re.sub(r"^\|[| ]*\n\|[-|]*\n(\|[| ]*\n)*", "", text, flags=re.MULTILINE) if "|  |" in text else text
    )
    text = re.sub(r"\[([^\]]*)\]\((?!http)([^)#]+)(#?[^)]*)\)", linked, text)
    body = MarkdownIt("commonmark", {"html": False}).enable("table").render(text)
    body = re.sub(
        r"<(h[23])>(.*)</h",
        lambda h: f'<{h[1]} id="{anchor(re.sub("<.*?>", "", html.unescape(h[2])))}">{h[2]}</h',
        body,
    )
    body = re.sub(r"\n(?=<t[dh][ >]|</tr>)", "", body)
    title = html.escape(text.splitlines()[0].lstrip("# "))
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>\n'
        f'<link rel="stylesheet" href="{relative(HELP / "style.css")}"></head><body>\n'
        f'<nav><a href="{relative(HELP / "index.html")}#manual">Network Intensity manual</a></nav>\n'
        f"{body}</body></html>\n"
    )


if __name__ == "__main__":
    start_qgis()
    files = pages()
    shutil.rmtree(HELP, ignore_errors=True)
    for file, content in files.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(content, encoding="utf-8")
