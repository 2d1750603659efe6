"""Where version 0.1.0 kept ``ReadOptions``. New programs import it from ``flows``."""

import warnings

from tasks.readers.options import ReadOptions

__all__ = ["ReadOptions"]

warnings.warn(
    "Import ReadOptions from flows, not from tasks.options.reading", DeprecationWarning, stacklevel=2
)
