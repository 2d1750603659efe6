"""Flags checked by the same models as the keys of a region file."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from tsallis_models.errors import InputError

Options = TypeVar("Options", bound=BaseModel)


def from_flags(model: type[Options], /, **values: Any) -> Options:
    try:
        return model(**values)
    except ValidationError as error:
        first = error.errors()[0]
        flag = "".join(f"--{str(key).replace('_', '-')}: " for key in first["loc"][:1])
        raise InputError(flag + first["msg"].removeprefix("Value error, ")) from None
