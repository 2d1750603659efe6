"""Something in a record, a station list or a list of sites that reads well but cannot be true."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Suspect:
    check: str
    """The code of the check that found it, such as ``spike``."""
    message: str
    """A sentence that gives the date or the figure."""
    grave: bool = False
    """Whether it keeps the station out of regional models and maps."""
