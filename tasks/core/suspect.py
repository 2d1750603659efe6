"""Something in a record, a station list or a list of sites that reads well but cannot be true."""

import re
from dataclasses import dataclass

from tasks.core.formatting import readable
from tasks.core.units import UnitSystem, display_unit

_FIGURES = re.compile(r"(?<![\w.,+-])((?:-?[\d,.]*\d to )?-?[\d,.]*\d) (m³/s|km²|mm|m)(?!\w)")


@dataclass(frozen=True)
class Suspect:
    check: str
    """The code of the check that found it, such as ``spike``."""
    message: str
    """A sentence that gives the date or the figure."""
    grave: bool = False
    """Whether it keeps the station out of regional models and maps."""

    def message_in(self, units: UnitSystem) -> str:
        """Messages are made and stored in SI. In other units, each figure is followed by its equivalent."""

        def with_equivalent(found: re.Match[str]) -> str:
            unit, factor = display_unit(found[2], units)
            figures = (readable(float(text.replace(",", "")) * factor, 3) for text in found[1].split(" to "))
            return f"{found[0]} ({' to '.join(figures)} {unit})"

        return self.message if units == "si" else _FIGURES.sub(with_equivalent, self.message)
