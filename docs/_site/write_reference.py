"""Writes the pages of docs/reference from the code. They are committed, to be read in a clone."""

from pathlib import Path

from manual_findings import findings_reference
from manual_references import command_reference, settings_reference, table_reference
from manual_vocabulary import vocabulary_page

FOLDER = Path(__file__).parents[1] / "reference"

_SOURCE = "\n`make reference` writes this page from the code.\n"
_COMMANDS = """\
# Commands

Every command of `tsallis`, with its flags, as `tsallis COMMAND --help` shows them. A command exits with 0
when it has answered, and otherwise says why it could not.

"""
_SETTINGS = """\
# Settings of a region file

Every key that a [region file](../regions.md) takes. `[streamflow]`, `[gaugings]` and `[precipitation]` share
the keys that choose stations and read files, and each adds those of its analyses. An empty default means that
the key is unset. In a heading, `ID` stands for a station id in quotes.

"""
_TABLES = """\
# Tables and their columns

Every table that is stored in a [workspace](../workspace.md), published in a release, or written by a command.
Stored values are in SI units. Each release describes its own tables in `tables/data_dictionary.csv`.

"""


def pages() -> dict[Path, str]:
    texts = {
        "commands": _COMMANDS + command_reference(),
        "settings": _SETTINGS + settings_reference(),
        "tables": _TABLES + table_reference(),
        "findings": findings_reference(),
        "reading-rules": vocabulary_page(),
    }
    return {FOLDER / f"{name}.md": text.rstrip() + "\n" + _SOURCE for name, text in texts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
