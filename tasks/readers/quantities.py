"""A number with its unit, as typed in a flag or a setting."""

import re

from tasks.readers.units import conversion, examples

_NUMBER = re.compile(r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)\s*(?![0-9.,])(.*?)\s*")


def number_and_unit(text: object) -> tuple[float, str]:
    """'5 cfs' gives 5.0 and 'cfs'. Raises ValueError, as a validator should."""
    if not (found := _NUMBER.fullmatch(str(text))):
        raise ValueError(f"{text!r} is not a number of zero or more, without commas, followed by its unit")
    return float(found[1]), found[2]


def quantity(text: object, unit: str) -> float:
    """'5cfs' in ``unit``. Only zero may come without a unit."""
    number, stated = number_and_unit(text)
    if (factor := conversion(stated, unit)) is None and (number or stated):
        raise ValueError(f"{text!r} needs a unit after the number: {examples(unit)}")
    return number * (factor or 1)
