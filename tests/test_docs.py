"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest

PROJECT = Path(__file__).parent.parent
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "console")).replace("\\\n", " ").splitlines()
    return [line for line in (line.removeprefix("$ ") for line in lines) if line.startswith("tsallis ")]


def pages_with(find):
    return pytest.mark.parametrize("page", [page for page in PAGES if find(page)], ids=lambda page: page.name)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("flows", "tests", "docs", "deployments"):
        (tmp_path / folder).symlink_to(PROJECT / folder)
    monkeypatch.chdir(tmp_path)


@pages_with(lambda page: blocks(page, "python"))
def test_python_examples_run(page, checkout):
    namespace = {}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), namespace)
    assert namespace.keys() > {"__builtins__"}


@pages_with(commands)
def test_command_examples_run(page, checkout, tsallis):
    for line in commands(page):
        reply = tsallis(*shlex.split(line, comments=True)[1:])
        assert reply.code == 0 and reply.out, f"{line}\n{reply.err}"


@pages_with(bool)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?://|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_table_of_chapters_names_real_functions():
    rows = re.findall(
        r"^\|.*\|.*\|(.*`.*)\|.*\|$", (PROJECT / "docs/references.md").read_text(), re.MULTILINE
    )
    names = [name.rpartition(".") for row in rows for name in re.findall(r"`([\w.]+)`", row)]
    assert len(names) > len(rows) > 10
    for module, _, function in names:
        assert function in import_module(f"tsallis_models.{module}".rstrip(".")).__all__


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
