"""A Sphinx extension that adds the navigation and the library reference, and keeps the site offline."""

import re
import shutil
from pathlib import Path
from posixpath import normpath

from manual_references import library_pages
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


def complete_page(_: Sphinx, name: str, source: list[str]) -> None:
    additions = {
        "README": lambda: navigation(),
        "docs/api": lambda: _toctree(["api/*"], ":glob:", ":maxdepth: 1"),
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


def navigation() -> str:
    """Each row of the table of contents is a part of the navigation."""
    contents = (PROJECT / "docs" / "contents.md").read_text(encoding="utf-8")
    parts = [_toctree(["docs/contents"], ":hidden:")]
    for title, links in re.findall(r"^\| (\w[^|]*) \| (.*\.md\).*) \|$", contents, re.MULTILINE):
        pages = [normpath(f"docs/{page}") for page in re.findall(r"\]\(([\w./-]+)\.md\)", links)]
        parts.append(_toctree(pages, ":hidden:", f":caption: {title}"))
    return "\n".join(parts)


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
