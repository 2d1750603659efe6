"""Numbers as people write them: decimal commas and thousands marks."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_GROUP_MARKS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_MARKS = {"point": (".", ","), "comma": (",", ".")}


def _pattern(decimal: str) -> str:
    mark, group = _MARKS[decimal]
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}([{group}{_GROUP_MARKS}][0-9]{{3}})+"
    return rf"^[-+]?(({whole})([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][-+]?[0-9]+)?$"


def fits(texts: pa.Array, decimal: str) -> NDArray[np.bool_]:
    """Which texts are numbers under a decimal mark."""
    plain = pc.replace_substring(texts, "\N{MINUS SIGN}", "-")
    return pc.match_substring_regex(plain, _pattern(decimal)).fill_null(False).to_numpy(zero_copy_only=False)


def to_numbers(texts: pa.Array, decimal: str) -> NDArray[np.float64]:
    """NaN for what is no number."""
    mark, group = _MARKS[decimal]
    plain = pc.if_else(fits(texts, decimal), texts, None)
    plain = pc.replace_substring_regex(plain, f"[{group}{_GROUP_MARKS}]", "")
    plain = pc.replace_substring(pc.replace_substring(plain, mark, "."), "\N{MINUS SIGN}", "-")
    return plain.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)


def shown_decimal(columns: Iterable[pa.Array]) -> str | None:
    """The decimal mark that the first telling column shows: 1,5 and 1.234,5 tell, but 1,234 does not."""
    for texts in columns:
        point, comma = fits(texts, "point"), fits(texts, "comma")
        if (point != comma).any():
            return "point" if point.sum() >= comma.sum() else "comma"
    return None


def doubtful_numbers(texts: pa.Array) -> list[str]:
    """Those that mean different things under the two marks."""
    both = fits(texts, "point") & fits(texts, "comma")
    return [text for text in texts.filter(both).to_pylist() if "," in text or "." in text]


def commas_group_thousands(texts: pa.Array) -> bool:
    """True of 514 beside 1,020. With a decimal comma they would be 514,000, or else 1,02."""
    values = texts.drop_null().to_pylist()
    return any(re.fullmatch(r"-?[1-9]\d\d", text) for text in values) and any(
        re.fullmatch(r"-?[1-9],\d\d0", text) for text in values
    )
