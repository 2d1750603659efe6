"""Writing to the terminal: results go to standard output, and everything else to standard error."""

import io
import re
import sys
from typing import Any

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def tell(message: str) -> None:
    """Progress, warnings and errors go to standard error, leaving standard output to the result."""
    print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Text from a user's file must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("?", text)


def print_json(data: Any) -> None:
    """As UTF-8, whatever the stream's encoding: a redirected one on Windows has the ANSI code page."""
    from tasks.store.files import to_json

    if hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(to_json(data) + b"\n")
        sys.stdout.buffer.flush()
    else:  # A notebook, or a program that collects the text.
        print(to_json(data).decode())


def replace_what_cannot_be_shown() -> None:
    """A letter that the console's encoding lacks is then printed as "?", and stops no command."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
