"""What we set in Prefect for all our runs."""

import os
import sys

TAG = "tsallis-water"
"""On every flow run that a command or a deployment starts; alerts look for it."""

# Prefect's own console lines would bury ours, and print a traceback for every expected failure.
_QUIET = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
    # The process that tidies up after interrupted workers would announce that it does.
    "PYTHONWARNINGS": "ignore:resource_tracker",
}


def quieten_prefect() -> None:
    """Call it before Prefect is imported. TSALLIS_DEBUG keeps Prefect's lines and tracebacks."""
    if "prefect" not in sys.modules and not os.environ.get("TSALLIS_DEBUG"):
        for name, value in _QUIET.items():
            os.environ.setdefault(name, value)
