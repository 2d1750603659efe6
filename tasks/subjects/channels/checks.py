"""Refusals that the channel commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tasks.readers.table import SourceTable
from tsallis_models.errors import InputError


def refuse_unused(reason: str, **options: Any) -> None:
    """An option that would be ignored is more likely a mistake than not."""
    if unused := [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None]:
        raise InputError(f"{', '.join(unused)} cannot be used {reason}")


@contextmanager
def naming_file(table: SourceTable) -> Iterator[None]:
    """Put the file's name on an error that its numbers cause."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(table.name):
            raise
        raise InputError(f"{table.name}: {error}") from None
