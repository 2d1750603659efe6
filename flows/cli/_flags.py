"""Kinds of flag that commands share, and their checking by the models of a region file's keys."""

from typing import Annotated, Any, TypeVar

from cyclopts import Parameter
from pydantic import BaseModel, ValidationError

from tasks.core.units import UnitSystem
from tsallis_models.errors import InputError

Options = TypeVar("Options", bound=BaseModel)

Maximum = Annotated[float | None, Parameter(name="--max")]
ChannelIndex = Annotated[float | None, Parameter(alias=["-m", "--m"])]
Numbers = Annotated[tuple[float, ...], Parameter(negative="")]
NumberList = Annotated[tuple[float, ...], Parameter(negative="", consume_multiple=True, show_default=False)]
Words = Annotated[tuple[str, ...], Parameter(negative="", consume_multiple=True, show_default=False)]
Switch = Annotated[bool, Parameter(negative="")]
Where = Annotated[tuple[str, ...], Parameter(negative="", group="Reading files")]
NoUnits = Annotated[
    UnitSystem,
    Parameter(help="Taken by every command. This one prints nothing that depends on it.", show_default=False),
]


def from_flags(model: type[Options], /, **values: Any) -> Options:
    try:
        return model(**values)
    except ValidationError as error:
        first = error.errors()[0]
        flag = "".join(f"--{str(key).replace('_', '-')}: " for key in first["loc"][:1])
        raise InputError(flag + first["msg"].removeprefix("Value error, ")) from None
