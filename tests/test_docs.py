"""The manual's examples run and print what it says, and its links lead somewhere."""

import ast
import re
import tomllib
from dataclasses import astuple
from importlib import import_module
from pathlib import Path

import pytest

from flows.cli.app import build_app
from tests.support.manual import (
    PAGES,
    PROJECT,
    TUTORIAL,
    anchors,
    blocks,
    follow,
    in_new_process,
    prose,
    run_python,
)


def pages_with(find):
    return pytest.mark.parametrize("page", [page for page in PAGES if find(page)], ids=lambda page: page.name)


def needs_prefect(page):
    return any(words[0] == "run" for block in blocks(page, "console") for words in block.commands)


@pytest.fixture
def users_folder(tmp_path, monkeypatch, tsallis):
    """All that someone has who installed a wheel."""
    monkeypatch.chdir(tmp_path)
    assert tsallis("demo", "--copy-examples").code == 0


@pages_with(lambda page: blocks(page, "python", "console") and not needs_prefect(page))
def test_examples_run(page, users_folder, tsallis):
    follow(page, lambda arguments: astuple(tsallis(*arguments)))


@pytest.mark.prefect
@pages_with(lambda page: needs_prefect(page) and page != TUTORIAL)
def test_examples_that_update_a_region_run(page, users_folder, tmp_path):
    follow(page, in_new_process(tmp_path / "prefect-home"))


@pages_with(lambda page: blocks(page, "sh", "py", "toml"))
def test_examples_that_cannot_be_run_are_well_formed(page, users_folder):
    for block in blocks(page, "py", "toml"):
        (ast.parse if block.language == "py" else tomllib.loads)(block.text)
    for block in blocks(page, "sh"):
        for arguments in block.commands:
            build_app().parse_args(arguments, exit_on_error=False)
        named = re.findall(r"(?<![\w/])(?:flows/sample|deployments)/[\w./*-]+", block.text)
        assert [pattern for pattern in named if not any(Path().glob(pattern))] == []


@pytest.mark.parametrize("line", ["0.626  # 0.62", "print(0.62, 3)  # 0.62, 4: a pair", "[1, 2]  # 1"])
def test_a_wrong_printed_value_is_caught(line):
    run_python("print(0.624, [3, 4])  # 0.62, 3, 4: these are right", {}, "page")
    with pytest.raises(AssertionError, match="gives"):
        run_python(line, {}, "page")


def test_a_wrong_figure_in_a_commands_output_is_caught(tmp_path):
    (page := tmp_path / "page.md").write_text("```console\n$ tsallis fdc 7.csv\n  Q50  1,204.5\n...\n```\n")
    follow(page, lambda _: (0, "Mean 3\nQ50 1,204.5", ""))
    with pytest.raises(AssertionError, match=r"1,204\.5"):
        follow(page, lambda _: (0, "Q50 1,204.51", ""))


def test_copying_the_examples_overwrites_nothing(users_folder, tsallis):
    edited, deleted = Path("deployments/regions/pee-dee.toml"), Path("flows/sample/virginia.toml")
    edited.write_text("mine")
    deleted.unlink()
    reply = tsallis("demo", "--copy-examples")
    assert "Copied 1 file." in reply.out and f"Kept your {edited}" in reply.out
    assert edited.read_text() == "mine" and deleted.exists()
    assert not Path("workspace").exists() and not list(Path().rglob("*.py"))


@pages_with(bool)
def test_links_lead_to_files_and_headings(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?://)([^)#\s]*)(?:#([^)]+))?\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_table_of_chapters_names_real_functions():
    rows = re.findall(r"^\|.*\|.*\|(.*`.*)\|.*\|$", prose(PROJECT / "docs/references.md"), re.MULTILINE)
    names = [name.rpartition(".") for row in rows for name in re.findall(r"`([\w.]+)`", row)]
    assert len(names) > len(rows) > 10
    for module, _, function in names:
        assert function in import_module(f"tsallis_models.{module}".rstrip(".")).__all__


def test_the_contents_lead_to_every_page():
    contents = PROJECT / "docs" / "contents.md"
    linked = {(contents.parent / path).resolve() for path in re.findall(r"\]\((.+?)\)", prose(contents))}
    assert set(PAGES[1:]) - linked == {contents} and "(docs/contents.md)" in prose(PAGES[0])


def test_the_readme_repeats_only_figures_that_stand_in_the_evidence():
    link = r"\]\((docs/[\w-]+(?:-evidence\.md|\.md(?=#evidence)))\S*\)"
    rows = re.findall(rf"^\| \[.*{link}(.*)", prose(PAGES[0]), re.MULTILINE)
    assert len(rows) >= 3
    for page, cells in rows:
        evidence = prose(PROJECT / page).split("\n## Evidence\n")[-1]
        assert [figure for figure in re.findall(r"\d\.\d+", cells) if figure not in evidence] == [], page


def test_the_citation_names_this_version():
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert f"\nversion: {project['version']}\n" in (PROJECT / "CITATION.cff").read_text(encoding="utf-8")
