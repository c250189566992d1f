"""Run a benchmark, and put the tables that it prints into docs/figures.md.

Usage: refresh.py [NAME [ARGUMENT ...]]. The line above each table of the page names its command, as in
``<!-- groups.py albany -->``. A command's tables stand in the order in which it prints them. With a name alone, all
the page's commands of that benchmark run. With nothing, the commands are listed.
"""

from __future__ import annotations

import re
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
PAGE = FOLDER.parent / "docs" / "figures.md"

_TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)
_MARKED_TABLE = re.compile(r"^<!-- (?P<command>\w+\.py.*) -->\n(?:\|.*\n)*", re.MULTILINE)


def commands(page: str) -> list[str]:
    """Return each command that the page names, once."""
    return list(dict.fromkeys(marked["command"] for marked in _MARKED_TABLE.finditer(page)))


def with_tables(page: str, command: str, printed: str) -> str:
    """Return the page with the tables of a command replaced by those that it ``printed``."""
    tables = _TABLE.findall(printed)
    places = [marked for marked in _MARKED_TABLE.finditer(page) if marked["command"] == command]
    if len(tables) != len(places):
        raise ValueError(
            f"{command} printed {len(tables)} tables, but the page has places for {len(places)}."
        )
    for place, table in reversed(list(zip(places, tables))):
        page = f"{page[: place.start()]}<!-- {command} -->\n{table}{page[place.end() :]}"
    return page


def run(command: str) -> str:
    """Run a benchmark, showing its lines as they come, and return them."""
    name, *arguments = command.split()
    lines = []
    call = [sys.executable, str(FOLDER / name), *arguments]
    with subprocess.Popen(call, stdout=subprocess.PIPE, encoding="utf-8") as process:
        for line in process.stdout or ():
            print(line, end="", flush=True)
            lines.append(line)
    if process.returncode:
        raise ValueError(f"{command} failed.")
    return "".join(lines)


def main(words: list[str]) -> None:
    """Refresh the tables of the commands that start with these words."""
    known = commands(PAGE.read_text(encoding="utf-8"))
    if not words:
        print("\n".join(known))
        return
    wanted = [f"{Path(words[0]).stem}.py", *words[1:]]
    chosen = [command for command in known if command.split()[: len(wanted)] == wanted]
    if not chosen:
        sys.exit(f"The page has no table of {' '.join(wanted)}. Its commands are:\n" + "\n".join(known))
    for command in chosen:
        try:
            printed = run(command)
            # Read the page again, since it may have been edited during a long run.
            page = with_tables(PAGE.read_text(encoding="utf-8"), command, printed)
        except ValueError as error:
            sys.exit(f"{error} Its tables were left as they were.")
        PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
