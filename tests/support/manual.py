"""The manual's pages, and a reader who follows their examples. CONTRIBUTING.md gives the conventions."""

import ast
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.support.processes import command, environment

PROJECT = Path(__file__).parents[2]
PAGES = [PROJECT / "README.md", PROJECT / "CONTRIBUTING.md", *sorted(PROJECT.glob("docs/**/*.md"))]
TUTORIAL = PROJECT / "docs" / "tutorial.md"

_BLOCK = re.compile(r"(?:Save\sthis\sas\s`([^`]+)`:\n\n)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_NUMBER = r"-?\d+(?:\.\d+)?"
_FIGURE = re.compile(r"\d(?:[\d,.]*\d)?")
_STATED = re.compile(rf"  # ({_NUMBER}(?:, {_NUMBER})*)(?::.*)?$")


@dataclass
class Block:
    file_name: str
    language: str
    text: str

    @property
    def commands(self):
        """The arguments of each `tsallis` command."""
        lines = (line.removeprefix("$ ") for line in self.text.replace("\\\n", " ").splitlines())
        return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("tsallis ")]

    @property
    def output(self):
        """What the block shows its commands to print."""
        lines = self.text.replace("\\\n", " ").splitlines()
        return "\n".join(line for line in lines if not line.startswith(("$ ", "tsallis ", "#")))


def blocks(page, *languages):
    found = [Block(*parts) for parts in _BLOCK.findall(page.read_text(encoding="utf-8"))]
    return [block for block in found if block.language in languages or not languages]


def prose(page):
    return _BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As code hosts and the site make them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def follow(page, tsallis):
    """Do all that the page says, in the working folder. Returns the names that its Python defined."""
    namespace = {}
    for block in blocks(page):
        if block.file_name:
            Path(block.file_name).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            run_python(block.text, namespace, page.name)
        elif block.language == "console":
            printed = ""
            for arguments in block.commands:
                code, out, err = tsallis(arguments)
                assert code == 0 and out, f"tsallis {shlex.join(arguments)}\n{out}\n{err}"
                printed += out + err
            wrong = set(_FIGURE.findall(block.output)) - set(_FIGURE.findall(printed))
            assert not wrong, f"{page.name} shows {sorted(wrong)}, but the command printed:\n{printed}"
    return namespace


def in_new_process(prefect_home):
    """A `tsallis` for ``follow``: the installed command, with no server configured."""

    def run(arguments):
        done = command("tsallis", *arguments, env=environment(prefect_home))
        return done.returncode, done.stdout, done.stderr

    return run


def run_python(text, namespace, name):
    lines = text.splitlines()
    for statement in ast.parse(text).body:
        line = lines[statement.end_lineno - 1]
        if not (isinstance(statement, ast.Expr) and (stated := _STATED.search(line))):
            exec(compile(ast.Module([statement], []), name, "exec"), namespace)
            continue
        value = eval(compile(ast.Expression(statement.value), name, "eval"), namespace | {"print": _printed})
        values, figures = np.hstack([np.ravel(each) for each in _several(value)]), stated[1].split(", ")
        assert len(values) == len(figures), f"{line}\ngives {values}"
        for actual, figure in zip(values, figures, strict=True):
            assert round(float(actual), len(figure.partition(".")[2])) == float(figure), (
                f"{line}\ngives {values}"
            )


def _printed(*values):
    return values


def _several(value):
    return value if isinstance(value, tuple) else (value,)
