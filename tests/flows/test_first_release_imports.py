"""Version 0.1.0 had no other home for the types that its flows take and raise."""

import sys
from importlib import import_module

import pytest

import flows

ERRORS = ("NewerFormatError", "SourceError", "StoreError", "TsallisError", "UpdateError", "Withheld")


@pytest.mark.parametrize(
    ("module", "names"), [("tasks.errors", ERRORS), ("tasks.options.reading", ("ReadOptions",))]
)
def test_the_old_import_gives_the_same_types_and_points_to_flows(module, names):
    sys.modules.pop(module, None)
    with pytest.warns(DeprecationWarning, match="from flows"):
        old = import_module(module)
    assert [getattr(old, name) for name in names] == [getattr(flows, name) for name in names]
