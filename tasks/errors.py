"""Where version 0.1.0 kept the flows' errors. New programs import them from ``flows``."""

import warnings

from tasks.core.errors import NewerFormatError, SourceError, StoreError, UpdateError, Withheld
from tsallis_models.errors import TsallisError

__all__ = ["NewerFormatError", "SourceError", "StoreError", "TsallisError", "UpdateError", "Withheld"]

warnings.warn("Import these errors from flows, not from tasks.errors", DeprecationWarning, stacklevel=2)
