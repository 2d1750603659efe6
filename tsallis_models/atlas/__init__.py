"""A bundled atlas of the conterminous United States, read on first use. CREDITS.md names its sources."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tsallis_models.atlas.basins import find_basins, river_segments

__all__ = ["find_basins", "river_segments"]


def __getattr__(name: str) -> Any:
    # Maps need only the grids, and should not wait for pandas.
    if name in __all__:
        return getattr(import_module("tsallis_models.atlas.basins"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
