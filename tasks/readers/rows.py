"""Choosing among the rows of a table that holds several runs, sites or quantities."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tasks.readers.table import SourceTable
from tsallis_models.errors import InputError


def rows_where(table: SourceTable, conditions: Sequence[str]) -> SourceTable:
    """The rows that meet each condition COLUMN=VALUE."""
    for condition in conditions:
        name, equals, value = (part.strip() for part in condition.partition("="))
        if not (name and equals):
            raise InputError(f"--where {condition}: write COLUMN=VALUE, such as run=20")
        texts = table.texts(table.require(name))
        chosen = (texts == value) | (
            pd.to_numeric(texts, errors="coerce") == pd.to_numeric(value, errors="coerce")
        )
        if not chosen.any():
            raise InputError(f"{table.name}: no row has {name} = {value!r}; it has {_some(texts)}")
        table = table.select(chosen)
    return table


def refuse_mixtures(table: SourceTable, names: Sequence[str]) -> None:
    """Readings from different runs or sites must never be merged into one profile."""
    for column in filter(None, map(table.find, names)):
        texts = table.texts(column)
        if len(set(texts) - {""}) > 1:
            raise InputError(
                f"{table.name}: holds more than one {column} ({_some(texts)}). "
                f"Choose one, as in --where {column}={next(filter(None, texts))}"
            )


def _some(texts: np.ndarray) -> str:
    distinct = list(dict.fromkeys(filter(None, texts)))
    return ", ".join(text[:40] for text in distinct[:6]) + (", ..." if len(distinct) > 6 else "")
