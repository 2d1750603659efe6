"""An agency's remarks on each value: whether it is approved, and its qualifiers."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

from tasks.readers.table import SourceTable
from tsallis_models.errors import InputError

_APPROVALS = {"a": "approved", "approved": "approved", "p": "provisional", "provisional": "provisional"}
_QUALIFIERS = {"e": "ESTIMATED", "r": "REVISED", "<": "LESSTHAN", ">": "GREATERTHAN", "zfl": "ZEROFLOW"}


def remarks(table: SourceTable) -> dict[str, Any]:
    """Approval and qualifiers, from the Water Data API's two columns or from codes such as 'A:e'."""
    found = {}
    column = table.find("qualifiers", "qualifier", "dv_cd", "flow_cd")
    if not column:
        with suppress(InputError):  # a 'flag' after each of several quantities tells nothing of this one
            column = table.find("flag", "flags")
    if column:
        codes = table.cells(column)
        found = {
            "approval": codes.coded(lambda text: _split_codes(text)[0]),
            "qualifiers": codes.coded(lambda text: _split_codes(text)[1]),
        }
    if column := table.find("approval", "approval_status", "approvals_status"):
        found["approval"] = table.cells(column).coded(lambda text: _split_codes(text)[0])
    return found


def qualifier(code: str) -> str:
    """The Water Data API's word for one of the older codes."""
    return _QUALIFIERS.get(code.lower(), code.upper())


@lru_cache(maxsize=4096)
def _split_codes(text: str) -> tuple[str | None, str]:
    codes = [code for code in re.findall(r"[\w<>*]+", text.lower()) if code not in ("nan", "none", "na")]
    approval = next((_APPROVALS[code] for code in codes if code in _APPROVALS), None)
    return approval, ",".join(qualifier(code) for code in codes if code not in _APPROVALS)
