"""The units of the pipeline's edges. They are the library's, whose findings are shown in them too."""

from tsallis_models._units import (
    KM2_PER_MI2,
    M2_PER_FT2,
    M3S_PER_CFS,
    M_PER_FT,
    MM_PER_IN,
    UnitSystem,
    display_unit,
)

__all__ = ["KM2_PER_MI2", "M2_PER_FT2", "M3S_PER_CFS", "MM_PER_IN", "M_PER_FT", "UnitSystem", "display_unit"]
