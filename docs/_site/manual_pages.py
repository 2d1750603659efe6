"""A Sphinx extension that adds the navigation and the generated references, and keeps the site offline."""

import re
import shutil
from pathlib import Path

from manual_references import command_reference, library_pages, settings_reference, table_reference
from sphinx.application import Sphinx
from sphinx.util import logging

PROJECT = Path(__file__).parents[2]

_LOADED_FROM_OUTSIDE = re.compile(
    r"""(?:\bsrc=|<link\b[^>]*\bhref=|url\(|@import\s+)["']?((?:https?:)?//[^\s"')>]+)"""
)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", write_library_pages)
    app.connect("source-read", complete_page)
    app.connect("build-finished", finish_site)
    return {"parallel_read_safe": True}


def write_library_pages(_: Sphinx) -> None:
    folder = PROJECT / "docs" / "api"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, text in library_pages().items():
        (folder / f"{name}.rst").write_text(text, encoding="utf-8")


def complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    additions = {
        "README": lambda: navigation(source[0], app.env.found_docs),
        "docs/api": lambda: _toctree(["api/*"], ":glob:", ":maxdepth: 1"),
        "docs/commands": command_reference,
        "docs/settings": settings_reference,
        "docs/tables": table_reference,
    }
    if name in additions:
        source[0] += "\n\n" + additions[name]()
    elif "/" in name and not name.startswith("docs/"):
        source[0] = "---\norphan: true\n---\n" + source[0]
    # A site cannot show a folder of the project, so a link to one becomes its name.
    folder = (PROJECT / name).parent
    source[0] = re.sub(
        r"\[([^\]]+)\]\(([\w./-]+)\)",
        lambda link: f"`{link[1].strip('`')}`" if (folder / link[2]).is_dir() else link[0],
        source[0],
    )


def navigation(readme: str, pages: set[str]) -> str:
    """Each row of the README's table of pages is a part of the navigation. Unlisted pages come last."""
    rows = re.findall(
        r"^\| (\w[^|]*) \| (.*\.md\).*) \|$", readme.partition("\n## Manual\n")[2], re.MULTILINE
    )
    parts = {title: re.findall(r"\]\(([\w/-]+)\.md\)", links) for title, links in rows}
    listed = {page for part in parts.values() for page in part}
    parts["More"] = sorted(page for page in pages - listed if re.fullmatch(r"docs/[^/]+", page))
    return "\n".join(
        _toctree(part, ":hidden:", f":caption: {title}") for title, part in parts.items() if part
    )


def _toctree(pages: list[str], *options: str) -> str:
    return "\n".join(["```{toctree}", *options, "", *pages, "```", ""])


def finish_site(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    site = Path(app.outdir)
    shutil.copy(site / "README.html", site / "index.html")
    for path in (*site.rglob("*.html"), *site.rglob("*.css")):
        for address in _LOADED_FROM_OUTSIDE.findall(path.read_text(encoding="utf-8")):
            logging.getLogger(__name__).warning("%s loads %s, but the site must work offline", path, address)
