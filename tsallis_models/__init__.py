"""Tsallis entropy in water engineering, as pure functions of arrays and frames."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tsallis_models.errors import InputError, TsallisError
from tsallis_models.findings import Finding

if TYPE_CHECKING:
    from tsallis_models.duration import fit_duration_curve
    from tsallis_models.monitoring import rank_gauges
    from tsallis_models.rating import fit_rating_curve
    from tsallis_models.spatial import fit_surface
    from tsallis_models.ungaged import fit_regional_duration, fit_regional_flows, national_model

__all__ = [
    "Finding",
    "InputError",
    "TsallisError",
    "fit_duration_curve",
    "fit_rating_curve",
    "fit_regional_duration",
    "fit_regional_flows",
    "fit_surface",
    "national_model",
    "rank_gauges",
]

# Loaded on first use, so that catching our errors does not cost an import of SciPy.
_SUBPACKAGE_OF = {
    "fit_duration_curve": "duration",
    "fit_rating_curve": "rating",
    "fit_regional_duration": "ungaged",
    "fit_regional_flows": "ungaged",
    "fit_surface": "spatial",
    "national_model": "ungaged",
    "rank_gauges": "monitoring",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("tsallis-water")
    if name not in _SUBPACKAGE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_SUBPACKAGE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
