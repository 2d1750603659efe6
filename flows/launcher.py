"""The way in, installed as ``tsallis_water``: a user's own ``flows`` or ``tasks`` may hide ours."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

# Package > a file that only ours has.
_MARKS = {"flows": "regional_update.py", "tasks": "store/releases.py"}


def require_own_packages() -> None:
    """Raise ImportError, naming the file, if another ``flows`` or ``tasks`` hides ours."""
    for name, mark in _MARKS.items():
        spec = find_spec(name)
        folders = list(spec.submodule_search_locations or ()) if spec else []
        if spec and not any(Path(folder, mark).exists() for folder in folders):
            raise ImportError(
                f"{folders[0] if folders else spec.origin} hides the package `{name}` of tsallis-water. "
                "Rename it, or take its folder off PYTHONPATH. If it is installed, give tsallis-water "
                "a virtual environment of its own."
            )


def main() -> int:
    """The ``tsallis`` command."""
    try:
        require_own_packages()
    except ImportError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    return int(import_module("flows.cli.app").main())
