"""Prefect flows, region settings and the command line, with the types that flows take, return and raise."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tsallis_water import require_own_packages

if TYPE_CHECKING:
    from tasks.core.errors import NewerFormatError, SourceError, StoreError, UpdateError, Withheld
    from tasks.pipeline.region import Region
    from tasks.pipeline.summary import UpdateSummary
    from tasks.readers.options import ReadOptions
    from tasks.subjects.channels.sections import SectionsSummary
    from tasks.subjects.ungaged.batch import PredictionSummary
    from tsallis_models.errors import InputError, TsallisError

__all__ = [
    "InputError",
    "NewerFormatError",
    "PredictionSummary",
    "ReadOptions",
    "Region",
    "SectionsSummary",
    "SourceError",
    "StoreError",
    "TsallisError",
    "UpdateError",
    "UpdateSummary",
    "Withheld",
]

require_own_packages()

# Prefect reads these when it is first imported, and hands them on to any server that it starts.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS", "false")
# For flows called from Python with no server: Prefect's own 20 s is too short on a busy machine.
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "240")

# Loaded on first use, since the command starts its server and prints its help before pandas is imported.
_MODULE_OF = {
    **dict.fromkeys(("InputError", "TsallisError"), "tsallis_models.errors"),
    **dict.fromkeys(
        ("NewerFormatError", "SourceError", "StoreError", "UpdateError", "Withheld"), "tasks.core.errors"
    ),
    "PredictionSummary": "tasks.subjects.ungaged.batch",
    "ReadOptions": "tasks.readers.options",
    "Region": "tasks.pipeline.region",
    "SectionsSummary": "tasks.subjects.channels.sections",
    "UpdateSummary": "tasks.pipeline.summary",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
