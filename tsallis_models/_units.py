"""Inside everything is SI. These factors convert at the edges."""

from typing import Literal

M_PER_FT = 0.3048
M2_PER_FT2 = M_PER_FT**2
M3S_PER_CFS = M_PER_FT**3
KM2_PER_MI2 = 2.589988110336
MM_PER_IN = 25.4
METRES_IN = {"m": 1, "cm": 0.01, "mm": 0.001, "ft": M_PER_FT}
M3_PER_ACRE_FT = 43_560 * M3S_PER_CFS
KG_PER_LB = 0.45359237

UnitSystem = Literal["si", "us"]

_US_UNITS = {
    "m": ("ft", 1 / M_PER_FT),
    "m/s": ("ft/s", 1 / M_PER_FT),
    "m²": ("ft²", 1 / M2_PER_FT2),
    "m³/s": ("ft³/s", 1 / M3S_PER_CFS),
    "m³": ("ac-ft", 1 / M3_PER_ACRE_FT),
    "million m³": ("ac-ft", 1e6 / M3_PER_ACRE_FT),
    "kg/day": ("lb/day", 1 / KG_PER_LB),
    "km²": ("mi²", 1 / KM2_PER_MI2),
    "mm": ("in", 1 / MM_PER_IN),
    "mm/h": ("in/h", 1 / MM_PER_IN),
    "m²/s": ("ft²/s", 1 / M2_PER_FT2),
    "mm/yr": ("in/yr", 1 / MM_PER_IN),
}


def display_unit(si_unit: str, system: UnitSystem) -> tuple[str, float]:
    """The unit to show in place of an SI one, and the factor that takes SI values to it."""
    return _US_UNITS.get(si_unit, (si_unit, 1.0)) if system == "us" else (si_unit, 1.0)
