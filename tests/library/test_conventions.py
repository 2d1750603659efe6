"""Every example in the library runs, and every public name follows docs/library.md."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import pandas as pd
import pytest

import tsallis_models
from tsallis_models._results import Result

MODULES = [
    import_module(found.name) for found in pkgutil.walk_packages(tsallis_models.__path__, "tsallis_models.")
]
EXAMPLES = [test for module in MODULES for test in doctest.DocTestFinder().find(module) if test.examples]
PUBLIC = {
    f"{module.__name__.removeprefix('tsallis_models.')}.{name}": getattr(module, name)
    for module in MODULES
    for name in getattr(module, "__all__", ())
}


def public(is_kind):
    return pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if is_kind(value)])


def section(docstring, heading):
    found = re.search(rf"^{heading}\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)", docstring, re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


def check_result(result):
    assert len(repr(result)) <= 200 and "\n" not in repr(result)
    for code, message in result.flag_messages.items():
        assert re.fullmatch(r"[a-z0-9_]+", code)
        assert not message[0].islower() and message.endswith(".")
    frame = result.to_frame()
    assert isinstance(frame, pd.DataFrame) and len(frame.columns)
    assert frame is not result.to_frame()


@pytest.mark.parametrize(
    "example", EXAMPLES, ids=lambda example: example.name.removeprefix("tsallis_models.")
)
def test_examples_print_what_they_say_and_their_results_behave_alike(example):
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert not runner.run(example, out=report.append, clear_globs=False).failed, "".join(report)
    for value in example.globs.values():
        if isinstance(value, Result):
            check_result(value)


@public(inspect.isfunction)
def test_functions_describe_each_parameter_and_what_they_return(name):
    docstring = inspect.getdoc(PUBLIC[name]) or ""
    headings = re.findall(r"^(\S[^:\n]*)", section(docstring, "Parameters"), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(headings))) == set(inspect.signature(PUBLIC[name]).parameters)
    assert section(docstring, "Returns") and ">>>" in section(docstring, "Examples")


@public(lambda value: inspect.isclass(value) and value is not tsallis_models.Finding)
def test_classes_are_results_with_an_example_and_documented_methods(name):
    kind = PUBLIC[name]
    assert issubclass(kind, Result)
    assert ">>>" in section(inspect.getdoc(kind) or "", "Examples")
    methods = {name: method for name, method in inspect.getmembers(kind, inspect.isroutine) if name[0] != "_"}
    assert [name for name, method in methods.items() if not inspect.getdoc(method)] == []
    inspect.signature(kind.to_frame).bind("self")
